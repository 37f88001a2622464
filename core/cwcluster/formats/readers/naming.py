"""Give a table's columns their final names and units: the file's own, or those of `columns`."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cwcluster.formats.readers.layouts import decided, given_columns, layout_of
from cwcluster.formats.readers.names import (
    is_epoch,
    is_known_statistic,
    is_probability,
    may_be_statistic,
    names_candidates,
    role_of,
    split_unit,
)
from cwcluster.formats.readers.table import Table, listed
from cwcluster.formats.readers.units import unit_scale
from cwcluster_schemas.axes import PAPER_AXES
from cwcluster_schemas.errors import ParameterError, shorten
from cwcluster_schemas.parameters import Parameters

Columns = dict[str, NDArray[Any]]

_HOLD_SEVERAL_TABLES = ("fits", "weave", "hdf5", "npz")


def named_columns(table: Table, parameters: Parameters) -> tuple[Columns, set[str]]:
    """The columns under distinct names, and the names that differing columns shared."""
    if parameters.table and table.format not in _HOLD_SEVERAL_TABLES:
        table.warnings.append("table is ignored for an input that cannot hold several")
    columns: Columns = {}
    repeated = set()
    names = _names(table, parameters)
    if (layout := layout_of(parameters, len(names))) and ",".join(names) == layout.names:
        table.header.sorted_by = layout.statistic or table.header.sorted_by
        if layout.holds_at_start:
            table.header.values["holds_at_start"] = 1.0
    has_ref_time = "ref_time" in map(role_of, names)
    for number, (name, values) in enumerate(zip(names, table.columns, strict=True), 1):
        name = decided(name, values)
        if is_epoch(name) and not has_ref_time and _are_dates(values):
            keep_unit(name, "ref_time", table)
            name = "ref_time"
        if name in columns and np.array_equal(columns[name], values):
            continue
        while name in columns:
            repeated.add(name)
            name = f"{name}[{number}]"
        columns[name] = values
    if table.format in _HOLD_SEVERAL_TABLES:
        _leave_out_other_lengths(columns, table, parameters)
    return columns, repeated


def unknown_columns(others: Columns, table: Table, parameters: Parameters) -> Columns:
    """The numeric ones whose meaning we do not know. A known program writes none."""
    if table.header.sorted_by or layout_of(parameters, None):
        return {}
    return {
        label: values
        for label, values in others.items()
        if values.dtype.kind in "if" and may_be_statistic(label)
        if not (is_known_statistic(label) or is_probability(label))
    }


def _are_dates(values: NDArray[Any]) -> bool:
    """As GPS times or MJDs. A smaller epoch is a count, or that of the sky's coordinates."""
    return all(re.match(r"\d{5}", str(cell)) for cell in values[:100].tolist() if cell is not None)


def _names(table: Table, parameters: Parameters) -> list[str]:
    own, given = table.names, given_columns(parameters, len(table.names))
    if not given or given == own:
        return own
    where = table.place or "the table"
    if len(given) != len(own):
        reason = f"it names {len(given)} columns, and {where} has {len(own)}"
        if not names_candidates(own):
            raise ParameterError.at("columns", f"{reason}: {listed(own)}")
    elif swapped := _swapped(own, given):
        # In a batch, `columns` may be meant for the files that have no header.
        reason = f"the header of {where} has {swapped}"
    else:
        for old, new in zip(own, given, strict=True):
            keep_unit(old, new, table)
        return given
    table.warnings.append(f"columns is ignored where a table has its own names: {reason}")
    return own


def _swapped(own: list[str], given: list[str]) -> str | None:
    if sorted(role for role in map(role_of, own) if role in PAPER_AXES) == sorted(PAPER_AXES):
        for old, new in zip(own, given, strict=True):
            if role_of(old) != role_of(new) and {role_of(old), role_of(new)} <= {*PAPER_AXES}:
                return f"{shorten(old)} where columns has {shorten(new)}"
    return None


def keep_unit(old: str, new: str, table: Table) -> None:
    """A new name without a unit keeps the file's."""
    units, role = table.header.units, role_of(new) or ""
    stated, wanted = units.get(old) or split_unit(old)[1], split_unit(new)[1]
    if stated and wanted and unit_scale(role, stated) != unit_scale(role, wanted):
        table.warnings.append(
            f"{shorten(new)} is used, but {table.place or 'the table'} says {shorten(stated)}"
        )
    if unit := wanted or stated or table.given_units.get(old):
        table.given_units[new] = unit


def _leave_out_other_lengths(columns: Columns, table: Table, parameters: Parameters) -> None:
    """Such a file may keep its segments or its settings beside the candidates."""
    rows = next((len(v) for name, v in columns.items() if role_of(name) == "freq"), None)
    for name in [name for name, values in columns.items() if rows not in (None, len(values))]:
        if not (role_of(name) or is_known_statistic(name) or name == parameters.statistic):
            table.notes.append(
                f"{shorten(name)} is left out: it has {len(columns.pop(name)):,} values, "
                f"and freq {rows:,}"
            )
