"""FITS: the table, then a METADATA table of keys and JSON values."""

import io
import json
import re
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from cwcluster.formats.writers.cells import Column, Columns, Loaded, Metadata, as_column
from cwcluster.support.extras import import_extra
from cwcluster.support.version import __version__
from cwcluster_schemas.errors import InputError

_MAX_COLUMNS = 999
_LONGEST_NAME = 68


def dump(columns: Columns, metadata: Metadata, stream: BinaryIO) -> None:
    fits = import_extra("astropy.io.fits", "fits")
    arrays = {_name(name): _array(column) for name, column in columns.items()}
    if len(arrays) < len(columns) or len(arrays) > _MAX_COLUMNS:
        raise InputError(
            f"FITS holds {_MAX_COLUMNS} columns with names of {_LONGEST_NAME} characters, "
            "and this table needs more: write another format"
        )
    items = {
        "key": np.array(list(metadata), "S"),
        "value": np.array([json.dumps(value) for value in metadata.values()], "S"),
    }
    parts = [fits.PrimaryHDU(header=fits.Header({"CREATOR": f"cwcluster {__version__}"}))]
    for name, table in ("CATALOG", arrays), ("METADATA", items):
        records = np.rec.fromarrays(list(table.values()), [(n, a.dtype) for n, a in table.items()])
        parts.append(fits.BinTableHDU(records, name=name))
    # Astropy needs a stream that can seek.
    buffer = io.BytesIO()
    fits.HDUList(parts).writeto(buffer)
    stream.write(buffer.getbuffer())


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
