import numpy as np
import pytest

from cwcluster import InputError
from support.tables import CSV, SAMPLES, TABLE, load

GCT = (SAMPLES / "gct_plain.txt").read_text()
EPOCH = 1127919617
LATER = GCT.replace(f"refTime={EPOCH}", f"refTime={EPOCH + 10**6}")


@pytest.mark.parametrize("parameters", [{}, {"ref_time": EPOCH}])
def test_reference_times_are_not_mixed(read, parameters):
    with pytest.raises(
        InputError, match=f"{EPOCH} in .* but {EPOCH + 10**6} in .*`move_epochs=True`"
    ):
        read(GCT + LATER, **parameters)


@pytest.mark.parametrize(("ref_time", "shifts"), [(None, (-1e6, 0)), (EPOCH + 3e6, (2e6, 3e6))])
def test_epochs_are_moved_on_request(read, ref_time, shifts):
    plain, moved = read(GCT), read(LATER + GCT, move_epochs=True, ref_time=ref_time)
    expected = np.concatenate([plain.freq + plain.f1dot * shift for shift in shifts])
    np.testing.assert_allclose(moved.freq, expected, rtol=1e-15)
    assert (moved.header["ref_time"], moved.warnings) == (ref_time or EPOCH, ())


def test_higher_spin_downs_enter_the_move(read):
    text = "F0,F1,F2,F3,Alpha,Delta,2F,tref\n100,1,2,6,0,0,9,10\n100,1,2,6,0,0,9,12\n"
    moved = read(text, move_epochs=True, ref_time=12)
    assert moved.freq.tolist() == [100 + 1 * 2 + 2 * 4 / 2 + 6 * 8 / 6, 100]
    assert moved.f1dot.tolist() == [1 + 2 * 2 + 6 * 4 / 2, 1]
    assert moved.inputs[0].ranges["f2dot"] == (2, 2 + 6 * 2)


@pytest.mark.parametrize(
    ("text", "parameters", "warning"),
    [
        (GCT + CSV, {}, "states no reference time"),
        (GCT.replace("--refTime", "--other") * 2, {}, "states no reference time"),
        (GCT, {"ref_time": 1e9}, "ref_time = 1000000000 contradicts the header"),
        (GCT, {"df1dot": 1.6e-10}, "df1dot = 1.6e-10 is used, but the header says 1.58416e-12"),
        (GCT + GCT.replace("dFreq=2.9", "dFreq=5.8"), {}, "the headers disagree on df"),
    ],
    ids=range(5),
)
def test_what_does_not_fit_a_header_gets_a_warning(read, text, parameters, warning):
    assert [warning in found for found in read(text, **parameters).warnings] == [True]


def test_a_rounded_spacing_is_no_contradiction(read):
    assert read(GCT, df1dot=1.6e-12).warnings == ()


def test_different_statistics_are_not_mixed():
    files = [SAMPLES / "gct_plain.txt", SAMPLES / "gct_bsgltl.txt"]
    with pytest.raises(InputError, match=r"<2F> in .* but log10BSGLtL in"):
        load(files)
    found = load(files, statistic="2F")
    assert np.isnan(found.extra["log10BSGLtL"]).tolist() == [True] * 60 + [False] * 12


@pytest.mark.parametrize("name", ["F5", "f6dot", "tasc"])
def test_a_coordinate_that_distances_ignore(name):
    assert load(TABLE | {name: [1, 1, 1]}).warnings == ()
    assert f"{name} varies" in load(TABLE | {name: [1, 1, 2]}).warnings[0]
