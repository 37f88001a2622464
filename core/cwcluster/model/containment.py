"""The region around a seed that one follow-up searches."""

import numpy as np

from cwcluster.methods.fixed import BOX_MARGIN
from cwcluster.model.candidates import Candidates
from cwcluster.support.arrays import Floats
from cwcluster_schemas.parameters import Parameters

CONTAINMENT = ("containment_freq", "containment_f1dot", "containment_sky")

_ORBITAL_SPEED_OVER_C = 1e-4
_ORBITAL_ANGULAR_FREQUENCY = 2e-7
_USUAL_SKY_PIXELS = 5.0
_MIN_STEPS = 10


def half_widths(candidates: Candidates, parameters: Parameters) -> tuple[float, float, float]:
    """In Hz, Hz/s and pixels. One not given is the change of Doppler shift across the sky box."""
    p = parameters
    sky = p.containment_sky or (p.n99 / 2 if p.n99 else _USUAL_SKY_PIXELS)
    doppler = 0.0
    if (p.containment_freq is None or p.containment_f1dot is None) and _spans_sky(candidates):
        angle = min(sky * p.require("dsky"), 1.0)
        doppler = float(candidates.freq.max()) * _ORBITAL_SPEED_OVER_C * angle
    return (
        p.containment_freq or max(doppler, _MIN_STEPS * p.require("df")),
        p.containment_f1dot
        or max(doppler * _ORBITAL_ANGULAR_FREQUENCY, _MIN_STEPS * p.require("df1dot")),
        sky,
    )


def follow_up_box(candidates: Candidates, parameters: Parameters) -> Floats:
    """Half-widths along the `x`, `y`, `sky_x` and `sky_y` of `Points`."""
    freq, f1dot, sky = half_widths(candidates, parameters)
    steps = (freq / parameters.require("df"), f1dot / parameters.require("df1dot"), sky, sky)
    return np.array([step + BOX_MARGIN for step in steps])


def _spans_sky(candidates: Candidates) -> bool:
    return any((angle != angle[:1]).any() for angle in (candidates.alpha, candidates.delta))
