"""Cover points with balls of radius 1, greedily, in near-linear time at any density."""

import math
from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from cwcluster.support.arrays import Floats, Ints

# A query's bound is exclusive, whereas a search for pairs includes the surface.
_REACH = 1 + 1e-9
_MAX_PAIRS_A_POINT = 4
_MAX_POINTS_AT_ONCE = 1 << 20


class Balls:
    """Balls around `centres`, shape (balls, axes). `norm` is 2, or infinity for cubes."""

    def __init__(self, centres: Floats, norm: float) -> None:
        self._tree = KDTree(centres, balanced_tree=False, compact_nodes=False)
        self._norm = norm

    def nearest(self, points: Floats) -> Ints:
        """For each point, the nearest ball that holds it, or -1."""
        distance, ball = self._tree.query(points, p=self._norm, distance_upper_bound=_REACH)
        return np.where(np.isfinite(distance), ball, -1).astype(np.int64)

    def first(self, points: Floats) -> Ints:
        """For each point, which must be in a ball, the earliest of the nearest few that hold it."""
        _, balls = self._tree.query(points, k=8, p=self._norm, distance_upper_bound=_REACH)
        return np.asarray(np.min(balls, axis=1), np.int64)

    def pairs(self, points: Floats) -> tuple[Ints, Ints, Floats]:
        """Each ball and point that it holds, and the distance of that from its centre."""
        others = KDTree(points, balanced_tree=False, compact_nodes=False)
        found = self._tree.sparse_distance_matrix(others, 1.0, self._norm, output_type="ndarray")
        return found["i"].astype(np.int64), found["j"].astype(np.int64), found["v"].astype(float)

    def overlaps(self) -> Ints:
        """The pairs (i, j), i < j, of centres that lie in each other's ball, by rising i."""
        pairs = self._tree.query_pairs(1.0, p=self._norm, output_type="ndarray")
        return pairs[np.argsort(pairs[:, 0])].astype(np.int64)


def leaders(points: Floats, norm: float, settled: Callable[[int], object]) -> Ints:
    """The points that lie in the ball of no earlier leader, ascending.

    `settled` is told each time that some more points are decided.
    """
    if len(points) <= _MAX_POINTS_AT_ONCE and _is_sparse(points, norm):
        leads = [True] * len(points)
        for earlier, later in zip(*Balls(points, norm).overlaps().T.tolist(), strict=True):
            if leads[earlier]:
                leads[later] = False
        settled(len(points))
        return np.flatnonzero(leads)
    # Listing the pairs would be quadratic, so the first half thins out the second.
    half = len(points) // 2
    first = leaders(points[:half], norm, settled)
    rest = half + np.flatnonzero(Balls(points[first], norm).nearest(points[half:]) < 0)
    settled(len(points) - half - len(rest))
    return np.concatenate((first, rest[leaders(points[rest], norm, settled)]))


def _is_sparse(points: Floats, norm: float) -> bool:
    """Judged from a sample. The answer changes the speed of `leaders`, never its result."""
    stride = math.isqrt(len(points)) // 4 + 1
    pairs = len(Balls(points[::stride], norm).overlaps()) * stride**2
    return pairs <= _MAX_PAIRS_A_POINT * len(points)
