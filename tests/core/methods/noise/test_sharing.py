"""Bands learn their noise from each other."""

import numpy as np
import pytest

import cwcluster
from cwcluster.methods.noise.sharing import as_far_as_proven, usual_nearby
from support.allsky import GIVEN, Line, Signal, search, without_detectors
from support.bands import take
from support.searches import write_csv
from support.surveys import InThisProcess, survey, table


def temperatures(result):
    return [
        band.parameters.get("temperature", result.parameters.temperature) for band in result.bands
    ]


def one_band(columns, low):
    return take(columns, (columns["freq"] >= low) & (columns["freq"] < low + 0.05))


def test_the_usual_value_follows_a_slope_and_ignores_outliers_and_gaps():
    values = np.arange(200.0)
    values[[50, 51]], values[100] = (1e9, -1e9), np.nan
    assert usual_nearby(values)[20:180] == pytest.approx(np.arange(20, 180), abs=1)


def test_a_band_differs_only_as_far_as_it_proves():
    own = np.array([10.9, 9.1, 12, 110, np.nan])
    assert as_far_as_proven(own, np.full(5, 10), 1).tolist() == [10, 10, 11.5, 109.99, 10]


def test_a_source_does_not_raise_the_temperature_of_its_band():
    quiet = cwcluster.cluster(search(), **GIVEN)
    loud = cwcluster.cluster(search(Signal(50.025, 14), Signal(50.125, 150)), **GIVEN)
    assert temperatures(loud) == pytest.approx(temperatures(quiet), rel=0.15)


def test_a_lone_band_leaves_out_the_rows_that_its_source_explains():
    quiet, loud = (
        cwcluster.cluster(one_band(search(*sources), 50.1), **GIVEN)
        for sources in ([], [Signal(50.125, 10)])
    )
    assert loud.parameters.temperature == pytest.approx(quiet.parameters.temperature, rel=0.2)
    assert loud.clusters[0].false_alarm < 1e-3


def test_a_band_whose_list_proves_other_noise_keeps_it():
    columns = without_detectors(search(weak := Signal(50.225, 9)))
    # Far from the others, so that no rows are shared.
    other = one_band(without_detectors(search(seed=1)), 50)
    other |= {"freq": other["freq"] + 1, "significance": 10 * other["significance"]}
    result = cwcluster.cluster({n: np.r_[columns[n], other[n]] for n in columns}, **GIVEN)
    assert temperatures(result)[-1] == pytest.approx(10 * temperatures(result)[0], rel=0.3)
    assert weak.is_found_by(result.clusters[0])


def test_a_weak_signal_is_found_in_a_band_that_is_mostly_filled():
    weak = Signal(50.225, 9)
    columns = search(weak, Line(50.025, 80), Line(50.075, 80), Line(50.125, 80), Line(50.175, 80))
    # A short list would be all seeds.
    longer = {n: np.r_[columns[n], search(seed=1, bands=12)[n][10_000:]] for n in columns}
    result = cwcluster.cluster(longer, **GIVEN | {"band_width": 0.25})
    assert weak.is_found_by(result.clusters[0])


@pytest.mark.parametrize("is_alone", [False, True], ids=["in a search", "alone"])
@pytest.mark.parametrize(("significance", "warns"), [(8, False), (150, True)])
def test_a_full_list_gets_a_warning(is_alone, significance, warns):
    columns = search(Signal(50.125, significance))
    result = cwcluster.cluster(one_band(columns, 50.1) if is_alone else columns, **GIVEN)
    full = [one for one in result.warnings if "weak signals cannot be in it" in one]
    assert ["near 50.12" in one for one in full] == ([True] if warns else [])


def test_a_survey_gives_what_a_run_gives_and_resumes_to_the_same(tmp_path):
    columns = search(Signal(50.099, 150), Signal(50.225, 9), Line(50.175, 60))
    lows = 50 + 0.05 * np.arange(5) - 1e-9
    files = [write_csv(tmp_path / f"{i}.csv", one_band(columns, low)) for i, low in enumerate(lows)]
    # The first file changes the noise that the last band learns.
    survey(files[1:], tmp_path / "out", base=GIVEN)
    summary = survey(files, tmp_path / "out", workers := InThisProcess(), base=GIVEN)
    assert [item.name for item in workers.items if hasattr(item, "name")] == ["0.csv"]

    rows, expected = table(tmp_path / "out" / "catalogue.csv"), cwcluster.cluster(files, **GIVEN)
    assert [float(row["freq"]) for row in rows] == [one.seed.freq for one in expected.clusters]
    for name in "score", "expected_noise", "false_alarm":
        values = [getattr(one, name) for one in expected.clusters]
        assert [float(row[name]) for row in rows] == pytest.approx(values, rel=1e-9)
    kinds = [" ".join(tag.kind for tag in one.tags) for one in expected.clusters]
    assert [row["tags"] for row in rows] == kinds
    assert [band.disturbed for band in summary.bands] == [False, True, True, True, False]
    assert ["a line" in (band.reason or "") for band in summary.bands] == [0, 0, 0, 1, 0]
