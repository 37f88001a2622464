import gzip

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import MaskedColumn, Table

from cwcluster import InputError
from support.tables import ROWS, SAMPLES, TABLE, load, rows_of

WEAVE = SAMPLES / "weave.fits"


@pytest.mark.parametrize(
    ("parameters", "toplist", "column"),
    [
        ({"statistic": "<2F>"}, "mean2F", "mean2F"),
        ({"statistic": "BSGLtL"}, "log10BSGLtL", "log10BSGLtL"),
        ({"table": "log10BSGLtL_toplist"}, "log10BSGLtL", "log10BSGLtL"),
        ({"table": "mean2F_toplist", "statistic": "mean2F_H1"}, "mean2F", "mean2F_H1"),
    ],
)
def test_the_statistic_chooses_weaves_toplist(parameters, toplist, column):
    found, expected = load(WEAVE, **parameters), fits.getdata(WEAVE, f"{toplist}_toplist")
    names = "freq", "f1dot", "alpha", "delta", column
    assert rows_of(found) == list(zip(*(expected[name] for name in names), strict=True))
    assert found.extra["serial"].tolist() == expected["serial"].tolist()
    assert found.extra["coh2F[11]"].tolist() == expected["coh2F"][:, 11].tolist()
    assert found.header == {"df": 1.977118175718621e-06, "ref_time": 1127919617}
    assert found.warnings == ()


def test_several_toplists_are_listed(read):
    with pytest.raises(InputError, match=r"statistic: .*mean2F, log10BSGLtL"):
        read(gzip.compress(WEAVE.read_bytes()))


def test_units_and_nulls(tmp_path):
    table = Table(TABLE | {"delta": np.degrees(TABLE["delta"]), "name": ["a", "bcd", "e"]})
    table["alpha"].unit, table["delta"].unit = "rad", "deg"
    table["nc"] = MaskedColumn([1, 2, 3], mask=[False, True, False])
    table.write(tmp_path / "t.fits")
    found = load(tmp_path / "t.fits")
    np.testing.assert_allclose(rows_of(found), ROWS, rtol=1e-15)
    assert [v.tolist() for v in found.extra.values()] == [["a", "bcd", "e"], [1, None, 3]]


@pytest.mark.parametrize("kept", [100, 10_000, -9000, -3000])
def test_a_file_cut_short_is_an_error(read, kept):
    with pytest.raises(InputError, match="cut short"):
        read(WEAVE.read_bytes()[:kept], statistic="mean2F")


@pytest.mark.parametrize(
    "time", [("HIERARCH DATE-OBS GPS", "959356476.5"), ("DATE-OBS", "2010-05-31T15:54:21.500")]
)
def test_an_old_weave_file(tmp_path, time):
    primary, toplist = fits.PrimaryHDU(), fits.table_to_hdu(Table(TABLE))
    primary.header.update([time, ("DFREQ", 2e-6)])
    toplist.header["HDUNAME"] = "twoF_toplist"
    fits.HDUList([primary, toplist]).writeto(tmp_path / "old.fits")
    found = load(tmp_path / "old.fits")
    assert (found.inputs[0].format, found.header) == (
        "weave",
        {"df": 2e-6, "ref_time": 959356476.5},
    )
