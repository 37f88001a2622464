"""When data were taken, from a table of segments or of SFT timestamps."""

import re

import numpy as np

from cwcluster.formats.lists.columns import mark_mjds, places_of
from cwcluster.formats.readers.gps import may_be_mjd
from cwcluster.formats.readers.kinds import SEGMENTS
from cwcluster.formats.readers.table import Table, as_text, error_at
from cwcluster.formats.readers.units import is_mjd
from cwcluster.formats.readers.values import as_floats, as_gps, in_our_unit
from cwcluster.support.arrays import Floats
from cwcluster_schemas.axes import GPS_TIMES
from cwcluster_schemas.segments import Segments, checked, from_timestamps

_MOST_VALUES = 4
_DETECTOR = re.compile(r"[A-Z]\d.*")


def to_segments(table: Table) -> Segments:
    places = places_of(table, SEGMENTS)
    if not (table.columns and len(table.columns[0])):
        raise error_at(table.place, "holds no segments")
    if not ("start" in places and (len(places) == len(table.names) or len(places) > 1)):
        places = _by_position(table)
    mark_mjds(table, [places["start"]])
    if "end" in places and is_mjd(table.unit_of(table.names[places["start"]])):
        mark_mjds(table, [places["end"]])

    def times(role: str) -> Floats:
        return as_gps(table.columns[places[role]], role, table.names[places[role]], table)

    def numbers(role: str) -> Floats:
        return as_floats(table.columns[places[role]], role, table)

    starts = times("start") + (1e-9 * numbers("nanoseconds") if "nanoseconds" in places else 0)
    where = [table.locate(row) for row in range(len(starts))]
    if "end" in places:
        ends = times("end")
    elif "duration" in places:
        unit = table.unit_of(table.names[places["duration"]])
        if not unit and is_mjd(table.unit_of(table.names[places["start"]])):
            raise error_at(table.place, "beside an MJD, give the unit, as in duration [d]")
        ends = starts + in_our_unit(numbers("duration"), "duration", unit, table)
    else:
        return from_timestamps(zip(where, starts.tolist(), strict=True))
    return checked(zip(where, starts.tolist(), ends.tolist(), strict=True))


def _by_position(table: Table) -> dict[str, int]:
    """`start end [[duration] SFTs]` or `seconds [nanoseconds]`, perhaps after a row's number."""
    numeric = {
        place: as_gps(values, "time", table.names[place], table)
        for place, values in enumerate(table.columns)
        if not all(_DETECTOR.fullmatch(as_text(cell)) for cell in values.tolist())
    }
    places = list(numeric)
    while len(places) > 1 and _is_no_time([numeric[place] for place in places]):
        del places[0]
    if not 0 < len(places) <= _MOST_VALUES:
        message = f"has {len(places)} values; name the columns start and end"
        raise error_at(table.locate(0), message)
    if len(places) == 2 and _are_nanoseconds(*(numeric[place] for place in places)):
        return dict(zip(("start", "nanoseconds"), places, strict=True))
    return dict(zip(("start", "end"), places, strict=False))


def _is_no_time(columns: list[Floats]) -> bool:
    """Whether the first is a row's number or a duration."""
    first, *rest = columns
    is_segwizards = len(rest) == 3 and np.allclose(rest[1] - rest[0], rest[2], rtol=0, atol=1)
    is_before_gps = any(later.min() > GPS_TIMES[0] for later in rest)
    is_before_mjd = first[0] in (0, 1) and len(first) > 1 and may_be_mjd(rest[0]).all()
    return bool(first.max() < 1e7 and (is_segwizards or is_before_gps or is_before_mjd))


def _are_nanoseconds(first: Floats, second: Floats) -> bool:
    # Small numbers throughout are durations, which must not pass for nanoseconds.
    are_durations = ((second > 0) & (second < 1e7)).all()
    return not are_durations and bool(((second >= 0) & (second < np.minimum(first, 1e9))).all())
