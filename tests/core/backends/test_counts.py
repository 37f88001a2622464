"""One body of tests for every backend."""

import numpy as np
import pytest

from cwcluster.backends.numpy_backend import NumpyBackend
from cwcluster.backends.selection import load

FIRST = np.array([0])


@pytest.fixture
def five(backend):
    """From point 0, d2 is 0, 25, 50, 26, 100 and s2 is 0, 1, 4, 9, 18."""
    columns = [[0, 3, 5, 1, 6], [0, 4, 5, 5, 8], [0, 1, 2, 3, 3], [0, 0, 0, 0, 3]]
    return load(backend)(*np.array(columns, float))


def test_farthest_follows_removal(five):
    assert five.farthest(np.array([0, 1, 4])).tolist() == [100, 25, 100]
    five.remove(np.array([4]))
    assert five.farthest(FIRST).tolist() == [50]


def test_a_point_on_an_edge_is_inside_it(five):
    # Four annuli end at d2 = 25, 50, 75 and 100.
    assert five.start_histograms(FIRST, np.array([4 / 100]), 4)().tolist() == [[2, 2, 0, 1]]
    scales = np.array([[9, 4, 2, 1]]) / 100
    assert five.first_bin_counts(FIRST, scales).tolist() == [[1, 2, 4, 5]]


def test_the_sky_counts_only_the_shortlist(five):
    # Sky bins end at s2 = 4, 8 and 12.
    assert five.sky_histogram(0, 4 / 100, 4, 1 / 4, 3).tolist() == [3, 0, 1]
    assert five.sky_histogram(0, 4 / 100, 1, 1 / 4, 3).tolist() == [2, 0, 0]
    assert five.members(0, 4 / 100, 2, 1 / 4, 1).tolist() == [0, 1, 2]


def test_the_box_includes_its_faces(five):
    assert five.box(1, 2.0, 1.0, 1.0).tolist() == [1, 2]
    assert five.box(1, 2.0, 1.0, 2.0).tolist() == [1, 2, 3]


@pytest.mark.parametrize("size", [1, 7, 513, 16_387, 70_001])
@pytest.mark.parametrize("shape", ["square", "ring", "line"])
def test_counts_equal_numpy_through_removals(backend, size, shape):
    rng = np.random.default_rng(size)
    u, v = rng.uniform(0, 1, (2, size))
    x, y = {
        "square": (u, v),
        "ring": (np.cos(7 * u) + 1, np.sin(7 * u) + 1),
        "line": (u, 0 * v),
    }[shape]
    sky_x, sky_y = rng.integers(-16, 16, (2, size)).astype(float)
    columns = np.round(900 * x), np.round(300 * y), np.sort(sky_x), sky_y
    tested, reference = load(backend)(*columns), NumpyBackend(*columns)

    def agreed(call, *arguments):
        expected = getattr(reference, call)(*arguments)
        np.testing.assert_array_equal(getattr(tested, call)(*arguments), expected)
        return expected

    left = np.arange(size)
    for share in [0.01, 0.02, 0.5, 0.9, 0.1]:
        seeds = rng.choice(left, min(5, len(left)), replace=False)
        scales = 900 / np.maximum(agreed("farthest", seeds), 1)
        pending = [each.start_histograms(seeds, scales, 900) for each in (tested, reference)]
        agreed("first_bin_counts", seeds, scales[:, None] * [1, 0.5, 0.1])
        seed, scale = int(seeds[0]), float(scales[0])
        agreed("sky_histogram", seed, scale, 200, 1 / 25, 6)
        agreed("members", seed, scale, 200, 1 / 25, 2)
        agreed("box", seed, 150.0, 80.0, 5.0)
        gone = np.sort(rng.choice(left, int(share * len(left)), replace=False))
        tested.remove(gone)
        reference.remove(gone)
        counts, expected = (wait() for wait in pending)
        np.testing.assert_array_equal(counts, expected)
        assert (counts.sum(axis=1) == len(left)).all()
        left = np.setdiff1d(left, gone)


@pytest.mark.parametrize("bins", [1, 9, 2500, 62_500])
@pytest.mark.parametrize("layout", ["lattice", "far", "strip", "outlier", "one place"])
def test_no_point_near_an_edge_is_miscounted(layout, bins):
    """The compiled count estimates in single precision, and must know when it is in doubt."""
    rng = np.random.default_rng(bins)
    x, y = rng.integers(0, 251, (2, 30_000)).astype(float)
    x, y = {
        "lattice": (x, y),
        "far": (1e12 + x / 7, 1e-3 * y),
        "strip": (1e5 * x, y % 2),
        "outlier": (np.r_[1e7, x[1:]], y),
        "one place": (0 * x, 0 * y),
    }[layout]
    tested, reference = (load(name)(x, y, 0 * x, 0 * y) for name in ("numba", "numpy"))
    seeds = np.arange(12)
    # A power of two puts whole squared distances exactly on the edges.
    scales = 2.0 ** np.floor(np.log2(bins / np.maximum(reference.farthest(seeds), 1)))
    trials = scales[:, None] * [1, 2.0**-3, 2.0**-7]
    expected = reference.first_bin_counts(seeds, trials)
    np.testing.assert_array_equal(tested.first_bin_counts(seeds, trials), expected)
    counts, expected = (
        each.start_histograms(seeds, scales, bins)() for each in (tested, reference)
    )
    np.testing.assert_array_equal(counts, expected)
