"""NumPy's NPY and NPZ. Nothing is ever unpickled."""

import io
import math
import zipfile
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from cwcluster.formats.readers.limits import Budget, check_width
from cwcluster.formats.readers.table import Table, choose_table
from cwcluster_schemas.errors import InputError, shorten

_MAGIC = b"\x93NUMPY"
_LONGEST_HEADER = 500_000
_BLOCK = 1 << 20
_LOOSE = "/"


def read_npy(stream: IO[bytes], place: str, budget: Budget) -> Iterator[Table]:
    """A file may hold several arrays, saved one after another."""
    while start := stream.read(len(_MAGIC) + 2):
        table = Table(place, "npy")
        array = _read_array(start, stream, place, budget)
        table.add_array(array, budget)
        budget.add_rows(place, len(table.columns[0]))
        yield table


def read_npz(
    archive: zipfile.ZipFile, members: list[zipfile.ZipInfo], place: str, budget: Budget
) -> Iterator[Table]:
    """One array for each column, or arrays that are tables. Scalars are the header."""
    check_width(place, len(members))
    table, arrays = Table(place, "npz"), {}
    for member in members:
        name = member.filename.removesuffix(".npy")
        if name in arrays:
            raise InputError(f"{place}: two arrays are called {shorten(name)}")
        with archive.open(member) as stream:
            start = stream.read(len(_MAGIC) + 2)
            arrays[name] = _read_array(start, stream, place, budget)
    table.header.take({name: array for name, array in arrays.items() if not array.shape})
    loose = [name for name, array in arrays.items() if array.shape and not array.dtype.names]
    tables = {
        n: list(a.dtype.names or ()) for n, a in arrays.items() if a.dtype.names or a.ndim == 2
    }
    if budget.kind.may_be_header(loose) or not tables:
        tables[_LOOSE] = loose
    chosen = choose_table(place, tables, budget)
    if chosen == _LOOSE:
        for name in loose:
            table.add(name, arrays[name])
    else:
        table.add_array(arrays[chosen], budget)
    budget.add_rows(place, max(map(len, table.columns), default=0))
    yield table


def _read_array(start: bytes, stream: IO[bytes], place: str, budget: Budget) -> NDArray[Any]:
    if not start.startswith(_MAGIC):
        raise InputError(f"{place}: holds something other than NumPy arrays")
    is_short = start[-2] == 1
    length = stream.read(2 if is_short else 4)
    # NumPy would read a header of any length before it refuses it.
    header = length + stream.read(min(int.from_bytes(length, "little"), _LONGEST_HEADER))
    formats = np.lib.format
    read_header = formats.read_array_header_1_0 if is_short else formats.read_array_header_2_0
    shape, is_fortran, dtype = read_header(io.BytesIO(header), _LONGEST_HEADER)
    if start[-2] == 3 and dtype.names:
        dtype.names = tuple(name.encode("latin-1").decode() for name in dtype.names)
    if dtype.hasobject:
        raise InputError(f"{place}: holds pickled objects, which are never loaded; save numbers")
    if min(shape, default=0) < 0:
        raise InputError(f"{place}: damaged (shape {shape})")
    budget.check_rows(place, math.prod(shape if dtype.names else shape[:1]))
    size = math.prod(shape) * dtype.itemsize
    budget.add_bytes(place, size)
    data = bytearray()
    while len(data) < size:
        if not (block := stream.read(min(size - len(data), _BLOCK))):
            raise InputError(f"{place}: cut short, after {len(data):,} of {size:,} bytes")
        data += block
    return np.frombuffer(data, dtype).reshape(shape, order="F" if is_fortran else "C")
