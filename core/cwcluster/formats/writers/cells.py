"""Columns on their way to a file. A masked entry is a null."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

Column = np.ma.MaskedArray[Any, Any]
Columns = Mapping[str, Column]
Metadata = Mapping[str, Any]
Loaded = tuple[dict[str, list[Any]], dict[str, Any]]
"""Columns as lists, with None for a null, and the metadata."""

_ROWS_AT_A_TIME = 1 << 16


def as_column(values: Any, kind: type | None = None) -> Column:
    """Numbers, booleans, or text in an object array. None and NaN become nulls."""
    if not isinstance(values, np.ndarray) or values.dtype.kind not in "biuf":
        cells = values.tolist() if isinstance(values, np.ndarray) else list(values)
        kind = kind or _common_kind(cells)
        filled = [kind() if cell is None else kind(cell) for cell in cells]
        array: Any = np.array(filled, object if kind is str else kind)
        values = np.ma.MaskedArray(array, [cell is None for cell in cells])
    return np.ma.MaskedArray(values, values.dtype.kind == "f" and ~np.isfinite(values))


def _common_kind(cells: list[Any]) -> type:
    kinds = {np.dtype(kind).kind for kind in set(map(type, cells)) - {type(None)}}
    if kinds == {"b"}:
        return bool
    if kinds == {"i"} and all(abs(cell or 0) < 2**63 for cell in cells):
        return int
    return float if kinds <= set("iuf") else str


def in_blocks(column: Column) -> Iterator[list[Any]]:
    """Python values, a block at a time, since they take several times the array's memory."""
    for start in range(0, len(column), _ROWS_AT_A_TIME):
        yield column[start : start + _ROWS_AT_A_TIME].tolist()
