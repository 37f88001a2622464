"""Columns on their way to a file. A masked entry is a null."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic_core import to_json

from cwcluster.support.arrays import blocks

Column = np.ma.MaskedArray[Any, Any]
Columns = Mapping[str, Column]
Blocks = Iterable[Columns]
"""A table's rows, some at a time: at least one block, all with the same columns and types. A writer
may go through them more than once."""
Metadata = Mapping[str, Any]
Loaded = tuple[dict[str, list[Any]], dict[str, Any]]
"""Columns as lists, with None for a null, and the metadata."""

_ROWS_AT_A_TIME = 1 << 12


def as_column(values: Any, kind: type | None = None) -> Column:
    """Numbers, booleans, or text in an object array. None and NaN become nulls."""
    if not isinstance(values, np.ndarray) or values.dtype.kind not in "biuf":
        cells = values.tolist() if isinstance(values, np.ndarray) else list(values)
        kind = kind or _common_kind(cells)
        if kind is float:
            # NumPy takes None for NaN.
            return as_column(np.array(cells, float))
        filled = [kind() if cell is None else kind(cell) for cell in cells]
        array: Any = np.array(filled, object if kind is str else kind)
        values = np.ma.MaskedArray(array, np.array([cell is None for cell in cells], bool))
    return np.ma.MaskedArray(values, values.dtype.kind == "f" and ~np.isfinite(values))


def _common_kind(cells: list[Any]) -> type:
    kinds = {np.dtype(kind).kind for kind in set(map(type, cells)) - {type(None)}}
    if kinds == {"b"}:
        return bool
    if kinds == {"i"} and all(abs(cell or 0) < 2**63 for cell in cells):
        return int
    return float if kinds <= set("iuf") else str


def in_blocks(column: Column, null: bytes, text_of: Callable[[Any], str]) -> Iterator[list[bytes]]:
    """The cells as text, a block at a time. Numbers are as `repr` gives them."""
    for block in blocks(len(column), _ROWS_AT_A_TIME):
        values, is_null = column.data[block], np.ma.getmaskarray(column[block])
        if values.dtype.kind in "iuf":
            cells = _numbers(np.where(is_null, 0, values))
        else:
            cells = [text_of(value).encode(errors="replace") for value in values.tolist()]
        for row in np.flatnonzero(is_null).tolist():
            cells[row] = null
        yield cells


def _numbers(values: NDArray[Any]) -> list[bytes]:
    """Pydantic finds the same shortest digits several times as fast as `repr`."""
    plain = values.astype(float).tolist() if values.dtype.kind == "f" else values.tolist()
    cells = to_json(plain)[1:-1].split(b",")
    # It writes these exponents in another style.
    sizes = np.abs(values.astype(float))
    for row in np.flatnonzero((sizes >= 9e15) | ((sizes >= 9e-10) & (sizes < 1.1e-4))).tolist():
        cells[row] = repr(plain[row]).encode()
    return cells
