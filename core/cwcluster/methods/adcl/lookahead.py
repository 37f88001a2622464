"""Count several seeds in one backend call, and correct the counts for later removals."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from types import ModuleType

import numpy as np

from cwcluster.backends.interface import (
    ANNULUS_MARGIN,
    Backend,
    bin_number,
    count_bins,
    squared_distance,
)
from cwcluster.methods.grid import GridPoints
from cwcluster.methods.pool import Pool
from cwcluster.support.arrays import Floats, Ints

# Below this, d2max is zero for every purpose, and dividing by it could overflow.
NO_DISTANCE = 1e-200

_LARGEST_BATCH = 64
_MAX_COUNTS_A_BATCH = 1 << 20
# Subtracting a point costs about as much as counting this many afresh.
_COST_OF_SUBTRACTING = 20


@dataclass(slots=True, eq=False)
class Batch:
    seeds: Ints
    """Loudest first, and with none left out that remained when it began."""
    rows: dict[int, int]
    d2max: Floats
    histograms: Callable[[], Ints]
    removed_since: Floats
    """Their x and y, in two rows: looking them up for every seed would miss the cache."""
    used: int = 0


def subtract(histogram: Ints, gone: Floats, x: float, y: float, d2max: float) -> tuple[Ints, bool]:
    """The counts without `gone`, and whether they hold: a new farthest point moves every edge."""
    d2, bins = squared_distance(gone[0], gone[1], x, y), len(histogram)
    surplus = count_bins(bin_number(d2, bins / d2max, ANNULUS_MARGIN), bins)
    return histogram - surplus, bool(d2.max() < d2max)


def is_worth_subtracting(gone: int, remaining: int) -> bool:
    return _COST_OF_SUBTRACTING * gone <= remaining + 10_000


class LookaheadPool(Pool):
    """Gives exactly the counts that a fresh pass would."""

    def __init__(
        self, points: GridPoints, backend: Backend, bins: int, compiled: ModuleType | None = None
    ) -> None:
        super().__init__(points, backend)
        self._subtract = compiled.subtract if compiled else subtract
        self._bins = bins
        self._largest = max(1, min(_LARGEST_BATCH, _MAX_COUNTS_A_BATCH // bins))
        self._size = 1
        # The batch in use, and perhaps the next, which is counted while this one is fitted.
        self._batches: list[Batch] = []

    @property
    def batch(self) -> Batch:
        """That of the seed that was counted last."""
        return self._batches[0]

    def count(self, seed: int) -> tuple[float, Ints]:
        """The current seed's d2max, and its histogram over `bins` annuli."""
        while self._batches:
            if counted := self._take(self._batches[0], seed):
                return counted
            self._resize(self._batches.pop(0))
            if self._batches and seed not in self._batches[0].rows:
                self._batches.clear()
            self._look_ahead()
        self._batches.append(batch := self._start(self.upcoming(self._size)))
        self._look_ahead()
        batch.used = 1
        return float(batch.d2max[0]), batch.histograms()[0]

    def remove(self, members: Ints) -> None:
        super().remove(members)
        gone = np.array((self.points.x[members], self.points.y[members]))
        for batch in self._batches:
            batch.removed_since = np.concatenate((batch.removed_since, gone), axis=1)

    def _take(self, batch: Batch, seed: int) -> tuple[float, Ints] | None:
        gone, x, y = batch.removed_since, self.points.x[seed], self.points.y[seed]
        if seed not in batch.rows or not is_worth_subtracting(len(gone[0]), self.remaining):
            return None
        d2max = float(batch.d2max[batch.rows[seed]])
        if d2max < NO_DISTANCE:
            return None
        left, holds = self._subtract(batch.histograms()[batch.rows[seed]], gone, x, y, d2max)
        batch.used += holds
        return (d2max, left) if holds else None

    def _resize(self, spent: Batch) -> None:
        """Near a loud signal the next seeds mostly join the same cluster, so few are counted."""
        paid_off = 4 * spent.used > 3 * len(spent.rows)
        self._size = min(2 * self._size, self._largest) if paid_off else max(spent.used, 1)

    def _look_ahead(self) -> None:
        if len(self._batches) == 1 and self._size == self._largest:
            counted = self._batches[0].rows
            following = [s for s in self.upcoming(2 * self._size).tolist() if s not in counted]
            if following:
                self._batches.append(self._start(np.array(following[: self._size])))

    def _start(self, seeds: Ints) -> Batch:
        d2max = self.backend.farthest(seeds)
        scales = self._bins / np.maximum(d2max, NO_DISTANCE)
        finish = self.backend.start_histograms(seeds, scales, self._bins)
        histograms = cache(lambda: np.ascontiguousarray(finish(), np.int64))
        rows = {seed: row for row, seed in enumerate(seeds.tolist())}
        return Batch(seeds, rows, d2max, histograms, removed_since=np.empty((2, 0)))
