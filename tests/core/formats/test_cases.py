"""Files as people in this field have them. The numbers in `cases` are invented.

top.csv has 600 rows of noise and one signal, seg.txt its segments, and inj.csv the signal at an
earlier epoch. Each other file takes the place of one of those.
"""

import math
from functools import cache
from pathlib import Path

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
from astropy.coordinates import SkyCoord
from astropy.table import QTable
from astropy.time import Time

import cwcluster

CASES = Path(__file__).with_name("cases")
SIGNAL = {"freq": 83.4172, "f1dot": -4.2e-10, "alpha": 2.15, "delta": 0.62}
REF_TIME = 1252355200
PAIRS = np.loadtxt(CASES / "seg.txt")


def run(toplist=CASES / "top.csv", **changes):
    given = {"segments": CASES / "seg.txt", "hardware_injections": CASES / "inj.csv"} | changes
    return cwcluster.cluster(toplist, **given, backend="numpy")


@cache
def control():
    return run()


def kinds(result):
    return [tag.kind for tag in result.clusters[0].tags]


def test_the_control():
    seed = control().clusters[0].seed
    assert (seed.freq, kinds(control())) == (
        pytest.approx(83.4172, abs=1e-5),
        ["hardware_injection"],
    )
    assert (control().clusters[0].occupants > 55, control().warnings) == (True, [])


def test_a_smaller_probability_is_better(tmp_path):
    result = run(toplist := CASES / "01-pvalue.csv.gz")
    assert kinds(result) == ["hardware_injection"]
    assert result.clusters[0].seed.extra["pvalue"] < 1e-20
    assert cwcluster.reproduce(result).differences == []
    cwcluster.write_labelled(result, toplist, tmp_path / "rows.csv")
    assert run(tmp_path / "rows.csv").labels == result.labels


@pytest.mark.parametrize("name", ["02-seg-*", "03-seg-mjd.txt", "05-seg*"])
def test_segments_in_other_forms(name):
    assert list(CASES.glob(name))
    for path in CASES.glob(name):
        result = run(segments=path)
        # The MJDs have no leap seconds and no offset of TT.
        np.testing.assert_allclose(result.parameters.segments, PAIRS, rtol=0, atol=52)
        assert result.members(0).tolist() == control().members(0).tolist()
        assert (len(result.clusters), result.warnings) == (len(control().clusters), [])


def test_another_searchs_segments():
    (warning,) = run(segments=CASES / "03-seg-other-run.txt").warnings
    assert "other times fit the candidates better" in warning
    assert "with data from GPS 1240000000 on" in warning


def test_a_spoilt_first_row():
    with pytest.raises(cwcluster.InputError, match=r"first-row\.csv, line 2: start is 'n/a'"):
        run(segments=CASES / "04-seg-first-row.csv")


@pytest.mark.parametrize(
    "name",
    [
        "lines.csv",
        "06-lines-type3.csv",
        "07-lines-two-columns.txt",
        "07-lines-skyhough.txt",
        "08-lines-comment.csv",
    ],
)
def test_lines(name):
    result = run(known_lines=CASES / name)
    assert result.parameters.known_lines[0][:7] == (83.417, 0, 0, 1, 1, 0.02, 0.02)
    assert kinds(result) == ["hardware_injection", "known_line"]


def test_lines_without_a_width():
    result = run(known_lines=CASES / "07-lines-unidentified.csv")
    assert [line.left_width for line in result.parameters.known_lines] == [1 / 1800] * 2
    assert any("lines reach 0.00056 Hz to either side" in note for note in result.notes)


@pytest.mark.parametrize(
    "path", [*sorted(CASES.glob("*.par")), *sorted(CASES.glob("*-inj*"))], ids=lambda p: p.name
)
def test_sources(path):
    result = run(hardware_injections=path)
    first, *others = result.parameters.hardware_injections
    elapsed = REF_TIME - (first.ref_time or REF_TIME)
    found = first.freq + first.f1dot * elapsed, first.f1dot, first.alpha, first.delta
    assert found == pytest.approx(tuple(SIGNAL.values()), rel=1e-6, abs=0)
    assert (kinds(result), result.warnings) == (["hardware_injection"], [])
    assert [(one.freq, one.f1dot) for one in others] == [(180.8344, None)] * ("two" in path.name)
    assert first.period == (pytest.approx(1 / 3.1e-5) if "fb0" in path.name else None)


@pytest.mark.parametrize("in_memory", [False, True])
def test_a_column_of_sky_coordinates(in_memory):
    path = CASES / "13-skycoord.ecsv.gz"
    table = QTable.read(path, format="ascii.ecsv") if in_memory else path
    result = run(table, ref_time=REF_TIME, df=6.944e-6)
    assert result.clusters[0].seed.alpha == pytest.approx(control().clusters[0].seed.alpha)
    assert result.labels == control().labels


DIRECTED = {"statistic": "twoF", "alpha": 2.15, "delta": 0.62, "hardware_injections": None}
ORBIT = {"period": 68023.9, "tasc": 1250000000}


@pytest.mark.parametrize(
    ("name", "usual", "given"),
    [("fdotdot", "f2dot", DIRECTED), ("a0", "asini", DIRECTED | ORBIT)],
)
def test_other_names_of_axes(name, usual, given):
    labels = run(CASES / f"14-{name}.csv", **given).labels
    assert labels == run(CASES / f"14-{usual}-control.csv", **given).labels
    assert labels[0] != labels[1]


