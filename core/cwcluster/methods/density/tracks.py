"""Coordinates in which distance is the RMS gap between frequency tracks at the detector."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from cwcluster.model.orbit import earth_velocity
from cwcluster.model.sky import equatorial_to_cartesian
from cwcluster.support.arrays import Floats, Mask
from cwcluster_schemas.errors import ParameterError
from cwcluster_schemas.parameters import Parameters

# A cubic follows the orbit over about four months. Beyond that, distances come out too small.
_TERMS = 4
_NORMS = np.sqrt(2 * np.arange(_TERMS) + 1)
# A grid of balanced mismatch has a spin-down step that drifts about this many bins in all.
_BINS_DRIFTED_A_STEP = 1.5
_MAX_STEPS = 1e100


@dataclass(frozen=True)
class Observation:
    """GPS seconds, and seconds."""

    middle: float
    span: float
    ref_time: float

    def tracks(
        self, freq: Floats, f1dot: Floats, alpha: Floats, delta: Floats, df: float
    ) -> Floats:
        """f(t) (1 + v(t) . n / c) on orthonormal Legendre polynomials, in steps: (points, 4)."""
        nodes, weights = legendre.leggauss(32)
        basis = legendre.legvander(nodes, _TERMS - 1) * _NORMS * weights[:, None] / 2
        velocity = basis.T @ earth_velocity(self.middle + nodes * self.span / 2)
        x, y, z = equatorial_to_cartesian(alpha, delta, 0.0)
        with np.errstate(over="ignore", invalid="ignore"):
            # A matrix product could round a row differently depending on its place.
            terms = [freq * (vx * x + vy * y + vz * z) for vx, vy, vz in velocity]
            terms[0] += freq + f1dot * (self.middle - self.ref_time)
            terms[1] += f1dot * (self.span / 2 / _NORMS[1])
            steps: Floats = np.stack(terms, axis=1) / df
        if not (np.abs(steps) < _MAX_STEPS).all():
            raise ParameterError.at("df", f"the tracks reach over {_MAX_STEPS:g} steps")
        return steps


def observation(parameters: Parameters) -> tuple[Observation | None, list[str]]:
    """What is known of the times, and a note on what had to be assumed."""
    start, span, ref_time = parameters.t_start, parameters.t_span, parameters.ref_time
    if start is not None and span is not None:
        middle = start + span / 2
        if ref_time is not None:
            return Observation(middle, span, ref_time), []
        note = f"no ref_time: density took the middle of the observation, {middle:.0f}"
        return Observation(middle, span, middle), [note]
    if ref_time is None:
        return None, [
            "no t_start and t_span, nor ref_time: density cannot compare frequency tracks, "
            "so lines and loud signals give more clusters"
        ]
    steps = parameters.require("df") / parameters.require("df1dot")
    span = span or min(_BINS_DRIFTED_A_STEP * steps, 1e9)
    note = f"no t_start: density took an observation of {span / 86400:.3g} days around ref_time"
    return Observation(ref_time, span, ref_time), [note]


def may_cross(gaps: Floats, margin: float) -> Mask:
    """Whether two tracks that differ by `gaps`, shape (pairs, 4), can come within `margin`."""
    swing: Floats = (np.abs(gaps[:, 1:]) * _NORMS[1:]).sum(axis=1) + margin
    return np.abs(gaps[:, 0]) <= swing
