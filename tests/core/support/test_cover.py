import numpy as np
import pytest
from scipy.spatial.distance import cdist

from cwcluster.support.cover import Balls, leaders

METRICS = [(2, "euclidean"), (np.inf, "chebyshev")]


@pytest.mark.parametrize(("norm", "metric"), METRICS)
@pytest.mark.parametrize("side", [0, 2, 6, 60])
def test_leaders_are_those_of_the_plain_greedy_loop_at_any_density(norm, metric, side):
    # Half steps put many pairs exactly on the surface of a ball.
    points = np.random.default_rng(side).integers(0, 2 * side + 1, (1500, 3)) / 2
    close, expected = cdist(points, points, metric) <= 1, []
    for i in range(len(points)):
        if not close[i, expected].any():
            expected.append(i)
    settled = []
    assert leaders(points, norm, settled.append).tolist() == expected
    assert sum(settled) == len(points)


def test_a_dense_clump_is_never_listed_pair_by_pair(monkeypatch):
    listed, overlaps = [], Balls.overlaps
    monkeypatch.setattr(Balls, "overlaps", lambda b: listed.append(overlaps(b)) or listed[-1])
    points = np.random.default_rng(0).normal(0, 0.5, (50_000, 4))
    leaders(points, 2, lambda _: None)
    assert sum(map(len, listed)) < 30 * len(points)


def test_a_point_goes_to_the_nearest_or_the_first_ball():
    balls = Balls(np.array([[0.0], [1.5]]), 2)
    assert balls.nearest(np.array([[0.9], [-1.0], [2.6]])).tolist() == [1, 0, -1]
    assert balls.first(np.array([[0.9], [1.1]])).tolist() == [0, 1]
