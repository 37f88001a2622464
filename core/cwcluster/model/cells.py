"""Cells of time and frequency, and how many tracks cross each.

A line, a transient or a loud signal makes a hot cell: far too many unrelated candidates pass
through it.
"""

from collections.abc import Callable

import numpy as np

from cwcluster.model.candidates import Candidates
from cwcluster.model.observation import Observation, Times
from cwcluster.model.tracks import Axes, frequency
from cwcluster.support.arrays import Floats, Ints, windows

# Fitted to a year with lines. Half of it loses 4% of the signals there, and twice it gains none.
HALF_WIDTH_BINS = 2.5
SAMPLES = 64
"""The times at which tracks are compared, cell by cell."""

_PROBES = 501
_MAX_TRACKS = 20_000


Windows = Callable[[Floats, Floats, float], tuple[Ints, Ints]]


def tracks_in_reaches(axes: Axes, observation: Observation) -> Floats:
    """Shape (sources, times), in widths of the daily sidebands."""
    with np.errstate(all="ignore"):
        return frequency(axes, observation.sample(SAMPLES)) / observation.reach


def may_be_hot(tracks: int, ratio: float) -> bool:
    """Whether so many tracks can give any cell more than that `Cells.over_usual`."""
    return (tracks + 1) / 2 > ratio


class Cells:
    def __init__(self, tracks: Floats, find: Windows = windows) -> None:
        """`tracks`, which is sorted in place, has shape (times, candidates), in bins of 1/t_coh.

        A backend may lend its way to `find` a cell.
        """
        tracks.sort(axis=1)
        self._rising, self._find = tracks, find
        self.bounds = tracks[:, 0], tracks[:, -1]
        self._usual = np.median(self.counts(np.linspace(*self.bounds, _PROBES)), axis=0)

    def counts(self, tracks: Floats) -> Floats:
        """The candidates in the cell around each point of `tracks`, shape (points, times)."""
        pairs = zip(self._rising, tracks.T, strict=True)
        cells = (self._find(rising, points, HALF_WIDTH_BINS) for rising, points in pairs)
        return np.array([stop - first for first, stop in cells], float).T

    def over_usual(self, counts: Floats) -> Floats:
        """Each cell's count, shape (points, times), over the usual one at its time."""
        ratios: Floats = (counts + 1) / (self._usual + 2)
        return ratios

    def may_reach(self, ratio: float) -> bool:
        """False if no cell has that many times the usual count."""
        others = np.maximum(ratio * (self._usual + 2) - 3, 1).astype(np.int64)
        return any(
            (rising[n:] - rising[:-n] <= 2.01 * HALF_WIDTH_BINS).any()
            for rising, n in zip(self._rising, others, strict=True)
        )


def cells_of_batch(
    candidates: Candidates, ranked: Ints, observation: Observation
) -> tuple[Cells, Times]:
    """From an even sample of the rows, which come loudest first."""
    rows, times = ranked[:: -(-len(ranked) // _MAX_TRACKS)], observation.sample(SAMPLES)
    tracks = frequency(candidates.at(rows), times).T
    tracks *= observation.t_coh
    return Cells(tracks), times
