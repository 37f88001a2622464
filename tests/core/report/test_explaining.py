"""The report explains what would puzzle its reader."""

import re

import numpy as np
import pytest

import cwcluster

BIN = 1e-5
TIMES = {"t_coh": 1 / BIN, "t_start": 1126623617, "t_span": 3e7, "ref_time": 1141623617}


@pytest.fixture
def page(tmp_path):
    def text(table, **parameters):
        cwcluster.write_report(cwcluster.cluster(table, **parameters), table, tmp_path / "r.html")
        return " ".join((tmp_path / "r.html").read_text().split())

    return text


def test_a_faint_seed_is_explained(page):
    # The middle row has the others' weight around it, but does not reach the threshold.
    table = {"freq": 50 + BIN * np.array([-0.8, 0, 0.8]), "2F": [12.0, 11.9, 12.0]}
    assert "Its seed, at 11.9, is below seed_threshold (12)" in page(
        table, **TIMES, temperature=1, seed_threshold=12
    )
    assert "is below" not in page(table, **TIMES, temperature=1, seed_threshold=11)


def test_a_louder_second_peak_is_explained(page):
    table = {"freq": 50 + BIN * np.array([-0.8, 0, 0.8, 2.5]), "2F": [12.0, 12.0, 12.0, 12.2]}
    text = page(table, **TIMES, temperature=1, containment_freq=BIN)
    assert "louder than its seed (12.2 against 12)" in text


def test_the_score_is_defined_and_the_parameters_are_the_methods_own(page):
    table = {"freq": [50.0, 50.01], "2F": [12.0, 11.0]}
    text = page(table, **TIMES, temperature=1 / 3)
    shown = dict(re.findall(r"<dt>(.*?)</dt><dd>(.*?)</dd>", text))
    assert (shown["temperature"], shown["ref_time"]) == ("0.333333", "1141623617")
    assert not shown.keys() & {"nf_max", "fitter", "max_rows"}
    assert "score</b> is in units of the statistic" in text
    grid = {"df": BIN, "seed_threshold": 11, "occupant_threshold": 11}
    text = page(table, method="adcl", **grid)
    assert "score</b> is the statistic of the seed" in text
    assert "<dt>nf_max" in text


def test_bent_lines_are_explained(page):
    table = {"freq": [50.0, 50.01], "2F": [12.0, 11.0]}
    patch = TIMES | {"alpha": 1.0, "delta": 0.2, "known_lines": [[50.005, 0, 0, 1, 1, 0, 0]]}
    text = page(table, **patch)
    assert "becomes a sinusoid" in text
    assert "known line, bent" in text
    assert "sinusoid" not in page(table, **patch | {"t_span": 1e6, "ref_time": 1126623617})
