import math

import pytest

from cwcluster import InputError
from support.tables import TABLE, load


def first_row(candidates):
    return {name: values[0] for name, values in candidates.columns.items()}


def test_crosscorr_has_no_header(read):
    text = "100.5 1126796417.5 0 1.8 0 68000.0 1.2e+47 3.1e+23 25.5\n%DONE\n"
    expected = {"freq": 100.5, "f1dot": 0, "asini": 1.8, "period": 68000, "tasc": 1126796417.5}
    assert first_row(read(text, columns="crosscorr")) == expected | {"statistic": 25.5}
    with pytest.raises(InputError, match="crosscorr"):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "freq,f2dot,2F\n20,3e-18,9\n",
        "# A search in frequency and spindown\n# columns: F0 F2 twoF\n20 3e-18 9\n",
        "Title\nF0;F2;2F\nmHz;nHz/s^2;\n20000;3e-9;9\n",
        "freq\tF2 [Hz s-2]\trho\n20\t3e-18\t9\n" * 2,
        '{"freq": [20], "f2dot": [3e-18], "2F": [9]}',
    ],
)
def test_an_axis_that_does_not_vary_needs_no_column(read, text):
    found = read(text)
    assert first_row(found) == pytest.approx(
        {"freq": 20, "f1dot": 0, "f2dot": 3e-18, "statistic": 9}, rel=1e-12, abs=0
    )
    assert [note[:8] for note in found.notes[-2:]] == ["no f1dot", "no sky c"]


def test_a_fixed_value_is_a_parameter_or_a_scalar():
    found = load({"freq": [20], "2F": [9], "alpha": 1.5, "f1dot": -1e-9}, delta=-0.5)
    assert first_row(found) == {
        "freq": 20,
        "f1dot": -1e-9,
        "alpha": 1.5,
        "delta": -0.5,
        "statistic": 9,
    }


def test_an_orbit_in_other_units_and_with_a_time_of_periapsis(read):
    found = read("F0,asini,period [d],tp,argp [deg],ecc,2F\n20,1.8,2,1e9,90,0.01,9\n")
    orbit = {"period": 172800, "tasc": 1e9 - 43200, "argp": math.pi / 2, "ecc": 0.01}
    assert {name: found.axes[name][0] for name in orbit} == pytest.approx(orbit, abs=1e-6, rel=0)
    assert (found.extra["period"][0], found.warnings) == (172800, ())


def test_without_asini_a_period_is_just_a_column():
    found = load(TABLE | {"period": ["O1", "O2", "O2"], "f2dot": [0, 0, 0]})
    assert list(found.axes) == ["freq", "f1dot", "alpha", "delta"]
    assert "period varies, but distances ignore it" in found.warnings[0]


@pytest.mark.parametrize(
    ("text", "given", "message"),
    [
        ("freq,slope,2F\n20,-1e-9,9", {}, "f1dot is not among .* state it with `f1dot`"),
        ("freq,f1dot,phi,theta,2F\n20,0,90,20,9", {}, "alpha is not among the columns"),
        ("freq,alpha,2F\n20,1,9", {}, "delta is not among the columns"),
        ("freq,2F\n20,9", {"alpha": 1, "delta": 45}, "delta: should be radians"),
        ("freq,f1dot,2F\n20,-1e-9,9", {"f1dot": 0}, "f1dot: is 0, but .*line 2 has -1e-09"),
        ("freq,asini,period,2F\n20,1,0,9", {}, "line 2: period should be above 0"),
        ("freq,asini,2F\n20,1,9\n20,nan,9", {}, "line 3: asini is nan"),
        ("freq,2F\n20,9\nfreq,f1dot,alpha,delta,2F\n20,0,0,0,9", {}, "as in the other files"),
    ],
)
def test_an_axis_is_never_dropped_in_silence(read, text, given, message):
    with pytest.raises(InputError, match=message):
        read(text + "\n", **given)
