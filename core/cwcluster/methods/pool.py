"""The candidates not yet clustered, and the order in which they become seeds."""

from collections.abc import Iterator

import numpy as np

from cwcluster.backends.interface import Backend
from cwcluster.methods.grid import GridPoints
from cwcluster.support.arrays import Ints


class Pool:
    def __init__(self, points: GridPoints, backend: Backend) -> None:
        self.points, self.backend = points, backend
        self.remaining = len(points)
        self._is_remaining = np.ones(len(points), bool)
        self._rank = 0

    def seeds(self) -> Iterator[tuple[int, float]]:
        """The loudest remaining seed and its statistic, until none is left."""
        for rank, seed in enumerate(self.points.seeds):
            if self._is_remaining[seed]:
                self._rank = rank
                yield int(seed), float(self.points.seed_statistics[rank])

    def upcoming(self, most: int) -> Ints:
        """The current seed, and some of those that follow it unless they are removed first."""
        ahead = self.points.seeds[self._rank : self._rank + 64 * most]
        return ahead[self._is_remaining[ahead]][:most]

    def remove(self, members: Ints) -> None:
        self._is_remaining[members] = False
        self.remaining -= len(members)
        self.backend.remove(members)
