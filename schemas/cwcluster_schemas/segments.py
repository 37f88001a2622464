"""When data were taken: sorted GPS pairs."""

import itertools
import math
import statistics
from collections import Counter
from collections.abc import Iterable

from cwcluster_schemas.errors import ParameterError

Segments = tuple[tuple[float, float], ...]

MAX_SEGMENTS, MAX_TIMESTAMPS = 20_000, 1_000_000
_LATEST_GPS = 1e10
_USUAL_SFT_SECONDS = 1800.0
_MAX_DETECTORS = 5


def from_timestamps(stamps: Iterable[tuple[str, float]]) -> Segments:
    """The stretches that SFTs cover without a gap. Each start comes with its place."""
    starts = sorted({_gps(where, start) for where, start in stamps})
    gaps, step = [later - earlier for earlier, later in itertools.pairwise(starts)], _step(starts)
    firsts = [0, *(i + 1 for i, gap in enumerate(gaps) if gap > 1.5 * step), len(starts)]
    return checked(("", starts[i], starts[j - 1] + step) for i, j in itertools.pairwise(firsts))


def _step(starts: list[float]) -> float:
    """From one SFT of a detector to its next. Other detectors' SFTs may start in between."""
    if len(starts) < 2:
        return _USUAL_SFT_SECONDS
    usual = statistics.median_low(later - earlier for earlier, later in itertools.pairwise(starts))
    spans = Counter(
        later - earlier
        for skipped in range(_MAX_DETECTORS)
        for earlier, later in zip(starts, starts[skipped + 1 :], strict=False)
    )
    commonest, count = spans.most_common(1)[0]
    return commonest if commonest > usual and count > len(starts) / 2 else usual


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
