import json
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.spatial.distance import pdist

from cwcluster.backends.density import numba_tracks
from cwcluster.model.observation import Observation, Times
from cwcluster.model.track_space import TrackSpace
from cwcluster.model.tracks import frequency, sources_of

CASES = json.loads(Path(__file__).with_name("lal_tracks.json").read_text())
each_case = pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
YEAR = Observation(((1.2e9, 1.2e9 + 3.15e7),), 1.215e9, 86400)


def places(axes, observation):
    rows = np.arange(len(axes["freq"]))
    return TrackSpace(axes, rows, observation).coordinates(axes, rows)


@each_case
def test_distances_are_within_5_percent_of_lals(case):
    axes = {name: np.array(values, float) for name, values in case["axes"].items()}
    # The closest pair is then one bin apart, which is the least that the promise covers.
    t_coh = 1 / min(case["gaps"])
    observation = Observation(tuple(map(tuple, case["segments"])), case["ref_time"], t_coh)
    assert pdist(places(axes, observation)) / t_coh == pytest.approx(case["gaps"], rel=0.05)


@each_case
def test_the_frequency_itself_is_lals(case):
    gps, *expected = case["first"]
    seen = frequency(case["axes"], Times.at(np.array([gps]), case["ref_time"])).ravel()
    # The Earth's rotation, or else the terms that are left out: relativity, and ecc squared.
    assert seen == pytest.approx(expected, rel=1.2e-6 if "H1" in case["name"] else 1e-7)


@pytest.mark.parametrize("kernel", [None, numba_tracks.evaluate], ids=["numpy", "numba"])
def test_a_wide_orbit_delays_the_spin_down_and_its_own_phase(kernel):
    freq, f1dot, asini, period, tasc = 100.0, -1e-6, 500.0, 3e7, 4e6

    def cycles(arrival):
        """The source's phase when it sent what arrives then. Times count from ref_time."""

        def late(sent):
            return sent + asini * np.sin(2 * np.pi * (sent - tasc) / period) - arrival

        sent = brentq(late, arrival - 2 * asini, arrival + 2 * asini, xtol=1e-9, rtol=1e-15)
        return freq * sent + f1dot * sent**2 / 2

    arrivals, step = np.linspace(-period / 2, period / 2, 12, endpoint=False), 1000
    expected = [(cycles(t + step) - cycles(t - step)) / (2 * step) for t in arrivals]
    # Without a sky position, the Earth's motion plays no part.
    axes = {"freq": freq, "f1dot": f1dot, "asini": asini, "period": period}
    sources = sources_of(axes | {"tasc": YEAR.ref_time + tasc}, YEAR.ref_time)
    seen = sources.at(Times.at(YEAR.ref_time + arrivals, YEAR.ref_time), kernel).ravel()
    # The delay is worth f1dot * asini = 5e-4 Hz through the spin-down, and freq * (v/c)^2 =
    # 1e-6 Hz through the orbit's phase. The central difference is good to 2e-10 Hz.
    assert seen == pytest.approx(expected, rel=0, abs=1e-8)


@pytest.mark.parametrize(
    ("widths", "coordinates"),
    [
        ({}, 1),
        ({"f1dot": 1e-10}, 2),
        ({"f1dot": 1e-10, "f2dot": 1e-24}, 2),
        ({"f1dot": 1e-10, "f2dot": 1e-17}, 3),
        ({"f1dot": 1e-10, "alpha": 0.05, "delta": 0.05}, 4),
    ],
)
def test_there_is_one_coordinate_for_each_axis_that_matters(widths, coordinates):
    rng, centre = np.random.default_rng(0), {"f1dot": 0, "f2dot": 0, "alpha": 1, "delta": 1}
    axes = {name: rng.normal(value, widths.get(name, 0), 500) for name, value in centre.items()}
    axes["freq"] = rng.normal(100, 1e-3, 500)
    assert places(axes, YEAR).shape == (500, coordinates)


def test_periods_that_vary_widely_get_as_many_coordinates_as_they_need():
    rng = np.random.default_rng(0)
    ranges = {
        "freq": (100, 100.01),
        "asini": (10, 40),
        "period": (4e5, 4e6),
        "tasc": (1.2e9, 1.21e9),
    }
    axes = {name: rng.uniform(*ends, 2000) for name, ends in ranges.items()}
    observation = Observation(YEAR.segments, YEAR.ref_time, 900)
    times = Times.at(np.linspace(*YEAR.segments[0], 5000), YEAR.ref_time)
    tracks = frequency({name: values[:60] for name, values in axes.items()}, times) * 900
    expected = pdist(tracks) / 5000**0.5
    assert pdist(places(axes, observation)[:60]) == pytest.approx(expected, rel=0.05)


def test_times_fall_only_where_data_were_taken_and_overlaps_count_once():
    times = Observation(((0, 100), (10, 20), (50, 200), (1000, 1100)), 0, 1).sample(300).gps
    assert np.histogram(times, [0, 100, 200, 1000, 1100])[0].tolist() == [100, 100, 0, 100]
