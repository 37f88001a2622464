"""Turn one table into candidates: find the columns, check them, and convert their units."""

import math
import numbers
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cwcluster.formats.readers.names import (
    COORDINATES,
    names_coordinates,
    role_of,
    split_unit,
    unit_scale,
)
from cwcluster.formats.readers.statistic import choose_statistic, find_statistic
from cwcluster.formats.readers.table import Table, as_text, error_at, given_columns, listed
from cwcluster.model.candidates import Candidates, check_finite, check_latitude, column_error
from cwcluster.support.arrays import Floats
from cwcluster_schemas.errors import shorten
from cwcluster_schemas.parameters import Parameters

# A sky grid may overshoot a turn, but five turns are no longer radians.
_LARGEST_ALPHA = 10 * math.pi
_NUMERIC_EXTRAS = ("f2dot", "f3dot", "ref_time")
_Columns = dict[str, NDArray[Any]]


def to_candidates(table: Table, parameters: Parameters) -> Candidates:
    warnings, notes = list(table.warnings), list(table.notes)
    others, repeated = _by_name(table, parameters)
    labels = {role: _label_for(role, others, table) for role in COORDINATES}
    raw = {role: others.pop(label) for role, label in labels.items()}
    name, reason = choose_statistic(table, others, parameters)
    raw["statistic"] = others.pop(name)
    if clash := repeated & {*labels.values(), name}:
        raise error_at(table.place, f"two different columns are called {listed(clash)}")
    if reason:
        notes.append(f"statistic = {shorten(name)}: {reason}")
    sorted_by = table.header.sorted_by
    if not find_statistic(sorted_by, [name]) and find_statistic(sorted_by, others):
        notes.append(
            f"the toplist was selected by {shorten(sorted_by)}, "
            f"so it may lack candidates that are loud in {shorten(name)}"
        )

    for label, values in (raw | others).items():
        if len(values) != len(raw["freq"]):
            message = f"has {len(values)} values, but freq has {len(raw['freq'])}"
            raise column_error(shorten(label), message, table.place)
    columns: dict[str, Any] = {role: as_floats(raw[role], role, table) for role in raw}
    warnings += _convert_units(columns, labels, table, parameters)
    warnings += _too_coarse(raw["freq"], parameters.df or table.header.values.get("df"), table)
    return Candidates(
        **columns,
        statistic_name=name,
        extra={
            label: as_floats(values, label, table)
            if role_of(label) in _NUMERIC_EXTRAS
            else _plain(values)
            for label, values in others.items()
        },
        header=table.header.values,
        warnings=tuple(warnings),
        notes=tuple(notes),
    )


def _by_name(table: Table, parameters: Parameters) -> tuple[_Columns, set[str]]:
    """The columns under distinct names, and the names that differing columns shared."""
    names, given = table.names, given_columns(parameters)
    roles = [role for role in map(role_of, names) if role in COORDINATES]
    is_clear = names_coordinates(names) and len(roles) == len(COORDINATES)
    if given and len(given) == len(names) and not is_clear:
        names = given
    columns: _Columns = {}
    repeated = set()
    for number, (name, values) in enumerate(zip(names, table.columns, strict=True), 1):
        if name in columns and np.array_equal(columns[name], values):
            continue
        while name in columns:
            repeated.add(name)
            name = f"{name}[{number}]"
        columns[name] = values
    return columns, repeated


def _label_for(role: str, columns: _Columns, table: Table) -> str:
    labels = [label for label in columns if role_of(label) == role]
    # Beside another name for the frequency, F is the F-statistic.
    labels = [label for label in labels if label.lower() != "f"] or labels
    if not labels:
        raise column_error(role, f"is not among the columns ({listed(columns)})", table.place)
    if not all(np.array_equal(columns[labels[0]], columns[other]) for other in labels[1:]):
        message = f"could be any of {listed(labels)}; rename the columns with --columns"
        raise column_error(role, message, table.place)
    return labels[0]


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
        message = f"is '{shorten(cell)}', whose decimal mark is in doubt; set --decimal-mark"
    raise column_error(role, message, table.locate(row))


def _convert_units(
    columns: dict[str, Floats], labels: dict[str, str], table: Table, parameters: Parameters
) -> list[str]:
    """Bring `columns` to Hz, Hz/s and radians, and return any warnings."""
    units = {r: table.header.units.get(n) or split_unit(n)[1] for r, n in labels.items()}
    fallback = "rad" if table.header.in_radians else parameters.angle_unit
    stated = {unit_scale("alpha", units[r] or fallback or "") for r in ("alpha", "delta")}
    if None in stated:
        _check_radians(columns, units, stated - {None, 1.0}, table)
    for role in COORDINATES:
        if unit := units[role] or (fallback if role in ("alpha", "delta") else None):
            if (scale := unit_scale(role, unit)) is None:
                raise column_error(role, f"has the unknown unit '{shorten(unit)}'", table.place)
            with np.errstate(over="ignore"):
                columns[role] = columns[role] if scale == 1 else columns[role] * scale
            check_finite(role, columns[role], table.locate)
    check_latitude(columns["delta"], table.locate)
    if parameters.angle_unit and unit_scale("alpha", parameters.angle_unit) not in stated:
        return [f"angle_unit = {parameters.angle_unit} is ignored where a table has its own unit"]
    return []


def _check_radians(
    columns: dict[str, Floats], units: dict[str, str | None], other_units: set[Any], table: Table
) -> None:
    advice = "; if the angles are in degrees, set --angle-unit deg (angle_unit)"
    if not units["delta"]:
        check_latitude(columns["delta"], table.locate, advice)
    if not units["alpha"] and (beyond := np.abs(columns["alpha"]) > _LARGEST_ALPHA).any():
        row = int(beyond.argmax())
        message = f"is {columns['alpha'][row]:.10g}, too large for radians{advice}"
        raise column_error("alpha", message, table.locate(row))
    if other_units and not (units["alpha"] and units["delta"]):
        bare = "delta" if units["alpha"] else "alpha"
        raise column_error(bare, f"has no unit, unlike the other angle{advice}", table.place)


def _too_coarse(freq: NDArray[Any], df: float | None, table: Table) -> list[str]:
    if not (df and len(freq) and freq.dtype.kind == "f" and freq.dtype.itemsize < 8):
        return []
    with np.errstate(all="ignore"):
        step = float(np.spacing(np.abs(np.asarray(freq)).max()))
    if step < df / 10:
        return []
    return [
        f"{table.place or 'the table'} stores frequencies as {freq.dtype.name}, in steps of "
        f"{step:.2g} Hz: too coarse for df = {df:.3g}. Store them as float64"
    ]


def _plain(values: NDArray[Any]) -> NDArray[Any]:
    """An extra column as native numbers, or as objects that are numbers, text or None."""
    if values.dtype.kind in "iuf" and not np.ma.is_masked(values):
        with np.errstate(all="ignore"):
            is_float = values.dtype.kind == "f"
            return np.asarray(values, float if is_float else values.dtype.newbyteorder("="))
    cells = (values.astype(str) if values.dtype.kind in "mM" else values).tolist()
    # Many rows may share one long text, which must stay one object.
    plain = {key: _plain_cell(cell) for key, cell in {id(c): c for c in cells}.items()}
    return np.fromiter((plain[id(cell)] for cell in cells), object, len(cells))


def _plain_cell(cell: object) -> int | float | str | None:
    if cell is None or type(cell).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(cell, numbers.Integral | np.bool_):
        return int(cell) if abs(int(cell)) < 2**63 else str(cell)
    return float(cell) if isinstance(cell, float | np.floating) else as_text(cell)
