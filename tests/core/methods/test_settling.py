import numpy as np
import pytest

from cwcluster import ParameterError
from cwcluster.methods.settling import settle
from cwcluster_schemas.parameters import Parameters
from support.bands import SEARCH, toplist
from support.tables import SAMPLES, load

NO_GRID = SEARCH | dict.fromkeys(("df", "df1dot", "dsky"))


def resolved(data, **parameters):
    settled = settle(Parameters.parse(parameters), load(data, **parameters))
    return settled.parameters, list(settled.notes)


def test_the_header_fills_only_what_is_missing():
    parameters, notes = resolved(SAMPLES / "gct_plain.txt", **SEARCH | {"df": 1e-6, "df1dot": None})
    assert (parameters.df, parameters.df1dot) == (1e-6, 1.6e-10 / 101)
    assert notes == [
        "ref_time = 1127919617: from the header",
        "df1dot = 1.58416e-12: from the header",
    ]
    assert resolved(SAMPLES / "gct_plain.txt", preset="o1-high-significance")[0].df == 8.3e-7


@pytest.mark.parametrize("shift", [0, 1.234567e6], ids=["at the middle", "at another epoch"])
def test_spacings_are_inferred_on_request(shift):
    band = toplist() | {"freq": toplist()["freq"] + shift * toplist()["f1dot"]}
    with pytest.raises(ParameterError, match="`infer_spacings=True`"):
        resolved(band, **NO_GRID)
    parameters, notes = resolved(band, **NO_GRID, infer_spacings=True)
    for name in "df", "df1dot", "dsky":
        assert getattr(parameters, name) == pytest.approx(SEARCH[name], rel=1e-6, abs=0)
    assert ["inferred" in note for note in notes] == [True] * 3


@pytest.mark.parametrize("name", ["df", "df1dot", "dsky"])
@pytest.mark.parametrize("rows", [2, 500])
def test_no_spacing_is_inferred_off_a_grid(name, rows):
    band = dict(zip(toplist(), np.random.default_rng(0).random((5, rows)), strict=True))
    with pytest.raises(ParameterError, match=f"{name}: .*no regular grid"):
        resolved(band, **SEARCH | {name: None}, infer_spacings=True)
