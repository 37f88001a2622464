"""Lines and signals that fill a band, with no list of lines."""

import re

import numpy as np
import pytest

import cwcluster
from support.allsky import GIVEN, STARTS, T_COH, Line, Signal, search, without_detectors
from support.bands import take

WEAK, LINE = Signal(50.225, 9), Line(50.075, 60)
FIXED = {"method": "fixed", "df": 1 / T_COH, "df1dot": 3e-11, "dsky": 0.1, "containment_sky": 3}
FIXED |= {"containment_freq": 2e-3, "containment_f1dot": 1e-10}
FIXED |= {"seed_threshold": 3, "occupant_threshold": 0}


def tags_of(cluster):
    return {tag.kind: tag.detail for tag in cluster.tags}


def loudest(result):
    return max(result.clusters, key=lambda cluster: cluster.seed.statistic)


@pytest.mark.parametrize("method", [{}, FIXED], ids=["density", "fixed"])
def test_a_line_stands_still_and_goes_last_behind_a_far_weaker_signal(method):
    result = cwcluster.cluster(without_detectors(search(WEAK, LINE)), **GIVEN, **method)
    assert WEAK.is_found_by(result.clusters[0])
    is_line = ["line" in tags_of(cluster) for cluster in result.clusters]
    assert is_line == sorted(is_line)
    said = re.search(r"stands still at ([\d.]+) Hz", tags_of(line := loudest(result))["line"])
    assert float(said[1]) == pytest.approx(LINE.freq, abs=1 / T_COH)
    assert (line.false_alarm, line.expected_noise > 100) == (1, True)
    above_the_noise = [one for one in result.clusters[1:] if one.seed.statistic > 12]
    assert all("line" in tags_of(one) for one in above_the_noise)


def test_a_lone_band_that_a_line_fills_is_tagged_too():
    columns = without_detectors(search(WEAK, LINE))
    band = take(columns, (columns["freq"] >= 50.05) & (columns["freq"] < 50.1))
    assert "stands still" in tags_of(loudest(cwcluster.cluster(band, **GIVEN)))["line"]


def test_what_a_line_spills_into_the_next_band_is_no_signal():
    # Tracks reach 5 mHz from their frequency, and a band looks only 5 mHz past its edge.
    result = cwcluster.cluster(without_detectors(search(WEAK, Line(50.098, 80))), **GIVEN)
    assert WEAK.is_found_by(result.clusters[0])


def test_a_line_that_is_on_for_a_while_is_hot_for_part_of_the_time():
    line = Line(50.075, 60, first=20, stop=30)
    result = cwcluster.cluster(without_detectors(search(WEAK, line)), **GIVEN)
    assert WEAK.is_found_by(result.clusters[0])
    detail = tags_of(loudest(result))["line"]
    freq, gps = re.search(r"part of the time.* cross ([\d.]+) Hz near GPS (\d+)", detail).groups()
    assert float(freq) == pytest.approx(line.freq, abs=1 / T_COH)
    assert STARTS[20] <= int(gps) <= STARTS[30]


@pytest.mark.parametrize("freq", [50.075, 50.099], ids=["inside", "at an edge"])
def test_a_signal_that_fills_its_band_is_one_cluster_and_stays_first(freq):
    loud = Signal(freq, 150)
    columns = without_detectors(search(loud, WEAK, Line(50.175, 200)))
    result = cwcluster.cluster(columns, **GIVEN)
    first, second = result.clusters[:2]
    assert (loud.is_found_by(first), first.tags, WEAK.is_found_by(second)) == (True, [], True)
    is_its_own = (abs(columns["freq"] - freq) < 0.025) & (columns["significance"] > 10)
    assert set(np.array(result.labels)[is_its_own]) == {0}


@pytest.mark.parametrize("significance", [7, 10])
def test_a_weak_signal_may_stand_still(significance):
    rows = search(still := Signal(50.125, significance, stands_still=True))
    result = cwcluster.cluster(without_detectors(rows), **GIVEN)
    assert (still.is_found_by(result.clusters[0]), result.clusters[0].tags) == (True, [])


def test_so_may_a_loud_one_if_both_detectors_see_it():
    rows = search(still := Signal(50.125, 60, stands_still=True))
    best = cwcluster.cluster(rows, **GIVEN).clusters[0]
    assert (still.is_found_by(best), best.tags) == (True, [])
    assert "line" in tags_of(loudest(cwcluster.cluster(without_detectors(rows), **GIVEN)))


@pytest.mark.parametrize(
    ("zero", "unit", "joined"),
    [(0, 1, 2**-0.5), (20, 4, 1), (1, 0.1, 0.5)],
    ids=["significances", "counts that add", "a mean of powers"],
)
def test_the_detectors_columns_serve_for_any_statistic_that_adds(zero, unit, joined):
    rows = search(WEAK, LINE)
    singles = {f"power_{d}": zero + unit * rows[f"significance_{d}"] for d in ("H1", "L1")}
    axes = {name: rows[name] for name in ("freq", "f1dot", "alpha", "delta")}
    table = axes | singles | {"power": joined * sum(singles.values())}
    result = cwcluster.cluster(table, **GIVEN, statistic="power")
    assert "jointly, but" in tags_of(loudest(result))["single_detector"]
    assert all(abs(one.seed.freq - LINE.freq) < 0.01 for one in result.clusters if one.tags)


def test_columns_that_do_not_add_up_to_the_statistic_are_not_used():
    rows = search(WEAK, LINE)
    result = cwcluster.cluster(rows | {"significance_L1": rows["significance_L1"][::-1]}, **GIVEN)
    assert not any("single_detector" in tags_of(one) for one in result.clusters)
