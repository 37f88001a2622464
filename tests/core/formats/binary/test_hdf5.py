import h5py
import numpy as np
import pytest
from astropy.table import Table

from cwcluster import InputError
from support.tables import RECORDS, ROWS, TABLE, load, rows_of


@pytest.fixture
def path(tmp_path):
    return tmp_path / "list.h5"


def test_a_group_of_columns_with_units_and_attributes(path):
    with h5py.File(path, "w") as file:
        group = file.create_group("run/toplist")
        group.update(TABLE | {"freq": TABLE["freq"] * 1024e3 / 1024, "name": ["a", "b", "é"]})
        group["freq"].attrs["unit"] = "mHz"
        group.attrs["refTime"] = 1e9
        file["segments"] = np.zeros((4, 2))
    found = load(path)
    np.testing.assert_allclose(rows_of(found), ROWS, rtol=1e-15)
    assert (found.header, found.extra["name"].tolist()) == ({"ref_time": 1e9}, ["a", "b", "é"])


def test_one_of_several_tables_must_be_named(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("a", data=RECORDS, compression="gzip")
        file["b/c"] = RECORDS[:1]
    with pytest.raises(InputError, match=r"table: .*/a, /b/c"):
        load(path)
    assert (rows_of(load(path, table="a")), rows_of(load(path, table="/b/c"))) == (ROWS, ROWS[:1])


def test_a_matrix_takes_columns(path):
    with h5py.File(path, "w") as file:
        file["toplist"] = ROWS
    assert rows_of(load(path, columns=list(TABLE))) == ROWS


def test_astropys_units_are_seen(path):
    table = Table(TABLE, units={"alpha": "deg", "delta": "deg"})
    table.write(path, path="toplist", serialize_meta=True)
    np.testing.assert_allclose(load(path).delta, np.radians(TABLE["delta"]))


@pytest.mark.parametrize("way", ["link", "storage", "virtual"])
def test_no_other_file_is_read(path, tmp_path, way):
    other = tmp_path / "other"
    with h5py.File(other, "w") as file:
        file["x"] = [1.0, 2.0, 3.0]
    with h5py.File(path, "w") as file:
        file.update(TABLE)
        if way == "link":
            file["x"] = h5py.ExternalLink(other, "x")
        elif way == "storage":
            file.create_dataset("x", (3,), float, external=[(other, 0, 24)])
        else:
            layout = h5py.VirtualLayout((3,), float)
            layout[:] = h5py.VirtualSource(other, "x", (3,))
            file.create_virtual_dataset("x", layout)
    with pytest.raises(InputError, match=r"x is .* another file, which is never read"):
        load(path)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"shape": (10**12,)}, "max_rows"),
        ({"shape": (3, 10**12)}, "max_decompressed_bytes"),
        ({"shape": (3,), "compression": 32001, "allow_unknown_filter": True}, "plugin"),
    ],
)
def test_a_dataset_is_checked_before_it_is_read(path, settings, message):
    with h5py.File(path, "w") as file:
        file.update(TABLE)
        file.create_dataset("x", dtype=float, chunks=True, **settings)
    with pytest.raises(InputError, match=message):
        load(path)


def test_a_dataset_of_another_length_is_left_out(path):
    with h5py.File(path, "w") as file:
        file.update(TABLE | {"segment_start": np.arange(7.0)})
    found = load(path)
    assert (rows_of(found), found.extra) == (ROWS, {})
    assert "segment_start is left out: it has 7 values" in found.notes[0]
