"""A column's cells as numbers, or an error that names the row."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cwcluster.formats.readers.gps import from_suffixed, gps_of_mjd
from cwcluster.formats.readers.table import Table
from cwcluster.formats.readers.text.numbers import parse_cell
from cwcluster.formats.readers.units import any_unit_scale, is_mjd
from cwcluster.model.candidates import check_finite, column_error
from cwcluster.support.arrays import Floats, Mask
from cwcluster_schemas.errors import shorten


def as_floats(values: NDArray[Any], role: str, table: Table) -> Floats:
    if np.ma.is_masked(values):
        row = int(np.ma.getmaskarray(values).argmax())
        raise column_error(role, "is missing", table.locate(row))
    if values.dtype.kind in "OSUT":
        cells = enumerate(values.tolist())
        values = np.array([_as_float(cell, role, table, row) for row, cell in cells])
    if values.dtype.kind not in "iuf":
        raise column_error(role, f"should hold real numbers, not {values.dtype}", table.place)
    with np.errstate(all="ignore"):
        floats = np.ascontiguousarray(values, np.float64)
    check_finite(role, floats, table.locate)
    return floats


def _as_float(cell: Any, role: str, table: Table, row: int) -> float:
    try:
        is_text = isinstance(cell, str | bytes)
        if isinstance(cell, bool | np.bool_ | np.complexfloating) or (is_text and "_" in str(cell)):
            raise TypeError
        if not (is_text and table.line_of):
            return float(cell)
    except (TypeError, ValueError, OverflowError):
        pass
    message = f"is '{shorten(cell)}', not a number"
    if cell is None:
        message = "is missing"
    elif table.line_of and re.fullmatch(r"[-+]?\d+([.,]\d+)+", cell):
        message = f"is '{shorten(cell)}', whose decimal mark is in doubt; set `decimal_mark`"
    raise column_error(role, message, table.locate(row))


def in_our_unit(values: Floats, role: str, unit: str | None, table: Table) -> Floats:
    if (scale := any_unit_scale(role, unit) if unit else 1) is None:
        raise column_error(role, f"has the unknown unit '{shorten(unit)}'", table.place)
    with np.errstate(over="ignore"):
        values = values if scale == 1 else values * scale
    check_finite(role, values, table.locate)
    return values


def as_gps(values: NDArray[Any], role: str, label: str, table: Table) -> Floats:
    """An MJD is known by its unit or its suffix."""
    if values.dtype.kind in "OUT" and not np.ma.is_masked(values):
        values = np.fromiter((_time(cell, table) for cell in values.tolist()), object, len(values))
    times, unit = as_floats(values, role, table), table.unit_of(label)
    return np.asarray(gps_of_mjd(times)) if is_mjd(unit) else in_our_unit(times, role, unit, table)


def _time(cell: object, table: Table) -> object:
    """Among cells with a suffix, a text's plain numbers are still text."""
    cell = from_suffixed(cell)
    return parse_cell(cell, ".", False) if isinstance(cell, str) and table.line_of else cell


def blank_cells(values: NDArray[Any], table: Table) -> Mask:
    """Empty, null or masked. Outside a text, a data frame has NaN for those."""
    blanks = ("None", "", "<NA>") if table.line_of else ("None", "", "<NA>", "nan")
    return np.array([str(cell) in blanks for cell in np.ma.asarray(values).tolist()], bool)
