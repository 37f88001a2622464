import numpy as np
import pytest

from cwcluster import InputError
from support.tables import SAMPLES, load, rows_of, sample_rows

GRID = (SAMPLES / "pyfstat_grid.txt").read_text()


@pytest.mark.parametrize("start", ["-1.001e-09", "np.float64(-1.001e-09)"])
def test_the_step_is_the_one_really_used(read, start):
    found = read(GRID.replace("[-1.001e-09", f"[{start}"))
    assert rows_of(found) == sample_rows("pyfstat_grid.txt", 0, 1, 3, 4, 5)
    used = np.diff(np.unique(found.f1dot))[0]
    assert found.header == pytest.approx(
        {"df": 2e-7, "df1dot": used, "ref_time": 1127919617}, rel=1e-6, abs=0
    )


def test_three_listed_values_are_not_a_range(read):
    found = read(GRID.replace("'input_arrays': False", "'input_arrays': True"))
    assert found.header == {"ref_time": 1127919617}


def test_the_header_is_not_evaluated(read):
    assert "ref_time" not in read(GRID.replace("1127919617", "1127919616 + 1")).header


def test_a_transient_search_selects_by_its_maximum():
    found = load(SAMPLES / "pyfstat_transient.txt")
    assert (found.statistic_name, found.statistic.max()) == ("maxTwoF", 302.639648)


def test_what_a_prior_holds_fixed_has_no_column(read):
    assert set(load(SAMPLES / "pyfstat_mcmc.txt").axes["f2dot"]) == {1e-19}
    text = (SAMPLES / "pyfstat_mcmc_one_position.txt").read_text()
    orbit = "'F2': 0, 'asini': 2, 'period': 4e4, 'argp': 3.141592653589793, 'tp': 1e9}"
    first = read(text.replace("'F2': 0}", orbit)).at(0)
    assert (first["alpha"], first["delta"], first["tasc"]) == (1.2, 0.4, 1e9 - 2e4)


def test_an_injections_time_is_not_the_searchs(read):
    nested = "#   'zInjection': { 'F0': 20,\n#                   'tref': 900000000},\n# }"
    assert read(GRID.replace("# }", nested)).header["ref_time"] == 1127919617


SUMMED = "# PyFstat: 2.4.0\n#   'nsegs': 12,\n# F0 F1 Alpha Delta twoF\n100 0 1 0.5 54\n"


@pytest.mark.parametrize(
    ("parameters", "value"),
    [({}, 54), ({"statistic": "2F"}, 54), ({"preset": "o1-high-significance"}, 4.5)],
)
def test_a_sum_does_not_pass_for_the_mean(read, parameters, value):
    assert read(SUMMED, **parameters).statistic.tolist() == [value]


def test_sums_of_different_lengths_are_not_mixed(read):
    both = SUMMED + SUMMED.replace("12", "6")
    with pytest.raises(InputError, match=r"summed over 12 segments .* but 6"):
        read(both)
    assert read(both, statistic="mean2F").statistic.tolist() == [4.5, 9]
