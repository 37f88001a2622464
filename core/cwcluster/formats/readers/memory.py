"""Tables in memory: mappings, structured arrays, lists of records, data frames and astropy's."""

from collections.abc import Iterable, Mapping, Sequence
from operator import length_hint
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cwcluster.formats.readers.limits import Budget, check_width
from cwcluster.formats.readers.table import Table, as_array, error_at, names_without_header
from cwcluster.formats.readers.text.numbers import looks_numeric
from cwcluster.model.candidates import column_error
from cwcluster_schemas.axes import PAPER_AXES
from cwcluster_schemas.errors import shorten


def read_memory(data: Any, table: Table, budget: Budget) -> Table:
    """Fill `table` from `data`."""
    if hasattr(data, "jd1") or isinstance(data, np.ndarray) or getattr(data, "ndim", None) == 1:
        values, unit = _values_and_unit(data)
        table.add_array(values, budget, unit)
    elif isinstance(data, list | tuple):
        _add_rows(data, table, budget)
    else:
        _add_columns(data, table, budget)
    budget.add_rows(table.place or budget.kind.noun, max(map(len, table.columns), default=0))
    return table


def _add_columns(data: Any, table: Table, budget: Budget) -> None:
    columns = []
    for name, values in _items(data, budget.kind.noun):
        if isinstance(values, str | int | float | np.generic | None):
            table.header.take({name: values})
        else:
            columns += _as_columns(name, values, table)
    rows = max((len(values) for _, values, _ in columns if values.ndim), default=1)
    for name, values, unit in columns:
        table.add(name, values if values.ndim else np.broadcast_to(values, rows), unit)


def _as_columns(name: Any, values: Any, table: Table) -> list[tuple[Any, NDArray[Any], Any]]:
    """The name, values and unit of each: two for sky coordinates, and else one."""
    try:
        if _is_list_of(values, "icrs"):
            sky = [one.icrs for one in values]
            angles = {"ra": [one.ra for one in sky], "dec": [one.dec for one in sky]}
        elif hasattr(values, "transform_to"):
            angles = {"ra": values.icrs.ra, "dec": values.icrs.dec}
        else:
            return [(name, *_values_and_unit(values))]
        return [(f"{name}.{part}", *_values_and_unit(angle)) for part, angle in angles.items()]
    except (TypeError, ValueError) as error:
        raise column_error(shorten(name), "is not an array of one unit", table.place) from error


def _values_and_unit(values: Any) -> tuple[NDArray[Any], Any]:
    """Astropy's times, quantities and columns, also as a list of single ones, become plain."""
    if _is_list_of(values, "gps"):
        return np.array([one.gps for one in values]), None
    if _is_list_of(values, "to_value"):
        return np.array([one.to_value(values[0].unit) for one in values]), values[0].unit
    if hasattr(values, "jd1"):
        return np.asarray(values.gps), None
    array = as_array(values.value if hasattr(values, "to_value") else values)
    return array, getattr(values, "unit", None) if isinstance(values, np.ndarray) else None


def _is_list_of(values: Any, attribute: str) -> bool:
    is_list = isinstance(values, list | tuple) and bool(values)
    return is_list and all(hasattr(one, attribute) for one in values)


def _items(data: Any, noun: str) -> Iterable[tuple[Any, Any]]:
    # Only items() gives both of two pandas columns that share a name.
    if hasattr(data, "items"):
        return list(data.items())
    for attribute in "column_names", "columns":  # PyArrow, Polars
        if hasattr(data, attribute):
            return [(name, data[name]) for name in getattr(data, attribute)]
    raise error_at(noun, f"should be a table or paths, not {type(data).__name__}")


def _are_names(row: Sequence[Any]) -> bool:
    """Numbers may have been written as text."""
    return all(isinstance(cell, str) for cell in row) and not any(map(looks_numeric, row))


def _add_rows(rows: Sequence[Any], table: Table, budget: Budget) -> None:
    if not rows:
        names = [*PAPER_AXES, "statistic"]
    elif all(isinstance(row, Mapping) for row in rows):
        names = list(dict.fromkeys(name for row in rows for name in row))
        check_width(table.place, len(names))
        budget.add_bytes(table.place, 8 * len(names) * len(rows))
        rows = [[row.get(name) for name in names] for row in rows]
    elif isinstance(rows[0], list | tuple) and _are_names(rows[0]):
        names, rows = list(rows[0]), rows[1:]
    else:
        if budget.kind.first_row and not length_hint(rows[0]):
            rows = [[value] for value in rows]
        names = names_without_header(table.place, length_hint(rows[0]), budget)
    for number, row in enumerate(rows):
        if not isinstance(row, list | tuple | np.ndarray) or len(row) != len(names):
            raise error_at(table.locate(number), f"should have {len(names)} values")
    for place, name in enumerate(names):
        for column in _as_columns(name, [row[place] for row in rows], table):
            table.add(*column)
