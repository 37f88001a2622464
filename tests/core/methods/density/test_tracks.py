import numpy as np
import pytest

from cwcluster.methods.density.tracks import Observation, may_cross, observation
from cwcluster.model.orbit import earth_velocity
from cwcluster_schemas.parameters import Parameters


@pytest.mark.parametrize(("days", "ref_time"), [(30, 1.13e9), (120, 1.125e9)])
def test_distance_is_the_rms_gap_between_tracks(days, ref_time):
    rng = np.random.default_rng(0)
    freq, f1dot = rng.normal(100, 1e-4, 200), rng.normal(-1e-9, 3e-11, 200)
    alpha, delta = rng.normal(2, 0.02, 200), rng.normal(0.5, 0.02, 200)
    gps = 1.13e9 + np.linspace(-0.5, 0.5, 5001)[:, None] * days * 86400
    towards = np.cos(delta) * np.cos(alpha), np.cos(delta) * np.sin(alpha), np.sin(delta)
    seen = (freq + f1dot * (gps - ref_time)) * (1 + earth_velocity(gps[:, 0]) @ towards) / 1e-6
    gaps = seen[:, 1:] - seen[:, :1]

    tracks = Observation(1.13e9, days * 86400, ref_time).tracks(freq, f1dot, alpha, delta, 1e-6)
    apart = tracks[1:] - tracks[0]
    assert np.linalg.norm(apart, axis=1) == pytest.approx(np.sqrt((gaps**2).mean(0)), rel=0.01)
    crosses = gaps.min(0) * gaps.max(0) < 0
    assert may_cross(apart, 1)[crosses].all()
    assert may_cross(apart, 1)[~crosses].mean() < 0.3


@pytest.mark.parametrize(
    ("given", "expected", "notes"),
    [
        ({"t_start": 100, "t_span": 40, "ref_time": 90}, Observation(120, 40, 90), 0),
        ({"t_start": 100, "t_span": 40}, Observation(120, 40, 120), 1),
        ({"t_span": 40, "ref_time": 90}, Observation(90, 40, 90), 1),
        ({"ref_time": 90}, Observation(90, 30, 90), 1),
        ({}, None, 1),
    ],
)
def test_missing_times_are_assumed_and_said(given, expected, notes):
    times, said = observation(Parameters.parse({"df": 20, "df1dot": 1}, given))
    assert (times, len(said)) == (expected, notes)
