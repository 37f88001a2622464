"""Columns as the tables of pandas and astropy."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cwcluster.formats.writers.cells import Column, as_column
from cwcluster.support.extras import import_extra
from cwcluster_schemas.axes import AXES

# Astropy has no light second, and a GPS time is a number of seconds.
_UNITS = {name: axis.unit.split()[-1] for name, axis in AXES.items() if axis.unit}


def to_pandas(columns: Mapping[str, Any]) -> Any:
    pandas = import_extra("pandas", "pandas")

    def series(column: Column) -> Any:
        if not np.ma.is_masked(column):
            return column.data
        nullable = {"i": "Int64", "b": "boolean", "f": float}.get(column.dtype.kind)
        return pandas.Series(column.tolist(), dtype=nullable)

    return pandas.DataFrame({name: series(_prepared(values)) for name, values in columns.items()})


def to_astropy(columns: Mapping[str, Any]) -> Any:
    table = import_extra("astropy.table", "fits").Table()
    for name, values in columns.items():
        column: Any = _prepared(values)
        column = column.astype(str) if column.dtype == object else column
        table[name] = column if np.ma.is_masked(column) else column.data
        axis = name.removeprefix("second_peak_").removesuffix("_min").removesuffix("_max")
        table[name].unit = _UNITS.get(axis)
    return table


def _prepared(values: Any) -> Column:
    return values if isinstance(values, np.ma.MaskedArray) else as_column(values)
