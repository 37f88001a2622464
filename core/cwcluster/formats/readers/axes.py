"""A table's axes: from its columns, in our units, and from the values stated for the rest."""

import math
from typing import Any

import numpy as np

from cwcluster.formats.readers.naming import unknown_columns
from cwcluster.formats.readers.table import Table, listed
from cwcluster.formats.readers.units import any_unit_scale, unit_scale
from cwcluster.formats.readers.values import in_our_unit
from cwcluster.model.candidates import check_latitude, column_error, constant
from cwcluster.support.arrays import Floats
from cwcluster_schemas.axes import AXES, ORBIT, OTHER_AXES, SKY
from cwcluster_schemas.errors import InputError, ParameterError
from cwcluster_schemas.parameters import Parameters

# A sky grid may overshoot a turn, but five turns are no longer radians.
_LARGEST_ALPHA = 10 * math.pi
_SAME_VALUE = 1e-6
_SPIN_DOWNS = (1e-16, 1e-5)


def convert_units(
    columns: dict[str, Floats], labels: dict[str, str], table: Table, parameters: Parameters
) -> list[str]:
    """Bring `columns` to the units of the table of axes, and return any warnings."""
    units = {r: table.unit_of(n) for r, n in labels.items()}
    fallback = "rad" if table.header.in_radians else parameters.angle_unit
    angles = [role for role in SKY if role in units]
    stated = {any_unit_scale(r, unit) if (unit := units[r] or fallback) else None for r in angles}
    if None in stated:
        _check_radians(columns, {r: units[r] for r in angles}, stated - {None, 1.0}, table)
    for role in labels:
        if unit := units[role] or (fallback if role in SKY else None):
            columns[role] = in_our_unit(columns[role], role, unit, table)
    if "delta" in columns:
        check_latitude(columns["delta"], table.locate)
    if (
        angles
        and parameters.angle_unit
        and unit_scale("alpha", parameters.angle_unit) not in stated
    ):
        return [f"angle_unit = {parameters.angle_unit} is ignored where a table has its own unit"]
    return []


def _check_radians(
    columns: dict[str, Floats], units: dict[str, str | None], other_units: set[Any], table: Table
) -> None:
    advice = '; if the angles are in degrees, set `angle_unit="deg"`'
    bare = [role for role, unit in units.items() if not unit]
    if "delta" in bare:
        check_latitude(columns["delta"], table.locate, advice)
    if "alpha" in bare and (beyond := np.abs(columns["alpha"]) > _LARGEST_ALPHA).any():
        row = int(beyond.argmax())
        message = f"is {columns['alpha'][row]:.10g}, too large for radians{advice}"
        raise column_error("alpha", message, table.locate(row))
    if other_units and bare:
        raise column_error(bare[0], f"has no unit, unlike the other angle{advice}", table.place)


def complete_axes(
    columns: dict[str, Floats], others: dict[str, Any], table: Table, parameters: Parameters
) -> tuple[dict[str, Floats], list[str]]:
    """The axes that `Candidates` holds, and notes. `others` are the unused columns."""
    axes, rows, notes = dict(columns), len(columns["freq"]), []
    for name in list(AXES)[1:]:
        given, in_header = getattr(parameters, name), table.header.values.get(name)
        if name in axes:
            _check_agrees(name, given, axes[name], table)
        elif given is not None:
            axes[name] = constant(given, rows)
        elif in_header is not None:
            axes[name] = constant(in_header, rows)
            notes.append(f"{name} = {in_header:.12g}: from the header")
    if "tp" not in axes and "tp" in table.header.values:
        axes["tp"] = constant(table.header.values["tp"], rows)
    for name in SKY:
        if name not in axes and axes.keys() & SKY:
            raise _not_among(name, table)
    if "delta" not in columns and np.any(np.abs(axes.get("delta", 0)) > math.pi / 2):
        raise ParameterError.at("delta", "should be radians, from -pi/2 to pi/2")

    # An axis under a name that we do not know must not be dropped in silence.
    sizes = {
        label: float(np.nan_to_num(np.abs(values), nan=0).max(initial=0))
        for label, values in unknown_columns(others, table, parameters).items()
    }
    if "f1dot" not in axes:
        if any(_SPIN_DOWNS[0] < size < _SPIN_DOWNS[1] for size in sizes.values()):
            raise _not_among("f1dot", table)
        axes["f1dot"] = constant(0.0, rows)
        notes.append("no f1dot column: it is taken as 0, unless `f1dot` states it")
    if "alpha" not in axes:
        if sum(_SPIN_DOWNS[1] < size <= 360 for size in sizes.values()) >= len(SKY):
            raise _not_among("alpha", table)
        notes.append(
            "no sky columns: the search is taken to be of one position, which a follow-up needs "
            "as `alpha` and `delta`"
        )
    _settle_orbit(axes, table)
    return {n: axes[n] for n in AXES if n in axes and (n not in OTHER_AXES or axes[n].any())}, notes


def _not_among(name: str, table: Table) -> InputError:
    advice = f"rename them with `columns`, or if it is fixed, state it with `{name}`"
    return column_error(
        name, f"is not among the columns ({listed(table.names)}); {advice}", table.place
    )


def _check_agrees(name: str, given: float | None, values: Floats, table: Table) -> None:
    if given is not None and (differs := np.abs(values - given) > _SAME_VALUE * abs(given)).any():
        row = int(differs.argmax())
        raise ParameterError.at(
            name,
            f"is {given:.12g}, but {table.locate(row)} has {values[row]:.12g}. "
            "State only what no column gives",
        )


def _settle_orbit(axes: dict[str, Floats], table: Table) -> None:
    if "asini" not in axes or not axes["asini"].any():
        for name in ORBIT:
            axes.pop(name, None)
    elif "period" in axes:
        if (lacking := (axes["period"] <= 0) & (axes["asini"] != 0)).any():
            row = int(lacking.argmax())
            raise column_error("period", "should be above 0 where asini is not", table.locate(row))
        if "tp" in axes:
            turns = axes.get("argp", 0.0) / (2 * np.pi)
            axes.setdefault("tasc", axes["tp"] - turns * axes["period"])
