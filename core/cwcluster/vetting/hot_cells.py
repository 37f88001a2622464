"""How crowded the cells along each cluster's track are."""

from dataclasses import dataclass

import numpy as np

from cwcluster.model.candidates import Candidates
from cwcluster.model.cells import Cells, cells_of_batch
from cwcluster.model.observation import Observation, Times
from cwcluster.model.points import Points
from cwcluster.model.tracks import frequency
from cwcluster.support.arrays import Floats, Ints, Mask

# Fewer cannot make a cell hot enough for any tag.
_MIN_ROWS = 50


@dataclass(frozen=True, eq=False)
class Crowding:
    cells: Cells
    times: Times
    t_coh: float
    candidates: Candidates

    def along(self, seeds: Ints) -> tuple[Floats, Floats]:
        """The frequency, and the candidates in the cell over the usual number: (seeds, times)."""
        freq = frequency(self.candidates.at(seeds), self.times)
        return freq, self.cells.over_usual(self.cells.counts(freq * self.t_coh))


def is_hot(ratios: Floats, over_usual: float, over_own_median: float) -> Mask:
    """The second bound spares a loud signal, whose whole track is crowded."""
    own = np.median(ratios, axis=1, keepdims=True)
    hot: Mask = ratios >= np.maximum(over_own_median * own, over_usual)
    return hot


def crowding_of(points: Points, observation: Observation | None) -> Crowding | None:
    if len(points) < _MIN_ROWS or observation is None:
        return None
    cells, times = cells_of_batch(points.candidates, points.ranked, observation)
    return Crowding(cells, times, observation.t_coh, points.candidates)
