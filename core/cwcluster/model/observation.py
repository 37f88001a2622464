"""When data were taken, and where the Earth was then."""

import math
import statistics
from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from cwcluster.support.arrays import Floats
from cwcluster_schemas.axes import SKY
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.segments import Segments

SIDEREAL_DAY = 86_164.1
DAILY_DOPPLER = 1.3e-6
"""The speed of a detector about the Earth's axis, over that of light. Tracks leave it out."""

_GPS_ZERO_JD, _TT_MINUS_GPS = 2_444_244.5, 51.184
_AU_LIGHT_SECONDS = 499.004784
_GOLDEN_RATIO = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Times:
    """Times at which tracks are evaluated. Vectors are equatorial, with shape (3, times)."""

    gps: Floats
    ref_time: float
    position: Floats
    """Of the Earth from the barycentre, in light seconds."""
    velocity: Floats
    """Over the speed of light."""

    @classmethod
    def at(cls, gps: Floats, ref_time: float) -> Self:
        import erfa

        # Unlike erfa.epv00, the ufunc does not warn of dates after 2100.
        _, earth, _ = erfa.ufunc.epv00(_GPS_ZERO_JD, (gps + _TT_MINUS_GPS) / 86_400)
        position, velocity = (earth[part].T * _AU_LIGHT_SECONDS for part in "pv")
        return cls(gps, ref_time, position, velocity / 86_400)

    def take(self, which: Collection[int]) -> Self:
        i = list(which)
        return type(self)(self.gps[i], self.ref_time, self.position[:, i], self.velocity[:, i])


@dataclass(frozen=True)
class Observation:
    segments: Segments
    ref_time: float
    t_coh: float

    @property
    def reach(self) -> float:
        """Of a source's daily sidebands, in Hz."""
        return sideband_reach(self.t_coh) / self.t_coh

    def sample(self, count: int) -> Times:
        """One time in each of `count` equal shares of the data."""
        return _sample(self.segments, self.ref_time, count)


@lru_cache(maxsize=16)
def _sample(segments: Segments, ref_time: float, count: int) -> Times:
    ends, lengths = _fresh_lengths(segments)
    elapsed = np.cumsum(lengths)
    # Evenly spaced times could beat with an orbit.
    share = np.arange(count)
    wanted = (share + (0.5 + share**2 * _GOLDEN_RATIO) % 1) / count * elapsed[-1]
    segment = np.searchsorted(elapsed, wanted)
    return Times.at(ends[segment] - (elapsed[segment] - wanted), ref_time)


def observation_of(parameters: Parameters, varying: Collection[str]) -> Observation | None:
    """None if the parameters say too little to compare tracks that differ on these axes."""
    p, segments = parameters, parameters.segments
    if segments is None and p.t_span is not None:
        if p.t_start is None and p.ref_time is None and any(name in varying for name in SKY):
            return None
        start = (p.ref_time or 0.0) - p.t_span / 2 if p.t_start is None else p.t_start
        segments = ((start, start + p.t_span),)
    if segments is None or p.t_coh is None:
        return None
    return Observation(segments, middle(segments) if p.ref_time is None else p.ref_time, p.t_coh)


def sideband_reach(t_coh: float) -> float:
    """In bins. The antenna pattern puts sidebands up to 2 per day from a source."""
    return math.hypot(0.7, 3 * t_coh / SIDEREAL_DAY)


def common_length(segments: Segments) -> float | None:
    """Coherent segments are of about one length. Science segments are not, and give None."""
    lengths = [end - start for start, end in segments]
    length = statistics.median(lengths)
    are_alike = sum(abs(other / length - 1) <= 0.25 for other in lengths) >= 0.75 * len(lengths)
    return length if are_alike else None


def duration(segments: Segments) -> float:
    """In seconds. Where segments overlap, the time counts once."""
    return float(_fresh_lengths(segments)[1].sum())


def _fresh_lengths(segments: Segments) -> tuple[Floats, Floats]:
    """How far the segments reach after each, and how much time each adds."""
    starts, ends = np.array(segments).T
    ends = np.maximum.accumulate(ends)
    return ends, ends - np.maximum(starts, np.r_[-np.inf, ends[:-1]])


def middle(segments: Segments) -> float:
    return (segments[0][0] + max(end for _, end in segments)) / 2
