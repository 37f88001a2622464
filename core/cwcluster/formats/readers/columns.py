"""Turn one table into candidates: find the columns, check them, and convert their units."""

import math
import numbers
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cwcluster.formats.readers.axes import complete_axes, convert_units
from cwcluster.formats.readers.layouts import tdfstat_frequency
from cwcluster.formats.readers.names import (
    is_template_parameter,
    other_frame,
    role_of,
    roles_of,
    statistic_key,
)
from cwcluster.formats.readers.naming import Columns, named_columns
from cwcluster.formats.readers.plausible import implausible
from cwcluster.formats.readers.sky import from_sexagesimal
from cwcluster.formats.readers.statistic import choose_statistic, find_statistic
from cwcluster.formats.readers.table import Table, as_text, error_at, listed
from cwcluster.formats.readers.units import unit_scale
from cwcluster.model.candidates import Candidates, check_finite, column_error
from cwcluster.support.arrays import Floats
from cwcluster_schemas.axes import AXES, ORBIT, PAPER_AXES, SKY
from cwcluster_schemas.errors import shorten
from cwcluster_schemas.parameters import Parameters


def to_candidates(table: Table, parameters: Parameters) -> Candidates:
    others, repeated = named_columns(table, parameters)
    warnings, notes = list(table.warnings), list(table.notes)
    warnings += [f"{table.place or 'the table'}: {doubt}" for doubt in table.header.doubts]
    frame, labels = other_frame(others), _axis_labels(others, table, parameters)
    notes += _add_mean(others, table, parameters)
    # The other axes stay among the extra columns too, where version 0.1 reported them.
    raw = {r: others.pop(n) if r in PAPER_AXES else others[n] for r, n in labels.items()}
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
    raw |= _sexagesimal_angles(raw, labels, bool(frame), table)
    columns = {role: as_floats(raw[role], role, table) for role in raw}
    statistic, as_read = columns.pop("statistic"), dict(columns)
    warnings += convert_units(columns, labels, table, parameters)
    if frame:
        columns |= zip(SKY, frame[0].to_equatorial(columns["alpha"], columns["delta"]), strict=True)
        notes.append(f"{listed(frame[1:])} were converted from {frame[0].name} coordinates")
    if "fpo" in others and labels["freq"] == "f" and (np.abs(columns["freq"]) <= math.pi).all():
        fpo = as_floats(others["fpo"], "fpo", table)
        columns["freq"], note = tdfstat_frequency(
            columns["freq"], fpo, others.get("band"), parameters
        )
        notes.append(note)
    warnings += _too_coarse(raw["freq"], parameters.df or table.header.values.get("df"), table)
    extra, roles = {}, {label: role for role, label in labels.items()}
    for label, values in others.items():
        if role := roles.get(label):
            # A name may state a unit that no longer holds.
            extra[label if columns[role] is as_read[role] else role] = columns[role]
        else:
            is_time = role_of(label) == "ref_time"
            if is_time and (unit := table.unit_of(label)) and not unit_scale("ref_time", unit):
                raise column_error(label, "should be in GPS seconds", table.place)
            extra[label] = as_floats(values, label, table) if is_time else _plain(values)
    axes, assumptions = complete_axes(columns, extra, table, parameters)
    ref_times = next((v for label, v in extra.items() if role_of(label) == "ref_time"), None)
    warnings += implausible(axes, ref_times, table, parameters)
    return Candidates(
        axes,
        statistic,
        statistic_name=name,
        extra=extra,
        header={
            key: value
            for key, value in table.header.values.items()
            if not is_template_parameter(key)
        },
        warnings=tuple(warnings),
        notes=(*notes, *assumptions),
    )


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


def _add_mean(others: Columns, table: Table, parameters: Parameters) -> list[str]:
    """Whoever asks for the mean 2F must not get its sum."""
    segments, asked = table.header.values.get("summed_segments"), parameters.statistic
    if not (segments and asked and statistic_key(asked) == "mean2f" and "twoF" in others):
        return []
    others["mean2F"] = as_floats(others["twoF"], "twoF", table) / segments
    del table.header.values["summed_segments"]
    table.header.sorted_by = None
    return [f"mean2F is twoF over {segments:g}: the search summed that many segments"]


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
