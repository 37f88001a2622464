import math
import re

import numpy as np
import pytest

import cwcluster
from cwcluster.formats.writers.files import RESULT_FORMATS, read_result, write_result
from cwcluster.report.page import render_report
from support.searches import DAY, SEARCHES, START, with_transient
from support.tables import load

YEAR = {"segments": [(START, START + 365.25 * DAY)], "t_coh": 1e5, "ref_time": START}
PAPER = {"df": 1e-6, "df1dot": 1e-12, "seed_threshold": 0, "occupant_threshold": 0}
METHODS = [
    {},
    PAPER | {"method": "adcl", "prominence_max": 0},
    PAPER | {"method": "fixed", "containment_freq": 1e-5, "containment_f1dot": 1e-11},
]
ON_THE_ECLIPTIC = {"alpha": 0, "delta": 0}
ECLIPTIC_POLE = {"alpha": 1.5 * math.pi, "delta": math.radians(90 - 23.439)}


def tags(rows, **given):
    """For each row that is a seed, its tags by kind."""
    result = cwcluster.cluster(rows, **given)
    return {c.seed.index: {tag.kind: tag.detail for tag in c.tags} for c in result.clusters}


def line(freq, width=1e-4):
    return freq, 0, 0, 1, 1, width, width, "H1 pump"


@pytest.mark.parametrize("method", METHODS, ids=["density", "adcl", "fixed"])
def test_a_track_that_stays_on_a_line_is_tagged_and_stays_in_the_list(method):
    rows = {"freq": [50, 50.01], "2F": [30, 20]}
    found = tags(rows, **YEAR, **ECLIPTIC_POLE, **method, known_lines=[line(50)])
    said = "100.0% of the observation on the line at 50.000000 Hz (H1 pump)"
    assert found == {0: {"known_line": said}, 1: {}}


def test_a_brief_crossing_is_no_tag_but_a_turn_on_the_line_is():
    # The track is a sinusoid of 5 mHz. Within w of its top it spends acos(1 - w/A)/pi.
    rows, top = {"freq": [50], "2F": [30]}, 50 * (1 + 1e-4)
    assert tags(rows, **YEAR, **ON_THE_ECLIPTIC, known_lines=[line(50)]) == {0: {}}
    detail = tags(rows, **YEAR, **ON_THE_ECLIPTIC, known_lines=[line(top, 1e-3)])[0]["known_line"]
    expected = 100 * math.acos(1 - (1e-3 + 50 * 1.3e-6 + 1e-5) / 5e-3) / math.pi
    assert float(detail.partition("%")[0]) == pytest.approx(expected, abs=1.5)


@pytest.mark.parametrize(
    ("comb", "tagged"),
    [
        ((10, 1, 0.001, 1, 9, 2e-3, 0), [0]),
        ((10, 1, 0.001, 1, 4, 2e-3, 0), []),
        ((10, 1, 0, 5, 5, 0, 3e-3), [0]),
        ((10, 2, 0, 5, 5, 0, 3e-3), [0, 1]),
        ((1e-5, 1, 0, 1, 10**9, 0, 0), [0, 1]),
    ],
    ids=["offset", "beyond the last", "fixed width", "scaling width", "dense"],
)
def test_combs(comb, tagged):
    found = tags({"freq": [50, 50.01], "2F": [30, 20]}, **YEAR, **ECLIPTIC_POLE, known_lines=[comb])
    assert [row for row in found if found[row]] == tagged


def test_a_brief_crossing_counts_where_the_line_is_hot_and_without_the_list_is_a_transient():
    search = SEARCHES["directed"]
    band, freq = with_transient(search, search.band(noise=300, powers=())[0], rows=5000)
    given = search.parameters | search.fixed
    found = tags(band, **given, known_lines=[line(freq, 0)])
    assert "times the usual number" in found[max(found)]["known_line"]
    assert np.mean([bool(found[row]) for row in found if row < 300]) < 0.2
    at = re.search(
        r"near GPS (\d+) its track crosses ([\d.]+) Hz",
        tags(band, **given)[max(found)]["transient"],
    )
    assert float(at[1]) == pytest.approx(START + 181 * DAY, abs=DAY)
    assert float(at[2]) == pytest.approx(freq, abs=2e-4)


@pytest.mark.parametrize("method", METHODS, ids=["density", "adcl", "fixed"])
def test_a_hardware_injection_is_moved_to_the_searchs_epoch(method):
    # Injection 8 was at 194.3083185 Hz at GPS 751680013, and has since lost over 4 Hz.
    now = 194.3083185 - 8.65e-9 * (START - 751680013)
    rows = {"freq": [now, 194.3083185, now + 0.2], "2F": [30, 20, 10]}
    given = YEAR | method | {"f1dot": -8.65e-9, "alpha": 6.132905166, "delta": -0.583263151}
    found = tags(rows, **given, hardware_injections="O3")
    assert found[0]["hardware_injection"].startswith(
        f"O3 injection 8, at {now:.7f} Hz: its track is 0.0"
    )
    assert (found[1], found[2]) == ({}, {})


