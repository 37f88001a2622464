import math

import numpy as np
import pytest

from cwcluster import InputError
from support.tables import ROWS, SAMPLES, TABLE, load, rows_of

COORDINATES = {name: TABLE[name] for name in ("freq", "f1dot", "alpha", "delta")}


@pytest.mark.parametrize(
    "names", ["F0 F1 Alpha Delta twoF", "FREQ fdot RA Dec <2F>", "f f_dot raj decj mean2F"]
)
@pytest.mark.parametrize("statistic", [None, "2F", "<2f>", "TWOF"])
def test_the_fields_names(names, statistic):
    table = dict(zip(names.split(), TABLE.values(), strict=True))
    assert rows_of(load(table, statistic=statistic)) == ROWS


@pytest.mark.parametrize(
    "text",
    [
        "F0 [mHz],F1 [nHz/s],RA [deg],Dec (deg),2F\n20000,-1,90,-45,9",
        "F0 [Hz] F1 [Hz s^-1] RA [h] Dec [deg] 2F\n20 -1e-9 6 -45 9",
        "freq_hz,fdot_hz_s,ra_deg,Dec°,2F\n20,-1e-9,90,-45,9",
        "F0,F1,RA,Dec,2F\n[Hz],[Hz/s],[deg],[deg],\n20,-1e-9,90,-45,9",
        "# %ECSV 1.0\n# - {name: ra, unit: deg}\n# - {name: dec, unit: deg}\n"
        "F0 F1 ra dec 2F\n20 -1e-9 90 -45 9",
    ],
)
def test_units_in_headers(read, text):
    np.testing.assert_allclose(rows_of(read(text)), [(20, -1e-9, math.pi / 2, -math.pi / 4, 9)])


@pytest.mark.parametrize(
    "rest", ["RA,Dec\n9,20,0,1,45", "RA,Dec\n9,20,0,200,1", "RA [deg],Dec\n9,20,0,1,1"]
)
def test_degrees_without_a_unit_name_the_option(read, rest):
    with pytest.raises(InputError, match='angle_unit="deg"'):
        read(f"2F,F0,F1,{rest}")
    found = read(f"2F,F0,F1,{rest}", angle_unit="deg")
    assert found.delta[0] == pytest.approx(math.radians(int(rest.rpartition(",")[2])))


def test_a_toplist_stays_in_radians():
    found = load(SAMPLES / "gct_plain.txt", angle_unit="deg")
    assert found.alpha[0] == 0.2700126066
    assert "angle_unit = deg is ignored" in found.warnings[0]


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("freq,f1dot,alpha,delta,2F,freq", "two different columns are called freq"),
        ("freq,f1dot,alpha,delta,2F,2F", "two different columns are called 2F"),
        ("freq,f1dot,alpha,delta,2F,F0", "freq could be any of freq, F0"),
        ("freq [rpm],f1dot,alpha,delta,2F,x", "unknown unit 'rpm'"),
        ("freq,f1dot,alpha,delta,2F,log10BSGL", "name one of 2F, log10BSGL"),
        ("freq,f1dot,alpha,delta,nc,id", "no column can be a statistic"),
    ],
)
def test_doubtful_columns_are_not_guessed(read, header, message):
    with pytest.raises(InputError, match=message):
        read(f"{header}\n20,0,0,0,9,21\n")


@pytest.mark.parametrize(
    ("parameters", "name"),
    [
        ({}, "log10BSGLtL"),
        ({"preset": "o1-high-significance"}, "<2F>"),
        ({"preset": "o1-high-significance", "statistic": "bsgl"}, "log10BSGL"),
        ({"statistic": "mean2Fr"}, "<2Fr>"),
    ],
)
def test_the_name_beats_the_preset_which_beats_the_sorting(parameters, name):
    found = load(SAMPLES / "gct_bsgltl.txt", **parameters)
    assert (found.statistic_name, len(found.extra)) == (name, 22)
    assert any("selected by BSGLtL" in note for note in found.notes) == bool(parameters)


def test_a_presets_thresholds_are_not_applied_to_another_statistic():
    with pytest.raises(InputError, match=r"'log10BSGLtL'.*name one of twoF"):
        load(TABLE, preset="o1-sub-threshold")


def test_rows_in_falling_order_show_the_statistic():
    table = {name: np.zeros(30) for name in COORDINATES} | {"2F": np.arange(30) % 7}
    assert load(table | {"BSGL": -np.arange(30)}).statistic_name == "BSGL"


@pytest.mark.parametrize(("df", "warnings"), [(2.9e-6, 1), (1e-2, 0)])
def test_float32_frequencies_too_coarse_for_df(df, warnings):
    found = load(TABLE | {"freq": TABLE["freq"].astype(np.float32)}, df=df)
    assert ["float32" in warning for warning in found.warnings] == [True] * warnings


def test_of_a_statistic_and_its_detectors_columns_the_joint_one_is_taken():
    rows = {
        "freq": [50, 51],
        "significance_H1": [4, 9],
        "significance": [5, 6],
        "significance_L1": [3, 0],
    }
    assert load(rows).statistic_name == "significance"
