"""Cover points with balls, greedily, in near-linear time at any density."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from cwcluster.support.arrays import Floats, Ints, Mask

if TYPE_CHECKING:
    from scipy.spatial import KDTree

SURFACE = 1 + 2e-9
"""A ball holds a point up to this many squared radii, so that rounding keeps a grid point in."""

# The tree rounds in its own way, so it only proposes.
_GENEROUS = 1 + 1e-6
_MAX_PAIRS_A_POINT = 4
_MAX_POINTS_AT_ONCE = 1 << 20


class Balls:
    """Balls around `centres`, shape (balls, axes). `norm` is 2, or infinity for cubes."""

    def __init__(self, centres: Floats, norm: float, radius: float = 1.0) -> None:
        self._tree, self._norm, self._radius = _tree(centres), norm, radius

    def may_hold(self, points: Floats) -> Mask:
        """True for each point in a ball, and perhaps for one that is a hair outside."""
        reach = self._radius * _GENEROUS
        return np.isfinite(self._tree.query(points, p=self._norm, distance_upper_bound=reach)[0])

    def nearest(self, points: Floats) -> Ints:
        """For each point, the nearest ball that holds it, or -1. A tie goes to the earlier."""
        ball, point, squared = self.pairs(points)
        least = np.full(len(points), np.inf)
        np.minimum.at(least, point, squared)
        is_nearest = squared == least[point]
        return self._earliest(ball[is_nearest], point[is_nearest], len(points))

    def first(self, points: Floats) -> Ints:
        """For each point, the earliest ball that holds it, or -1."""
        return self._earliest(*self.pairs(points)[:2], len(points))

    def pairs(self, points: Floats) -> tuple[Ints, Ints, Floats]:
        """Each ball and point that it holds, and the squared distance of that from its centre."""
        found = self._tree.sparse_distance_matrix(
            _tree(points), self._radius * _GENEROUS, self._norm, output_type="ndarray"
        )
        return self._held(found["i"].astype(np.int64), found["j"].astype(np.int64), points)

    def overlaps(self) -> Ints:
        """The pairs (i, j), i < j, of centres that lie in each other's ball, by rising i."""
        pairs = self._tree.query_pairs(self._radius * _GENEROUS, self._norm, output_type="ndarray")
        earlier, later = pairs[np.argsort(pairs[:, 0])].astype(np.int64).T
        return np.column_stack(self._held(earlier, later, self._tree.data)[:2])

    def _held(self, ball: Ints, point: Ints, points: Floats) -> tuple[Ints, Ints, Floats]:
        squared, join = np.zeros(len(ball)), np.add if self._norm == 2 else np.maximum
        for centres, values in zip(self._tree.data.T, points.T, strict=True):
            gaps = centres[ball] - values[point]
            join(squared, gaps * gaps, out=squared)
        is_held = squared <= self._radius * self._radius * SURFACE
        return ball[is_held], point[is_held], squared[is_held]

    def _earliest(self, ball: Ints, point: Ints, points: int) -> Ints:
        earliest = np.full(points, self._tree.n)
        np.minimum.at(earliest, point, ball)
        return np.where(earliest < self._tree.n, earliest, -1)


def leaders(
    points: Floats, norm: float, settled: Callable[[int], object], radius: float = 1.0
) -> Ints:
    """The points that lie in the ball of no earlier leader, ascending.

    `settled` is told each time that some more points are decided.
    """
    if len(points) <= _MAX_POINTS_AT_ONCE and _is_sparse(points, norm, radius):
        leads = [True] * len(points)
        for earlier, later in zip(*Balls(points, norm, radius).overlaps().T.tolist(), strict=True):
            if leads[earlier]:
                leads[later] = False
        settled(len(points))
        return np.flatnonzero(leads)
    # Listing the pairs would be quadratic, so the first half thins out the second.
    half = len(points) // 2
    first = leaders(points[:half], norm, settled, radius)
    rest = half + np.flatnonzero(Balls(points[first], norm, radius).first(points[half:]) < 0)
    settled(len(points) - half - len(rest))
    return np.concatenate((first, rest[leaders(points[rest], norm, settled, radius)]))


def _is_sparse(points: Floats, norm: float, radius: float) -> bool:
    """Judged from a sample. The answer changes the speed of `leaders`, never its result."""
    stride = math.isqrt(len(points)) // 4 + 1
    pairs = len(Balls(points[::stride], norm, radius).overlaps()) * stride**2
    return pairs <= _MAX_PAIRS_A_POINT * len(points)


def _tree(points: Floats) -> "KDTree":
    # It is slow to import, and the compiled backend takes only SURFACE from here.
    from scipy.spatial import KDTree

    return KDTree(points, balanced_tree=False, compact_nodes=False)
