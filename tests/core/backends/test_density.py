"""The backends of `density`, against all pairs, and against each other bit for bit."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import cwcluster
from cwcluster.backends.density.interface import UNIT
from cwcluster.backends.selection import load
from support.searches import SEARCHES, with_transient

METRICS = {2: "euclidean", np.inf: "chebyshev"}


@pytest.fixture(params=["numpy", "numba"])
def backend(request):
    return load(request.param, "density")()


@pytest.fixture(params=[(1, 300, 0), (3, 6, 0), (3, 12, 1e9), (5, 3, -1e15), (9, 2, 0)], ids=str)
def places(request):
    """Half steps put many pairs exactly on a ball's surface, and at equal distances."""
    axes, side, offset = request.param
    return offset + np.random.default_rng(axes).integers(0, 2 * side, (900, axes)) / 2


@pytest.mark.parametrize("norm", METRICS)
def test_leaders_are_those_of_the_greedy_loop(backend, places, norm):
    points = np.arange(len(places))[::-1].copy()
    close, expected = cdist(places[points], places[points], METRICS[norm]) <= 1.5, []
    for i in range(len(points)):
        if not close[i, expected].any():
            expected.append(i)
    assert backend.leaders(places, points, 1.5, norm, int).tolist() == expected


@pytest.mark.parametrize("norm", METRICS)
def test_each_point_finds_its_ball(backend, places, norm):
    points, centres = np.arange(100, 900), np.arange(100)
    gaps = cdist(places[points], places[centres], METRICS[norm])
    is_held = (gaps <= 1).any(axis=1)
    assert is_held.any()
    for choice, ball in ("nearest", gaps.argmin(axis=1)), ("first", (gaps <= 1).argmax(axis=1)):
        found = backend.ball_of(places, points, centres, 1.0, norm, choice, int)
        np.testing.assert_array_equal(found, np.where(is_held, ball, -1))
    found = backend.ball_of(places, points, centres, 1.0, norm, "any", int)
    np.testing.assert_array_equal(found >= 0, is_held)


def test_tapered_sums_are_those_over_all_pairs(backend, places):
    weights, every = np.random.default_rng(0).exponential(3, len(places)), np.arange(len(places))
    tops, sums = backend.tapered_sums(places, every, weights, every[:200], 2.0, 0.5, int)
    squared = cdist(places[:200], places, "sqeuclidean")
    expected = (np.exp((weights - 2 * squared) / 0.5) * (squared <= 1)).sum(axis=1)
    np.testing.assert_allclose(np.exp(tops / 0.5) * sums / UNIT, expected, rtol=1e-8)


def test_a_window_includes_its_ends(backend):
    first, stop = backend.windows(np.array([1.0, 2, 2, 4, 7]), np.array([-5.0, 3, 5.5, 8]), 1.0)
    assert (first.tolist(), stop.tolist()) == ([0, 1, 4, 4], [0, 4, 4, 5])


def test_an_overlap_falls_with_the_gap(backend):
    tracks = np.array([[0.0] * 64, [2.0] * 64, [0.0] * 16 + [8.0] * 48, [-4.0] * 64])
    assert backend.overlaps(tracks, np.arange(4), 0, 2.0) == pytest.approx(
        [1, 1 / 2, 1 / 4, 1 / 17]
    )


@pytest.mark.parametrize("kind", SEARCHES)
def test_both_give_the_same_result_on_any_number_of_threads(kind, monkeypatch):
    search = SEARCHES[kind]
    columns, _ = search.band(0, noise=40_000, powers=(25, 6, 3), each=300)
    columns, _ = with_transient(search, columns, 0.5, rows=2000, freq=search.ranges["freq"][0])
    columns |= {name: np.full(len(columns["freq"]), value) for name, value in search.fixed.items()}
    expected = cwcluster.cluster(columns, **search.parameters, backend="numpy")
    for threads in "1", "3":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        result = cwcluster.cluster(columns, **search.parameters, backend="numba")
        assert (result.backend, result.labels) == ("numba", expected.labels)
        assert result.clusters == expected.clusters
