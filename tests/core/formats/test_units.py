"""Whatever a file or the user says of a unit or a name is used, or the reason is given."""

import math

import numpy as np
import pytest

from cwcluster import InputError
from support.tables import load, rows_of

ROW = (612.1, -1.75e-8, math.pi / 2, -math.pi / 4, 30)
NAMES = "Idx SNR Frequency Spindown RA DEC\n"
VALUES = "\n1 30 612.1 -17.5 90 -45\n"


def assert_row(found, row=ROW):
    np.testing.assert_allclose(rows_of(found), [row], rtol=1e-12)


@pytest.mark.parametrize(
    "units",
    [
        "# Hz nHz/s deg deg",
        "# [Hz] [1e-9 Hz/s] [deg] [deg]",
        "- - Hz nHz/s deg deg",
        "# -- -- - nHz/s deg deg",
        "% sigma Hz nHz/s deg deg",
        "# (Hz) (10^-9 Hz s^-1) (deg) (deg)",
        "# Hz pHz/ms deg deg",
    ],
)
def test_rows_of_units(read, units):
    assert_row(read(NAMES + units + VALUES))


def test_a_row_of_units_with_one_unit(read):
    assert read(NAMES + "# - - - nHz/s - -\n1 30 612.1 -17.5 1 0").f1dot[0] == pytest.approx(
        -1.75e-8
    )


def test_a_unit_that_we_do_not_know_is_not_skipped(read):
    with pytest.raises(InputError, match="f1dot has the unknown unit 'bins'"):
        read(NAMES + "# Hz bins deg deg" + VALUES)


def test_a_remark_is_no_row_of_units(read):
    found = read(NAMES + "# one day we will search up to 2000 Hz\n1 30 612.1 -1e-9 1 0")
    assert_row(found, (612.1, -1e-9, 1, 0, 30))


@pytest.mark.parametrize(
    "name",
    [
        "fdot [1e-9 Hz/s]",
        "fdot (\N{MULTIPLICATION SIGN}10⁻⁹ Hz s⁻¹)",
        "fdot [x 10^{-9} Hz/s]",
        "fdot [10**(-9) Hz/s]",
        "fdot [10-9Hz/s]",
        "fdot/1e-9",
        "FDOT [1E-9 HZ/S]",
        "ḟ [1e-6 mHz/s]",
        "fdot [8.64e-5 Hz/d]",
    ],
)
def test_scaled_units(read, name):
    assert_row(read(f"f [MHz],{name},RAdeg,DE [arcmin],2F\n6.121e-4,-17.5,90,-2700,30"))


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (NAMES + VALUES, "Idx,SNR,freq,f1dot [nHz/s],ra [deg],dec [deg]"),
        (NAMES + "# Hz nHz/s deg deg" + VALUES, "i,SNR,freq,f1dot,alpha,delta"),
        ("i s a b c d\n# Hz nHz/s deg deg" + VALUES, "i,SNR,freq,f1dot,alpha,delta"),
        ("i s a b[nHz/s] c[deg] d[deg]" + VALUES, "i,SNR,freq,f1dot,alpha,delta"),
    ],
    ids=["over known names", "with their units", "over unknown names", "with units in them"],
)
def test_given_columns_are_used_with_the_files_units(read, text, columns):
    found = read(text, columns=columns)
    assert_row(found)
    assert found.warnings == ()


@pytest.mark.parametrize(
    ("columns", "warning", "f1dot"),
    [
        ("freq,alpha,delta,f1dot,2F", "has f1dot [nHz/s] where columns has alpha", -2e-9),
        ("freq,alpha,delta,2F", "it names 4 columns", -2e-9),
        ("freq,f1dot [pHz/s],alpha,delta,2F", "says nHz/s", -2e-12),
    ],
)
def test_given_columns_that_contradict_the_file_get_a_warning(read, columns, warning, f1dot):
    found = read("freq,f1dot [nHz/s],alpha,delta,2F\n50,-2,1,0,9", columns=columns)
    assert (found.f1dot[0], warning in found.warnings[0]) == (f1dot, True)


@pytest.mark.parametrize("line", ["# ref_time: 57000 MJD", "# df = -1", "# t_coh: 60 h"])
def test_a_header_value_that_cannot_be_used_gets_a_warning(read, line):
    (warning,) = read(f"{line}\nfreq,f1dot,alpha,delta,2F\n50,0,1,0,9").warnings
    assert f"list: the header's {line.split()[1].strip(':')}, " in warning


def test_a_choice_of_table_that_cannot_apply_gets_a_warning(read):
    assert (
        "table is ignored" in read("freq,f1dot,alpha,delta,2F\n50,0,1,0,9", table="H1").warnings[0]
    )


ORBIT = {"asini": 2, "period": 68023.0, "tasc": 1.2e9}


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("freq", -3),
        ("freq", 1.1e9),
        ("f1dot", 0.73),
        ("f2dot", -1e-9),
        ("f3dot", 4),
        ("alpha", 18.5),
        ("asini", 4.3e8),
        ("period", 0.787),
        ("tasc", 58000),
        ("ecc", 5),
        ("argp", 90),
        ("ref_time", 57000),
    ],
)
def test_a_value_that_no_search_could_have_is_questioned(name, value):
    good = {"freq": 50, "f1dot": -1e-9, "alpha": 1, "delta": 0, "2F": 9} | ORBIT
    assert load([good]).warnings == ()
    assert f"row 0: {name} is {value:.10g}" in load([good | {name: value}]).warnings[0]


def test_a_statistic_is_not_confused_with_its_threshold(read):
    assert read("freq,2F,mean2F threshold,snr_err\n50,9,7,1").statistic_name == "2F"
    with pytest.raises(InputError, match=r"name one of <2F>, LV$"):
        read("freq,<2F>,LV,mean2F threshold\n50,9,7,1")
