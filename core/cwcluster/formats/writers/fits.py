"""FITS: the table, then a METADATA table of keys and JSON values."""

import io
import json
import re
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from cwcluster.formats.writers.cells import Blocks, Column, Columns, Loaded, Metadata, as_column
from cwcluster.support.extras import import_extra
from cwcluster.support.version import __version__
from cwcluster_schemas.errors import InputError

_MAX_COLUMNS = 999
_LONGEST_NAME = 68
_RECORD = 2880


def dump(blocks: Blocks, metadata: Metadata, stream: BinaryIO) -> None:
    """The header comes first, so one pass finds the rows' number and types, and one writes them."""
    fits, rows = import_extra("astropy.io.fits", "fits"), 0
    types: dict[str, np.dtype[Any]] = {}
    for arrays in map(_arrays, blocks):
        types = {n: np.result_type(one, types.get(n, one)) for n, one in arrays.items()}
        rows += len(next(iter(arrays.values()), ()))
    header, _ = _encoded("CATALOG", {name: np.empty(0, kind) for name, kind in types.items()})
    header["NAXIS2"] = rows
    primary = fits.PrimaryHDU(header=fits.Header({"CREATOR": f"cwcluster {__version__}"})).header
    primary.set("EXTEND", True, after="NAXIS")
    stream.write((primary.tostring() + header.tostring()).encode())
    for arrays in map(_arrays, blocks):
        stream.write(_encoded("CATALOG", {n: one.astype(types[n]) for n, one in arrays.items()})[1])
    stream.write(bytes(-rows * header["NAXIS1"] % _RECORD))

    values = [json.dumps(value) for value in metadata.values()]
    items = {"key": np.array(list(metadata), "S"), "value": np.array(values, "S")}
    header, content = _encoded("METADATA", items)
    stream.write(header.tostring().encode() + content + bytes(-len(content) % _RECORD))


def _arrays(columns: Columns) -> dict[str, NDArray[Any]]:
    arrays = {_name(name): _array(column) for name, column in columns.items()}
    if len(arrays) < len(columns) or len(arrays) > _MAX_COLUMNS:
        raise InputError(
            f"FITS holds {_MAX_COLUMNS} columns with names of {_LONGEST_NAME} characters, "
            "and this table needs more: write another format"
        )
    return arrays


def _encoded(name: str, arrays: dict[str, NDArray[Any]]) -> tuple[Any, bytes]:
    """The header and the rows of a table, as astropy writes them."""
    fits, buffer = import_extra("astropy.io.fits", "fits"), io.BytesIO()
    records = np.rec.fromarrays(list(arrays.values()), [(n, a.dtype) for n, a in arrays.items()])
    table = fits.BinTableHDU(records, name=name)
    fits.HDUList([fits.PrimaryHDU(), table]).writeto(buffer)
    start = _RECORD + len(table.header.tostring())
    return table.header, bytes(buffer.getbuffer()[start : start + table.size])


def _name(name: str) -> str:
    """FITS readers want a name that starts with a letter or digit: <2F> becomes mean2F."""
    plain = _ascii(re.sub(r"^<(.*)>$", r"mean\1", name))
    return re.sub(r"^(?!\w)", "_", plain)[:_LONGEST_NAME]


def _ascii(text: str) -> str:
    return "".join(c if " " <= c <= "~" else ascii(c)[1:-1] for c in text)


def _array(column: Column) -> NDArray[Any]:
    if column.dtype == object:
        return np.array([_ascii(text or "") for text in column.tolist()], "S")
    # NaN is the one null that every FITS reader knows.
    array = np.where(column.mask, np.nan, column.data) if np.ma.is_masked(column) else column.data
    return np.asarray(array, np.int16 if array.dtype == np.int8 else None)


def load(raw: bytes) -> Loaded:
    with import_extra("astropy.io.fits", "fits").open(io.BytesIO(raw)) as parts:
        table = parts["CATALOG"].data
        columns = {name: as_column(np.asarray(table[name])).tolist() for name in table.names}
        metadata = {key: json.loads(value) for key, value in parts["METADATA"].data}
    return {n: [None if c == "" else c for c in cells] for n, cells in columns.items()}, metadata
