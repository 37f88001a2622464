"""Tables in memory: mappings, structured arrays, lists of records, and data frames."""

from collections.abc import Iterable, Mapping, Sequence
from operator import length_hint
from typing import Any

import numpy as np

from cwcluster.formats.readers.layouts import given_columns
from cwcluster.formats.readers.limits import Budget, check_width
from cwcluster.formats.readers.table import Table, as_array, error_at, needs_columns
from cwcluster.model.candidates import column_error
from cwcluster_schemas.axes import PAPER_AXES
from cwcluster_schemas.errors import shorten


def read_memory(data: Any, table: Table, budget: Budget) -> Table:
    """Fill `table` from `data`."""
    if isinstance(data, np.ndarray):
        table.add_array(data, budget.parameters)
    elif isinstance(data, list | tuple):
        _add_rows(data, table, budget)
    else:
        for name, values in _items(data):
            if isinstance(values, str | int | float | np.generic | None):
                table.header.take({name: values})
                continue
            try:
                array = as_array(values)
            except (TypeError, ValueError) as error:
                raise column_error(shorten(name), "is not an array", table.place) from error
            table.add(name, np.atleast_1d(array), _unit(values))
    budget.add_rows(table.place or "candidates", max(map(len, table.columns), default=0))
    return table


def _unit(values: Any) -> Any:
    """The unit of an astropy column or quantity."""
    return getattr(values, "unit", None) if isinstance(values, np.ndarray) else None


def _items(data: Any) -> Iterable[tuple[Any, Any]]:
    # Only items() gives both of two pandas columns that share a name.
    if hasattr(data, "items"):
        return list(data.items())
    for attribute in "column_names", "columns":  # PyArrow, Polars
        if hasattr(data, attribute):
            return [(name, data[name]) for name in getattr(data, attribute)]
    raise error_at("candidates", f"should be a table or paths, not {type(data).__name__}")


def _add_rows(rows: Sequence[Any], table: Table, budget: Budget) -> None:
    names: list[str] | None
    if not rows:
        names = [*PAPER_AXES, "statistic"]
    elif all(isinstance(row, Mapping) for row in rows):
        names = list(dict.fromkeys(name for row in rows for name in row))
        check_width(table.place, len(names))
        budget.add_bytes(table.place, 8 * len(names) * len(rows))
        rows = [[row.get(name) for name in names] for row in rows]
    elif isinstance(rows[0], list | tuple) and all(isinstance(cell, str) for cell in rows[0]):
        names, rows = list(rows[0]), rows[1:]
    elif (names := given_columns(budget.parameters, length_hint(rows[0]))) is None:
        raise needs_columns(table.place)
    for number, row in enumerate(rows):
        if not isinstance(row, list | tuple | np.ndarray) or len(row) != len(names):
            raise error_at(table.locate(number), f"should have {len(names)} values")
    for place, name in enumerate(names):
        table.add(name, as_array([row[place] for row in rows]))
