"""How crowded the cells along each cluster's track are."""

from dataclasses import dataclass

import numpy as np

from cwcluster.model.cells import cells_of_batch
from cwcluster.model.observation import observation_of
from cwcluster.model.points import Points
from cwcluster.model.tracks import frequency
from cwcluster.support.arrays import Floats, Ints, Mask
from cwcluster_schemas.axes import SKY
from cwcluster_schemas.parameters import Parameters

# Fewer cannot make a cell hot enough for any tag.
_MIN_ROWS = 50


@dataclass(frozen=True, eq=False)
class Crowding:
    gps: Floats
    freq: Floats
    """Shape (seeds, times)."""
    ratios: Floats
    """Likewise: the candidates in the cell, over the usual number at that time."""

    def is_hot(self, over_usual: float, over_own_median: float) -> Mask:
        """The second bound spares a loud signal, whose whole track is crowded."""
        own = np.median(self.ratios, axis=1, keepdims=True)
        is_hot: Mask = self.ratios >= np.maximum(over_own_median * own, over_usual)
        return is_hot


def crowding_of(points: Points, seeds: Ints, p: Parameters) -> Crowding | None:
    """None unless the times and `t_coh` are settled."""
    if len(points) < _MIN_ROWS or (observation := observation_of(p, SKY)) is None:
        return None
    cells, times = cells_of_batch(points.candidates, points.rows, observation)
    tracks = frequency(points.candidates.at(seeds), times)
    return Crowding(times.gps, tracks, np.exp(cells.excess(tracks * observation.t_coh)))
