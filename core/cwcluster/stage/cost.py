"""What Weave's jobs will cost, from the metric of the segments."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cwcluster.model.observation import SIDEREAL_DAY, Times, duration
from cwcluster.model.sky import equatorial_to_cartesian
from cwcluster.stage.weave import Job, Setup
from cwcluster.support.arrays import Floats
from cwcluster_schemas.axes import SKY, SPINS
from cwcluster_schemas.results import Range

_SAMPLES = 48
_QUARTERS = [(0.25, 0.25), (0.25, 0.75), (0.75, 0.25), (0.75, 0.75)]
# In light seconds, at the latitudes of LIGO and Virgo.
_DETECTOR_FROM_AXIS = 0.016

# These are fitted to the jobs of benchmarks/stages.py, on one core. They are good to about
# a third in templates, and to a factor of two in time.
_STEP, _PADDING = 1.3, 2.0
_SECONDS_TO_START, _SECONDS_TO_LOAD_A_DAY = 1.0, 0.017
_SECONDS_TO_TRANSFORM_A_DAY, _SECONDS_TO_ADD = 3e-4, 7e-8


@dataclass(frozen=True)
class Cost:
    templates: float
    seconds: float


def cost_note(jobs: Sequence[Job], setup: Setup) -> str:
    costs = estimate(jobs, setup)
    templates, seconds = sum(one.templates for one in costs), [one.seconds for one in costs]
    return (
        f"{len(jobs):,} job{'s' * (len(jobs) != 1)} to run: about {templates:.2g} templates and "
        f"{_spoken(sum(seconds))} on one core, of which the longest takes {_spoken(max(seconds))}"
    )


def _spoken(seconds: float) -> str:
    units = ("days", 86400), ("hours", 3600), ("minutes", 60)
    unit, size = next((one for one in units if seconds >= 2 * one[1]), ("seconds", 1))
    return f"{max(float(f'{seconds / size:.2g}'), 2):,.0f} {unit}"


def estimate(jobs: Sequence[Job], setup: Setup) -> list[Cost]:
    """Weave transforms each segment once for each sky position and spin-down, and then adds."""
    observation = setup.observation
    shares = (np.arange(_SAMPLES) + 0.5) / _SAMPLES
    gps = np.array([start + shares * (end - start) for start, end in observation.segments])
    times = Times.at(gps.ravel(), observation.ref_time)
    days = duration(observation.segments) / 86400 * len(setup.sfts.detectors)
    costs = []
    for job in jobs:
        # Across the ecliptic the metric vanishes at a region's centre, and only there.
        places = _QUARTERS if np.ptp(job.ranges["delta"]) else _QUARTERS[:1]
        counts = [
            _counts(_phase_changes(job.ranges, one, times), gps.shape, setup) for one in places
        ]
        templates, points = np.mean(counts, axis=0)
        seconds = _SECONDS_TO_START + _SECONDS_TO_ADD * templates * len(gps)
        seconds += days * (_SECONDS_TO_LOAD_A_DAY + _SECONDS_TO_TRANSFORM_A_DAY * points)
        costs.append(Cost(float(templates), float(seconds)))
    return costs


def _counts(phases: Floats, shape: tuple[int, ...], setup: Setup) -> tuple[float, float]:
    """The templates, and the sky positions and spin-downs of one segment."""
    phases = phases.reshape(-1, *shape)
    phases -= phases.mean(axis=2, keepdims=True)
    points = [_steps(one, setup.mismatch)[:-1].prod() for one in phases.swapaxes(0, 1)]
    return _steps(phases.reshape(len(phases), -1), setup.mismatch).prod(), float(np.mean(points))


def _phase_changes(ranges: Mapping[str, Range], place: tuple[float, float], times: Times) -> Floats:
    """In cycles, across each axis that is searched. Shape (axes, times), the frequency last.

    `place` is where in the sky's ranges the slopes are taken, as shares of them.
    """
    since = times.gps - times.ref_time
    spins = [
        np.ptp(ranges[name]) * since ** (order + 1) / math.factorial(order + 1)
        for order, name in enumerate(SPINS)
        if name in ranges
    ]
    turn = 2 * np.pi * since / SIDEREAL_DAY
    site = times.position + _DETECTOR_FROM_AXIS * np.array([np.cos(turn), np.sin(turn), 0 * turn])
    shares = zip(SKY, place, strict=True)
    centre = {name: np.full(2, ranges[name][0] + s * np.ptp(ranges[name])) for name, s in shares}
    sky = []
    for name in SKY:
        # A chord would understate a wide range, so a tenth of it is scaled up.
        near = centre | {name: centre[name] + np.ptp(ranges[name]) * np.array([-0.05, 0.05])}
        chord = np.diff(equatorial_to_cartesian(near["alpha"], near["delta"], 0.0)).ravel()
        sky.append(10 * ranges["freq"][1] * chord @ site)
    return np.array([one for one in (*sky, *spins[1:]) if one.any()] + spins[:1])


def _steps(phases: Floats, mismatch: float) -> Floats:
    """How many templates lie along each axis, when those after it are free to make up for it."""
    triangle = np.linalg.qr(phases[::-1].T, mode="r")
    radians = 2 * np.pi * np.abs(np.diag(triangle))[::-1] / phases.shape[1] ** 0.5
    steps: Floats = radians / (_STEP * mismatch**0.5) + _PADDING
    return steps
