"""Turn one table into candidates: find the columns, check them, and convert their units."""

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cwcluster.formats.readers.axes import complete_axes, convert_units
from cwcluster.formats.readers.layouts import from_tdfstat
from cwcluster.formats.readers.names import (
    is_template_parameter,
    other_frame,
    role_of,
    roles_of,
)
from cwcluster.formats.readers.naming import Columns, named_columns
from cwcluster.formats.readers.plausible import implausible, seem_searched
from cwcluster.formats.readers.sky import from_sexagesimal
from cwcluster.formats.readers.statistic import take_statistic
from cwcluster.formats.readers.table import Table, as_text, error_at, listed
from cwcluster.formats.readers.units import is_mjd, unit_scale
from cwcluster.formats.readers.values import as_floats, as_gps
from cwcluster.model.candidates import Candidates, column_error
from cwcluster_schemas.axes import AXES, ORBIT, PAPER_AXES, SKY
from cwcluster_schemas.errors import shorten
from cwcluster_schemas.parameters import Parameters

_TIMES = ("tasc", "tp")


def to_candidates(table: Table, parameters: Parameters) -> Candidates:
    others, repeated = named_columns(table, parameters)
    frame, labels = other_frame(others), _axis_labels(others, table, parameters)
    # The other axes stay among the extra columns too, where version 0.1 reported them.
    raw = {r: others.pop(n) if r in PAPER_AXES else others[n] for r, n in labels.items()}
    _check_lengths(raw | others, table)
    raw |= _sexagesimal_angles(raw, labels, bool(frame), table)
    as_read = {
        role: as_gps(v, role, labels[role], table) if role in _TIMES else as_floats(v, role, table)
        for role, v in raw.items()
    }
    name, statistic = take_statistic(others, table, parameters)
    if clash := repeated & {*labels.values(), name}:
        raise error_at(table.place, f"two different columns are called {listed(clash)}")

    columns, with_units = dict(as_read), {r: n for r, n in labels.items() if r not in _TIMES}
    table.warnings += convert_units(columns, with_units, table, parameters)
    if frame:
        columns |= zip(SKY, frame[0].to_equatorial(columns["alpha"], columns["delta"]), strict=True)
        table.notes.append(f"{listed(frame[1:])} were converted from {frame[0].name} coordinates")
    if "fpo" in others and labels["freq"] == "f" and (np.abs(columns["freq"]) <= math.pi).all():
        fpo = as_floats(others["fpo"], "fpo", table)
        table.notes.append(from_tdfstat(columns, fpo, others.get("band"), parameters))

    converted = {role for role in columns if columns[role] is not as_read[role]}
    extra = _extra_columns(others, labels, columns, converted, table)
    axes, assumptions = complete_axes(columns, extra, table, parameters)
    ref_times = next((v for label, v in extra.items() if role_of(label) == "ref_time"), None)
    header = table.header.values
    return Candidates(
        axes,
        statistic,
        statistic_name=name,
        extra=extra,
        header={key: value for key, value in header.items() if not is_template_parameter(key)},
        warnings=(
            *table.warnings,
            *(f"{table.place or 'the table'}: {doubt}" for doubt in table.header.doubts),
            *_too_coarse(raw["freq"], parameters.df or header.get("df"), table),
            *implausible(axes, ref_times, table, parameters),
            *seem_searched(axes, statistic, extra, table, parameters),
        ),
        notes=(*table.notes, *assumptions),
    )


def _check_lengths(columns: Columns, table: Table) -> None:
    for label, values in columns.items():
        if len(values) != len(columns["freq"]):
            message = f"has {len(values)} values, but freq has {len(columns['freq'])}"
            raise column_error(shorten(label), message, table.place)


def _extra_columns(
    others: Columns, labels: dict[str, str], axes: Columns, converted: set[str], table: Table
) -> Columns:
    extra, roles = {}, {label: role for role, label in labels.items()}
    for label, values in others.items():
        if role := roles.get(label):
            # A name may state a unit that no longer holds.
            is_outdated = role in converted or is_mjd(table.unit_of(label))
            extra[role if is_outdated else label] = axes[role]
        elif role_of(label) == "ref_time":
            name = "ref_time" if is_mjd(table.unit_of(label)) else label
            extra[name] = as_gps(values, "ref_time", label, table)
        else:
            extra[label] = _plain(values)
    return extra


def _sexagesimal_angles(
    raw: Columns, labels: dict[str, str], is_other_frame: bool, table: Table
) -> Columns:
    angles = {}
    for role in raw.keys() & SKY:
        # Only a right ascension is in hours unless it says otherwise.
        usual = "h" if role == "alpha" and not is_other_frame else "deg"
        is_in_hours = unit_scale(role, table.unit_of(labels[role]) or usual) == math.pi / 12
        if (degrees := from_sexagesimal(raw[role], is_in_hours)) is not None:
            angles[role], table.given_units[labels[role]] = degrees, "deg"
    return angles


def _axis_labels(columns: Columns, table: Table, parameters: Parameters) -> dict[str, str]:
    role_by_label = dict(zip(columns, roles_of(columns), strict=True))
    roles = set(role_by_label.values())
    # Without asini there is no orbit, and a column called period is just a column.
    stated = table.header.values | parameters.model_dump(include={"asini"})
    if "asini" not in roles and not stated.get("asini"):
        roles -= {*ORBIT, "tp"}
    for name in PAPER_AXES:
        if name not in roles and any(role_of(n.removesuffix("[0]")) == name for n in columns):
            raise column_error(name, "should hold one number for each row", table.place)
    return {
        role: _label_for(role, [n for n, r in role_by_label.items() if r == role], columns, table)
        for role in (*AXES, "tp")
        if role in roles or role == "freq"
    }


def _label_for(role: str, labels: list[str], columns: Columns, table: Table) -> str:
    # Beside another name for the frequency, F is the F-statistic.
    labels = [label for label in labels if label.lower() != "f"] or labels
    if not labels:
        raise column_error(role, f"is not among the columns ({listed(columns)})", table.place)
    if not all(np.array_equal(columns[labels[0]], columns[other]) for other in labels[1:]):
        message = f"could be any of {listed(labels)}; rename the columns with `columns`"
        raise column_error(role, message, table.place)
    return labels[0]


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
