"""When data were taken: GPS pairs, from a list of segments or of SFT timestamps."""

import itertools
import math
import re
import statistics
from collections.abc import Iterable

from cwcluster_schemas.errors import ParameterError, shorten

Segments = tuple[tuple[float, float], ...]

MAX_SEGMENTS = 20_000
_LATEST_GPS = 1e10
_USUAL_SFT_SECONDS = 1800.0
GPS_ZERO_MJD, _TT_MINUS_GPS = 44244, 51.184
_TIME = re.compile(r"(.*?)(GPS|MJD|MJD\(TT\))?")


def parse_segments(text: str, place: str) -> Segments:
    """Lines as LALSuite reads them: `start end [[duration] SFTs]`, or `seconds [nanoseconds]`."""
    rows: dict[str, list[float]] = {}
    for number, line in enumerate(text.splitlines(), 1):
        where = f"{place}, line {number}"
        cells = re.findall(r'[^\s,;"]+', re.split("[%#]", line)[0])
        if not cells or not (rows or cells[0][0] in "+-.0123456789"):
            continue  # A comment, or a title above the rows.
        try:
            rows[where] = [_seconds(cell) for cell in cells]
        except ValueError:
            raise _fault(where, f"'{shorten(line)}' is not a row of numbers") from None
        if len(cells) != (width := len(next(iter(rows.values())))) or width > 4:
            raise _fault(where, f"has {len(cells)} values; expected {min(width, 4)}")
    if not rows:
        raise _fault(place, "holds no segments or timestamps")
    if _are_timestamps(list(rows.values())):
        return from_timestamps((at, row[0] + 1e-9 * sum(row[1:])) for at, row in rows.items())
    # Segwizard's layout has a row number in front, and the duration behind.
    first = all(len(r) == 4 and r[0] < 1e6 and abs(r[2] - r[1] - r[3]) <= 1 for r in rows.values())
    return checked((where, row[first], row[first + 1]) for where, row in rows.items())


def _seconds(cell: str) -> float:
    number, scale = _TIME.fullmatch(cell).groups("")  # type: ignore[union-attr]
    value = float(number.upper().replace("D", "E"))
    return gps_of_mjd(value) if "MJD" in scale else value


def gps_of_mjd(mjd: float) -> float:
    """From terrestrial time, which TDB follows to 2 ms."""
    return (mjd - GPS_ZERO_MJD) * 86400 - _TT_MINUS_GPS


def _are_timestamps(rows: list[list[float]]) -> bool:
    if len(rows[0]) != 2:
        return len(rows[0]) == 1
    # Small numbers throughout are durations, which must not pass for nanoseconds.
    are_durations = all(0 < second < 1e7 for _, second in rows)
    return not are_durations and all(0 <= second < min(first, 1e9) for first, second in rows)


def from_timestamps(stamps: Iterable[tuple[str, float]]) -> Segments:
    """The stretches that SFTs cover without a gap. Each start comes with its place."""
    starts = sorted({_gps(where, start) for where, start in stamps})
    gaps = [later - earlier for earlier, later in itertools.pairwise(starts)]
    step = statistics.median_low(gaps) if gaps else _USUAL_SFT_SECONDS
    firsts = [0, *(i + 1 for i, gap in enumerate(gaps) if gap > 1.5 * step), len(starts)]
    return checked(("", starts[i], starts[j - 1] + step) for i, j in itertools.pairwise(firsts))


def checked(pairs: Iterable[tuple[str, float, float]]) -> Segments:
    """Sorted, and each once. Each pair comes with its place."""
    segments = set()
    for where, start, end in pairs:
        if _gps(where, end) <= _gps(where, start):
            message = f"ends at {end:.12g}, not after its start, {start:.12g}; give start and end"
            raise _fault(where, message)
        segments.add((start, end))
    if not 0 < len(segments) <= MAX_SEGMENTS:
        raise _fault("", f"should have 1 to {MAX_SEGMENTS:,} segments, not {len(segments):,}")
    return tuple(sorted(segments))


def _gps(where: str, value: float) -> float:
    if not (math.isfinite(value) and 0 <= value <= _LATEST_GPS):
        raise _fault(where, f"{value:.12g} is not a GPS time")
    return value


def _fault(place: str, message: str) -> ParameterError:
    return ParameterError.at("segments", f"{place}: {message}" if place else message)
