import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from cwcluster.methods.adcl.fitting import fast, least_squares
from cwcluster.methods.adcl.fitting.curve import Curve, annulus_edges
from cwcluster.methods.adcl.fitting.hill import measure_hill
from cwcluster.methods.adcl.fitting.pursuit import pursue, pursue_pairs
from cwcluster_schemas.parameters import Parameters

EDGES = annulus_edges(0, 625)
both_fitters = pytest.mark.parametrize("fit", [fast.fit, least_squares.fit], ids=["fast", "scipy"])


def bump(centre, width):
    return np.exp(-0.5 * ((EDGES - centre) / width) ** 2)


@both_fitters
def test_the_valley_between_two_hills_is_found(fit):
    truth = 9000 * bump(0, 2.5) + 4000 * bump(13, 3)
    curve = fit(np.random.default_rng(0).poisson(truth), 8)
    minimum, at_first, _ = curve.first_minimum(625)
    assert np.sqrt(minimum) == pytest.approx(EDGES[truth[:169].argmin()], abs=0.4)
    assert at_first == pytest.approx(truth[0], rel=0.1)


@both_fitters
@pytest.mark.parametrize(
    ("centre", "width", "ratio"), [(7, 1.5, 1), (9, 2, 0.3), (12, 3, 2), (16, 4, 0.6), (21, 4.5, 1)]
)
def test_the_first_minimum_of_a_known_curve(fit, centre, width, ratio):
    """The literal procedure borrows the fast fitter, so this is what holds that to the truth."""

    def curve(r):
        return np.exp(-0.5 * (r / width) ** 2) + ratio * np.exp(-0.5 * ((r - centre) / width) ** 2)

    valley = minimize_scalar(curve, bounds=(1, centre), method="bounded")
    minimum, at_first, at_minimum = fit((1e5 * curve(EDGES)).round().astype(int), 8).first_minimum(
        625
    )
    assert np.sqrt(minimum) == pytest.approx(valley.x, rel=0.06)
    assert at_minimum / at_first == pytest.approx(valley.fun / curve(1), abs=0.06)


@both_fitters
def test_a_spike_in_the_first_annulus_keeps_its_height(fit):
    histogram = np.random.default_rng(1).poisson(30 * bump(5, 12))
    histogram[0] = 3000
    assert fit(histogram, 8).at(EDGES)[0] == pytest.approx(3000, rel=0.1)


@both_fitters
@pytest.mark.parametrize("histogram", [[5], [3, 0, 0, 1], [7] * 9])
def test_tiny_histograms_are_fitted(fit, histogram):
    _, at_first, _ = fit(np.array(histogram), 8).first_minimum(len(histogram))
    assert at_first == pytest.approx(histogram[0], rel=0.1)


@pytest.mark.parametrize(("centres", "minimum"), [((1, 9), 25), ((1, 39), 400), ((1, 1), 625)])
def test_the_first_minimum_lies_midway_or_is_the_last_edge(centres, minimum):
    curve = Curve(np.ones(2), np.array(centres, float), np.full(2, 2.0))
    assert curve.first_minimum(625)[0] == minimum


@pytest.mark.parametrize(
    ("minimum", "n_first", "g_minimum", "expected"),
    [
        (100, 110, 30, (0.2, 0.7, 10 / 210, True)),
        (169, 110, 30, (0.26, 0.7, 10 / 210, False)),
        (100, 110, 96, (0.2, 0.04, 10 / 210, False)),
        (100, 125, 30, (0.2, 0.7, 25 / 225, False)),
    ],
)
def test_hill_parameters(minimum, n_first, g_minimum, expected):
    hill = measure_hill(minimum, 50, n_first, 100.0, g_minimum, Parameters())
    assert tuple(hill) == pytest.approx(expected)


def test_a_fit_that_is_not_positive_at_the_seed_fails():
    hill = measure_hill(4, 50, 3, -3.0, -9.0, Parameters())
    assert (hill.passed, hill.dominance, hill.goodness) == (False, None, None)


@pytest.mark.parametrize("seed", range(5))
def test_pursuit_gives_the_least_squares_coefficients(seed):
    rng = np.random.default_rng(seed)
    atoms = rng.normal(size=(60, 30)).cumsum(axis=1)
    atoms /= np.linalg.norm(atoms, axis=1, keepdims=True)
    curve = rng.normal(size=30).cumsum()
    misfits = []
    for rounds in 1, 6:
        chosen, sizes = pursue(atoms @ curve, atoms @ atoms.T, np.ones(60), 8, rounds)
        expected, (misfit,), *_ = np.linalg.lstsq(atoms[chosen].T, curve)
        np.testing.assert_allclose(sizes, expected, rtol=1e-6)
        misfits.append(misfit)
    assert misfits[1] <= misfits[0]


def test_pair_pursuit_finds_sinusoids_of_any_phase():
    angles = np.arange(1, 11)[:, None] * np.linspace(0, 2 * np.pi, 64, endpoint=False)
    atoms = np.stack((np.cos(angles), np.sin(angles)), axis=1).reshape(20, -1)
    curve = 5 * np.cos(angles[2] - 0.3) + 2 * np.sin(angles[6]) + np.cos(angles[8])
    expected = np.zeros(20)
    expected[[4, 5, 13]] = 5 * np.cos(0.3), 5 * np.sin(0.3), 2
    np.testing.assert_allclose(pursue_pairs(atoms @ curve, atoms @ atoms.T, 2), expected, atol=1e-9)


def test_without_numba_numpy_serves_and_gives_the_same_result():
    script = """
import sys
sys.path.insert(0, sys.argv[1])
if sys.argv[2] == "without":
    sys.modules["numba"] = sys.modules["cupy"] = None
import cwcluster
from cwcluster.backends.selection import expect_endless_work
from support.bands import SEARCH, random_band
expect_endless_work()
result = cwcluster.cluster(random_band(0), **SEARCH, backend=sys.argv[3])
print(result.backend, result.model_dump_json(include={"clusters", "labels"}))
"""
    tests = __file__.rsplit("/", 5)[0]
    compiled, plain = (
        subprocess.check_output([sys.executable, "-c", script, tests, *how], text=True).split(
            " ", 1
        )
        for how in (("with", "numba"), ("without", "auto"))
    )
    assert plain[0] == "numpy" != compiled[0]
    assert plain[1] == compiled[1]
