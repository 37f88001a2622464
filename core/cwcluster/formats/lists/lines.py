"""Known instrumental lines and combs, from the tables in which the field lists them."""

import re

import numpy as np
from pydantic import TypeAdapter, ValidationError

from cwcluster.formats.lists.columns import places_of
from cwcluster.formats.readers.kinds import LINES
from cwcluster.formats.readers.table import Table, as_text, error_at, listed
from cwcluster.formats.readers.units import LINE_FREQUENCIES
from cwcluster.formats.readers.values import as_floats, blank_cells, in_our_unit
from cwcluster.support.arrays import Floats
from cwcluster_schemas.errors import faults_from, shorten
from cwcluster_schemas.lines import KnownLine

_LIGOS = KnownLine._fields[:-1]
# Without a header, the number of values tells whose list it is.
_LAYOUTS = {
    1: ("frequency",),
    2: ("frequency", "half_width"),  # Virgo
    3: ("frequency", "left_width", "right_width"),
    5: ("offset", "spacing", "count", "left_width", "right_width"),  # SkyHough
    7: _LIGOS,
}
# One bin of the usual SFT, in Hz.
_USUAL_HALF_WIDTH = 1 / 1800
# Since O4, LIGO lists a band that was disturbed for some of the time under this type.
_FOR_A_WHILE = 3

_DETECTOR = re.compile(r"(?<![A-Za-z0-9])[HLVKG][12](?![A-Za-z0-9])")
_LINE = TypeAdapter(KnownLine)


def to_lines(table: Table) -> tuple[KnownLine, ...]:
    places = _numeric_places(table)
    if not len(table.columns[0]):
        return ()
    given = {role: _numbers(table, role, place) for role, place in places.items()}
    fields = _as_ligos(given, table)
    columns = np.broadcast_arrays(*(fields[name] for name in _LIGOS))
    lines = []
    for row, label in enumerate(_labels(table, set(places.values()))):
        numbers = [float(column[row]) for column in columns]
        try:
            line = _LINE.validate_python([*(int(n) if n % 1 == 0 else n for n in numbers), label])
        except ValidationError as error:
            fault = faults_from(error.errors())[0]
            name, value = _LIGOS[int(fault.field)], numbers[int(fault.field)]
            raise error_at(table.locate(row), f"{name} is {value:g}, but {fault.message}") from None
        if line.first > line.last:
            raise error_at(table.locate(row), "the first harmonic is above the last")
        if not line.kind and line.left_width >= line.frequency + line.offset:
            raise error_at(table.locate(row), "the line is wider than its frequency")
        lines.append(line)
    return tuple(lines)


def _numeric_places(table: Table) -> dict[str, int]:
    """By the header. Where that says too little, by position."""
    named = {role: i for role, i in places_of(table, LINES).items() if role in LINES.numbers}
    width = 0
    for values in table.columns[: len(_LIGOS)]:
        if width and all(isinstance(cell, str | bytes | None) for cell in values.tolist()):
            break
        width += 1
    is_in_ligos_order = all(_LIGOS[i : i + 1] == (role,) for role, i in named.items())
    if named.keys() & {"frequency", "low"} and not (width == len(_LIGOS) and is_in_ligos_order):
        return named
    if width not in _LAYOUTS:
        message = f"has {width} values; name the columns, as LIGO's are {', '.join(_LIGOS)}"
        raise error_at(table.locate(0), message)
    if width < len(_LIGOS):
        table.notes.append(f"the columns are taken to be {', '.join(_LAYOUTS[width])}")
    return {role: place for place, role in enumerate(_LAYOUTS[width])}


def _numbers(table: Table, role: str, place: int) -> Floats:
    values = as_floats(table.columns[place], role, table)
    if role in (*LINE_FREQUENCIES, "spacing"):
        as_role = role if role in LINE_FREQUENCIES else "frequency"
        return in_our_unit(values, as_role, table.unit_of(table.names[place]), table)
    return values


def _as_ligos(given: dict[str, Floats], table: Table) -> dict[str, Floats | float]:
    fields: dict[str, Floats | float] = {"kind": 0.0, "offset": 0.0, "first": 1.0, "last": 1.0}
    fields |= _widths(given, table) | given
    if "frequency" not in given and "low" in given:
        fields["frequency"] = given["low"] + fields["left_width"]
    if "count" in given:
        is_comb = (given["count"] != 1) & (given["spacing"] != 0)
        fields["frequency"] = np.where(is_comb, given["spacing"], given["offset"])
        fields |= {"kind": 1.0 * is_comb, "offset": given["offset"] * is_comb}
        fields |= {"first": 1.0 - is_comb, "last": np.where(is_comb, given["count"] - 1, 1)}
    if "kind" in given:
        if (is_brief := given["kind"] == _FOR_A_WHILE).any():
            table.notes.append("a band of type 3 is taken to last the whole run")
        fields["kind"] = np.where(is_brief, 0, given["kind"])
        if np.isin(given["kind"], (1, 2)).any() and "last" not in given:
            raise error_at(table.place, f"has combs, but no last among {listed(table.names)}")
    elif "last" in given:
        fields["kind"] = 1.0 * (given["last"] != 1)
    return fields


def _widths(given: dict[str, Floats], table: Table) -> dict[str, Floats | float]:
    half: Floats | float
    for one, other in ("left_width", "right_width"), ("low", "high"):
        if (one in given) != (other in given):
            raise error_at(table.place, f"needs both {one} and {other}: {listed(table.names)}")
    if "left_width" in given:
        return {}
    if "low" in given:
        centre = given.get("frequency", (given["low"] + given["high"]) / 2)
        return {"left_width": centre - given["low"], "right_width": given["high"] - centre}
    if "half_width" in given or "width" in given:
        half = given["half_width"] if "half_width" in given else given["width"] / 2
    else:
        half = _USUAL_HALF_WIDTH
        table.notes.append(f"no column gives a width, so lines reach {half:.2g} Hz to either side")
    return {"left_width": half, "right_width": half}


def _labels(table: Table, used: set[int]) -> list[str]:
    """The detector that the file names, and each row's words."""
    found = _DETECTOR.search(table.place.rpartition("/")[2]) or _DETECTOR.search(table.preamble)
    words = [[found[0]] if found else [] for _ in table.columns[0]]
    for place, values in enumerate(table.columns):
        if place not in used and values.dtype.kind in "OSUT":
            for row in np.flatnonzero(~blank_cells(values, table)).tolist():
                words[row].append(as_text(values[row]))
    for row, remark in table.remarks.items():
        words[row].append(remark)
    return [shorten(" ".join(" ".join(some).split()), 80)[:200] for some in words]