def test_an_isolated_search_finds_a_binary_injection_anywhere_in_its_orbits_band():
    # Injection 16 swings by 41 mHz, and was not there before O3.
    rows, sky = {"freq": [234.6, 234.62], "2F": [30, 20]}, {"alpha": 0.3487022, "delta": -0.2729743}
    found = tags(rows, **YEAR, **sky, hardware_injections="O4")
    assert ("injection 16" in found[0]["hardware_injection"], found[1]) == (True, {})
    assert tags(rows, **YEAR, **sky, hardware_injections="O1,O2")[0] == {}


@pytest.mark.parametrize("name", ["known_lines", "hardware_injections"])
def test_what_a_comparison_needs_is_asked_for(name):
    rows, known = {"freq": [50], "2F": [9]}, {name: [line(50)] if name == "known_lines" else "O1"}
    with pytest.raises(cwcluster.ParameterError, match=f"alpha: is required with {name}"):
        cwcluster.cluster(rows, **YEAR, **known)
    with pytest.raises(cwcluster.ParameterError, match=f"segments: is required with {name}"):
        cwcluster.cluster(rows, **METHODS[1], **ECLIPTIC_POLE, **known)


@pytest.mark.parametrize(
    "names",
    ["<2F> <2F_H1> <2F_L1>", "mean2F mean2F_H1 mean2F_L1", "twoF twoFH1 twoFL1", "2F 2F_H1 2F_V1"],
)
@pytest.mark.parametrize("unknown", [math.nan, math.inf])
def test_one_detector_above_the_joint_value(names, unknown):
    values = [30, 20, 10], [17, 36, unknown], [17, 4, 5]
    rows = {"freq": [50, 51, 52], "BSGL": [3, 2, 1]} | dict(zip(names.split(), values, strict=True))
    found = tags(rows, t_coh=1e3, statistic="BSGL")
    assert [list(found[row]) for row in range(3)] == [[], ["single_detector"], []]
    assert "20 jointly, but 36 in H1 and 4 in" in found[1]["single_detector"]


def test_power_in_one_segment_is_a_transient_and_a_loud_steady_signal_is_not():
    values = np.array([[4, 5, 90, 3, 4, 6], [300, 420, 250, 380, 510, 330], [5, 9, 14, 4, 8, 6]])
    rows = {"freq": [50, 51, 52], "mean2F": values.mean(axis=1), "coh2F": values}
    found = tags(rows, t_coh=1e3, statistic="mean2F")
    assert [list(found[row]) for row in range(3)] == [["transient"], [], []]
    assert "2F is 90 in segment 2" in found[0]["transient"]


ROWS = {"freq": [50, 50.01, 50.02], "2F": [30, 20, 10], "2F_H1": [50, 9, 5], "2F_L1": [4, 9, 5]}
TAGGED = YEAR | ECLIPTIC_POLE | {"statistic": "2F"}


def test_a_line_goes_last_and_is_dropped_only_on_request_and_before_max_clusters():
    result = cwcluster.cluster(
        ROWS, **TAGGED, drop_tags="transient, single_detector", max_clusters=1
    )
    assert (result.labels, result.counts.dropped_clusters) == ([-1, 0, -1], 2)
    assert "lines are ranked last, in 1 of 3 clusters" in result.warnings[0]
    assert "statistic 30 at 50.000000 Hz" in result.warnings[0]
    assert "drop_tags = transient, single_detector left out 1 of 3" in result.warnings[1]
    assert cwcluster.cluster(ROWS, **TAGGED, drop_tags=["known_line"]).labels == [2, 0, 1]


def test_tags_survive_every_format_and_stay_text_in_a_report(tmp_path):
    nasty = '=1+1, "é" <script>alert(1)</script>'
    result = cwcluster.cluster(ROWS, **TAGGED, known_lines=[(*line(50)[:7], nasty)])
    assert [len(cluster.tags) for cluster in result.clusters] == [0, 0, 2]
    for format in RESULT_FORMATS:
        write_result(result, path := tmp_path / f"result.{format}")
        again = read_result(path)
        assert [c.tags for c in again.clusters] == [c.tags for c in result.clusters]
        assert again.parameters == result.parameters
    page = render_report(result, load(ROWS, **TAGGED), [2])
    assert (page.count("<script"), "&lt;script&gt;alert" in page, "<h2>Tracks" in page) == (
        1,
        True,
        True,
    )
