"""Tell a line from a signal by where the rows around a source crowd.

A signal's sidelobes cross its track at all times. A line's cross one frequency at the detector,
or a few cells.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cwcluster.model.cells import SAMPLES
from cwcluster.model.observation import Observation
from cwcluster.support.arrays import Floats, Ints
from cwcluster.support.closeness import WIDE, closeness

# How well one frequency must hold the rows, against the source's own track. In simulated all-sky
# searches lines gave 0.76 or more, and signals at most 0.6 unless they stood still themselves.
_STILL = 0.7
# The shares of the rows on the source's track, at the hottest time and at a usual one. Brief lines
# gave over 0.9 and under 0.25. Signals gave under 0.8 at the hottest, or else over 0.5 usually.
_HOT_SHARE, _COLD_SHARE = 0.85, 0.33
# In reaches. If no track moves by this much, standing still tells nothing.
_MIN_MOTION = 4.0
# The loudest show the source best, and this bounds the cost.
_MAX_ROWS = 1000


class Line(NamedTuple):
    """Cells at the detector, and what the rows that cross them gain."""

    times: list[int]
    """Among those at which tracks are sampled."""
    track: list[float]
    """At those times, in reaches."""
    own_overlap: float
    """Of its loudest row."""
    usual_statistic: float
    """Of the loudest thousand that it raises."""
    evidence: str

    def overlap(self, tracks: Floats) -> Floats:
        """The share of the observation that each track spends on it."""
        return _overlap(tracks, self.times, self.track)


def as_line(track: Floats, crowd: Floats, statistic: Floats, dated: Observation) -> Line | None:
    """`crowd` are the tracks of the rows that the source at `track` explains, loudest first."""
    loudest, evenly = slice(_MAX_ROWS), slice(None, None, 1 + len(crowd) // _MAX_ROWS)
    if not len(crowd) or np.ptp(crowd[loudest] - track, axis=1).max() < _MIN_MOTION:
        return None
    cells = _brief(track, crowd[evenly], dated) or _standing_still(track, crowd[loudest], dated)
    if cells is None:
        return None
    times, where, evidence = cells
    return Line(
        times.tolist(),
        where.tolist(),
        own_overlap=float(_overlap(track[None], times, where)[0]),
        usual_statistic=float(statistic[loudest].mean()),
        evidence=evidence,
    )


def _overlap(tracks: Floats, times: ArrayLike, where: ArrayLike) -> Floats:
    shares: Floats = closeness((tracks[:, np.asarray(times)] - np.asarray(where)) / WIDE).sum(
        axis=1
    )
    return shares / SAMPLES


def _standing_still(
    track: Floats, crowd: Floats, dated: Observation
) -> tuple[Ints, Floats, str] | None:
    on_track = closeness(crowd - track).mean()
    trials = np.quantile(track, np.linspace(0, 1, 17))
    on_trials = np.array([closeness(crowd - trial).mean() for trial in trials])
    if on_trials.max() < _STILL * on_track:
        return None
    freq = trials[on_trials.argmax()]
    evidence = (
        f"stands still at {freq * dated.reach:.5f} Hz in the detector. The rows that it raises "
        f"spend {on_trials.max():.0%} of the time there, and {on_track:.0%} on the track of "
        "the loudest"
    )
    return np.arange(SAMPLES), np.full(SAMPLES, freq), evidence


def _brief(track: Floats, crowd: Floats, dated: Observation) -> tuple[Ints, Floats, str] | None:
    on_track = closeness(crowd - track).mean(axis=0)
    peak, usual = int(on_track.argmax()), float(np.median(on_track))
    if on_track[peak] < _HOT_SHARE or usual > _COLD_SHARE:
        return None
    evidence = (
        f"is hot for part of the time. Of the rows that it raises, {on_track[peak]:.0%} cross "
        f"{track[peak] * dated.reach:.5f} Hz near GPS {dated.sample(SAMPLES).gps[peak]:.0f}, but "
        f"usually only {usual:.0%} are on the track of the loudest"
    )
    hot = np.flatnonzero(on_track >= (on_track[peak] + usual) / 2)
    return hot, track[hot], evidence
