"""Cells of time and frequency, and how many tracks cross each.

A line, a transient or a loud signal makes a hot cell: far too many unrelated candidates pass
through it.
"""

import numpy as np

from cwcluster.model.candidates import Candidates
from cwcluster.model.observation import Observation, Times
from cwcluster.model.points import loudest_first
from cwcluster.model.tracks import frequency
from cwcluster.support.arrays import Floats, Ints

HALF_WIDTH_BINS = 2.5
SAMPLES = 64
"""The times at which tracks are compared, cell by cell."""

_PROBES = 501
_MAX_TRACKS = 20_000


class Cells:
    def __init__(self, tracks: Floats) -> None:
        """`tracks` has shape (candidates, times), in bins of 1/t_coh."""
        self._order = np.argsort(tracks.T, axis=1, kind="stable")
        self._rising = np.take_along_axis(tracks.T, self._order, axis=1)
        self.bounds = self._rising[:, 0], self._rising[:, -1]
        evenly = np.linspace(self._rising[:, 0], self._rising[:, -1], _PROBES)
        self._usual = np.median(self.totals(evenly), axis=0)

    def totals(self, tracks: Floats, values: Floats | None = None) -> Floats:
        """In the cell around each point of `tracks`: the candidates, or the sum of their values."""
        totals = np.empty(tracks.shape)
        for time, (order, rising) in enumerate(zip(self._order, self._rising, strict=True)):
            first = rising.searchsorted(tracks[:, time] - HALF_WIDTH_BINS)
            stop = rising.searchsorted(tracks[:, time] + HALF_WIDTH_BINS, "right")
            running = (
                np.arange(len(order) + 1) if values is None else np.r_[0, values[order].cumsum()]
            )
            totals[:, time] = running[stop] - running[first]
        return totals

    def excess(self, tracks: Floats) -> Floats:
        """The logarithm of each cell's count over the usual one at its time."""
        excess: Floats = np.log((self.totals(tracks) + 1) / (self._usual + 2))
        return excess


def cells_of_batch(
    candidates: Candidates, rows: Ints, observation: Observation
) -> tuple[Cells, Times]:
    """From an even sample of `rows`, which does not depend on their order."""
    rows = rows[loudest_first(candidates, rows)][:: -(-len(rows) // _MAX_TRACKS)]
    times = observation.sample(SAMPLES)
    return Cells(frequency(candidates.at(rows), times) * observation.t_coh), times