@pytest.mark.parametrize("first_row", [0, 1], ids=["with twins", "spread evenly"])
def test_an_unknown_column_that_looks_searched(first_row):
    rows = pd.read_csv(CASES / "14-a0.csv", comment="#").rename(columns={"a0": "size"})
    rows["noise_level"] = np.random.default_rng(0).normal(1, 0.1, len(rows))
    rows["cosi"] = np.random.default_rng(1).uniform(-1, 1, len(rows))
    rows = rows[first_row:] if first_row else rows[:20].drop(columns="noise_level")
    (warning,) = cwcluster.read_candidates(rows, **DIRECTED).warnings
    assert warning.startswith("the table: size may have been searched")


def test_a_pair_is_one_stretch():
    result = run(segments=(1240000000, 1264710400), t_coh=86400)
    assert result.parameters.segments == ((1240000000, 1264710400),)


def test_timestamps_by_detector():
    starts = np.arange(1240000000, 1264710400, 1800)
    result = run(segments={"H1": starts[:9000], "L1": starts[8000:] + 700}, t_coh=86400)
    last = starts[-1] + 2500
    assert result.parameters.segments == ((starts[0], starts[9000]), (starts[8000] + 700, last))


SKY = SkyCoord([2.15], [0.62], unit="rad").galactic
IN_MEMORY = {
    "a quantity": {"segments": PAIRS * u.s},
    "a data frame": {"segments": pd.DataFrame(PAIRS[:, ::-1], columns=["end", "start"])},
    "a data frame without names": {"segments": pd.DataFrame(PAIRS)},
    "durations": {"segments": np.c_[PAIRS, PAIRS[:, 1] - PAIRS[:, 0]]},
    "times": {"segments": Time(PAIRS, format="gps")},
    "pairs of times": {"segments": [tuple(Time(pair, format="gps")) for pair in PAIRS]},
    "days": {"segments": QTable({"start": PAIRS[:, 0], "duration": np.ones(20) * u.day})},
    "t_coh": {"t_coh": 24 * u.hour, "ref_time": Time(REF_TIME, format="gps")},
    "a frame of sources": {"hardware_injections": pd.DataFrame([SIGNAL])},
    "a source with h0": {"hardware_injections": [SIGNAL | {"h0": 1e-25}]},
    "one source": {"hardware_injections": SIGNAL | {"freq": 83417.2 * u.mHz}},
    "a sky coordinate": {"hardware_injections": [{"F0": 83.4172, "F1": -4.2e-10, "at": SKY[0]}]},
    "a table of sources": {
        "hardware_injections": QTable({"f": [83.4172] * u.Hz, "f1": [-4.2e-10], "at": SKY})
    },
}


@pytest.mark.parametrize("changes", IN_MEMORY.values(), ids=IN_MEMORY)
def test_tables_and_quantities_in_memory(changes):
    result = run(**changes)
    np.testing.assert_allclose(result.parameters.segments, PAIRS, rtol=0, atol=1e-3)
    assert (result.labels, kinds(result)) == (control().labels, ["hardware_injection"])
    assert (result.parameters.t_coh, result.warnings) == (pytest.approx(86400), [])


def test_lines_in_a_data_frame():
    (line,) = run(known_lines=pd.read_csv(CASES / "lines.csv")).parameters.known_lines
    assert line == (83.417, 0, 0, 1, 1, 0.02, 0.02, "fan")


def test_a_quantity_of_the_wrong_kind_is_named():
    with pytest.raises(
        cwcluster.ParameterError, match=r"t_coh: is 3\.0 m, but should be one value in s"
    ):
        run(t_coh=3 * u.m)


def test_a_comment_with_an_exponent_is_no_row_of_units():
    result = run(CASES / "16-rename.csv", columns="freq,f1dot,alpha,delta,2F")
    assert [one.occupants for one in result.clusters] == [50]


def test_skyhough():
    path = CASES / "17-hough-chi2.dat"
    read = cwcluster.read_candidates(path, columns="skyhough")
    np.testing.assert_array_equal(read.statistic, np.loadtxt(path)[:, 4])
    assert kinds(run(path, columns="skyhough", ref_time=REF_TIME)) == ["hardware_injection"]
    assert run(path, columns="skyhough").parameters.ref_time == PAIRS[0, 0]


def test_tdfstats_spin_down():
    read = cwcluster.read_candidates(CASES / "18-tdfstat.txt", columns="tdfstat")
    assert read.axes["f1dot"][0] == pytest.approx(-2e-9 * 4 * 0.25**2 / math.pi, abs=0)


def test_frequencyhoughs_refined_values(read):
    found = read("50.1 90 0 -1e-9 120 25 .5 .5 1 50.2 0 0 -2e-9 130 27", columns="frequencyhough")
    assert found.at(0) == pytest.approx({"freq": 50.2, "f1dot": -2e-9, "alpha": 0, "delta": 0})
    assert (found.statistic[0], found.f1dot[0]) == (27, -2e-9)


def test_the_joint_column_is_the_statistic(read):
    found = read("freq,f1dot,significance_H1,significance,significance_L1\n50,0,1,2,3\n51,0,4,5,6")
    assert found.statistic.tolist() == [2, 5]
