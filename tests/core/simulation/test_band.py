import functools

import numpy as np
import pytest
from scipy import stats
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from cwcluster.simulation.band import simulate_band
from cwcluster.simulation.sources import simulate_source
from cwcluster_schemas.simulation import Recipe
from support.bands import SEARCH, toplist

TILT = np.radians(23.4)


@functools.cache
def band(**recipe):
    return simulate_band(Recipe(**recipe))


def on_ecliptic(alpha, delta):
    y = np.sin(alpha) * np.cos(delta) * np.cos(TILT) + np.sin(delta) * np.sin(TILT)
    return np.cos(alpha) * np.cos(delta), y


def test_candidates_are_distinct_points_of_the_papers_grid():
    c = band(noise=5000, signals=1).candidates
    pixel = np.radians(20 / 60) * 100 / 80.025
    x, y = on_ecliptic(c.alpha, c.delta)
    steps = np.column_stack(
        ((c.freq - 80) / 8.3e-7, (c.f1dot + 2.6e-9) / 1.3e-13, x / pixel - 0.5, y / pixel - 0.5)
    )
    assert np.abs(steps - steps.round()).max() < 1e-4
    assert np.ptp(c.freq) == pytest.approx(0.05, rel=0.01)
    assert np.ptp(c.f1dot) == pytest.approx(2.9e-9, rel=0.01, abs=0)
    assert len(np.unique(np.column_stack((c.freq, c.f1dot, c.alpha, c.delta)), axis=0)) == len(c)
    assert 10.49 <= c.statistic.min() < 10.5


def test_the_example_grid_has_the_bundled_toplists_sky():
    c, real = band(grid="example").candidates, toplist()
    sky = KDTree(np.column_stack((c.alpha, c.delta)))
    assert sky.query(np.column_stack((real["alpha"], real["delta"])))[0].max() < 1e-8


def test_noise_has_the_chi_squared_tail_and_comes_in_clumps():
    c = band(grid="example").candidates
    for level in 9.5, 10.0:
        expected = stats.chi2.sf(12 * level, 48) / stats.chi2.sf(12 * 8.99, 48)
        assert np.mean(c.statistic >= level) == pytest.approx(expected, rel=0.25)
    # Scattered evenly, 35,000 of 1.5e10 templates would give under 1% such a neighbour.
    x, y = on_ecliptic(c.alpha, c.delta)
    places = np.column_stack((c.freq / SEARCH["df"], c.f1dot / SEARCH["df1dot"], 1e3 * x, 1e3 * y))
    assert np.mean(KDTree(places).query(places, 2)[0][:, 1] < 5) > 0.4


def sheet_tilt(freq, f1dot, alpha, delta, statistic):
    """Rows for sky x and y: the change of freq / f and of f1dot / f along the loudest 30."""
    top = np.argsort(-statistic)[:30]
    design = np.column_stack((*on_ecliptic(alpha[top], delta[top]), np.ones(30)))
    return np.linalg.lstsq(design, np.column_stack((freq[top], f1dot[top])) / freq.mean())[0][:2]


def test_a_signals_sheet_is_tilted_as_in_the_real_search():
    real = toplist()
    peak = real["statistic"].argmax()
    near = (abs(real["freq"] - real["freq"][peak]) < 1e-3) & (
        abs(real["f1dot"] - real["f1dot"][peak]) < 3e-10
    )
    expected = sheet_tilt(*(values[near] for values in real.values()))
    c = band(grid="example", noise=0, signals=1, loudness=(15, 15)).candidates
    tilt = sheet_tilt(c.freq, c.f1dot, c.alpha, c.delta, c.statistic)
    assert (np.linalg.norm(tilt - expected, axis=0) < 0.1 * np.linalg.norm(expected, axis=0)).all()


@pytest.mark.parametrize("freq", [20, 1500])
def test_signals_are_as_loud_as_asked_and_where_the_truth_says(freq):
    made = band(freq=freq, noise=0, signals=3, loudness=(25, 25))
    c, truth = made.candidates, made.injections
    for i in range(3):
        near = (abs(c.freq - truth["freq"][i]) < 1.15e-4) & (
            abs(c.f1dot - truth["f1dot"][i]) < 5.6e-11
        )
        # Mean 2F of 25 over 12 segments has a standard deviation of 2.8.
        assert 19 < c.statistic[near].max() < 34


def test_h0_gives_the_power_that_was_simulated(monkeypatch):
    """From the waveform itself, in an L-shaped detector turned every way."""
    powers = []

    def spy(*arguments):
        *candidates, snr2 = simulate_source(*arguments)
        powers.append(snr2)
        return *candidates, snr2

    monkeypatch.setattr("cwcluster.simulation.band.simulate_source", spy)
    truth = simulate_band(Recipe(noise=0, signals=4, loudness=(12, 14))).injections
    x, y, _ = Rotation.random(50_000, 0).as_matrix().transpose(1, 2, 0)
    plus, cross = (x[0] ** 2 - y[0] ** 2 - x[1] ** 2 + y[1] ** 2) / 2, x[0] * y[0] - x[1] * y[1]
    phase = np.linspace(0, 2 * np.pi, 8, endpoint=False)[:, None]
    for h0, cosi, snr2 in zip(truth["h0"], truth["cosi"], powers, strict=True):
        strain = h0 * (plus * (1 + cosi**2) / 2 * np.cos(phase) + cross * cosi * np.sin(phase))
        # SNR^2 is 2/S times the integral of h^2, over 210 h in each of two detectors.
        assert 2 / 1e-46 * np.mean(strain**2) * 2 * 210 * 3600 == pytest.approx(snr2, rel=0.02)


def test_a_line_lights_up_the_templates_that_stay_on_it():
    made = band(grid="example", noise=0, lines=1)
    c = made.candidates
    x, y = on_ecliptic(c.alpha, c.delta)
    # On 3 October the Earth is at longitude 10 degrees, and moves at right angles to that.
    longitude = np.radians(10)
    doppler = 0.9935e-4 * (y * np.cos(longitude) - x * np.sin(longitude))
    assert np.ptp(c.freq) > 1e-3
    assert np.median(abs(c.freq * (1 + doppler) - made.lines[0])) < 3e-5


def test_signals_leave_a_seeds_noise_alone():
    alone, both = band(noise=5000).candidates, band(noise=5000, signals=1).candidates
    assert np.isin(alone.statistic, both.statistic).all()
    assert not np.isin(alone.statistic, band(noise=5000, seed=1).candidates.statistic).any()
