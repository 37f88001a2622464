"""The ranges of alpha and delta that hold a box on the sky plane."""

import itertools
import math

import numpy as np

from cwcluster.model.sky import cartesian_to_equatorial
from cwcluster.support.arrays import Floats
from cwcluster_schemas.results import Range

_SAMPLES = 400
_TURN = 2 * math.pi


def reaches_rim(x: Range, y: Range) -> bool:
    """At the rim of the disc the two hemispheres meet, so such a box lies in both."""
    return math.hypot(max(map(abs, x)), max(map(abs, y))) >= 1


def sky_bounds(x: Range, y: Range, sides: tuple[int, ...], tilt: float) -> tuple[Range, Range]:
    """Bounds on the part of the sphere over the box, on `sides` (1 or -1) of the plane.

    That part must be in one piece. Alpha is continuous, so it may pass below 0 or above 2 pi.
    """
    poles = [
        pole
        for pole, side in itertools.product((-1, 1), sides)
        if x[0] <= 0 <= x[1]
        and y[0] <= pole * math.sin(tilt) <= y[1]
        and pole * side * math.cos(tilt) >= 0
    ]
    edges, step = _outline(x, y)
    if not edges.size:
        return (0.0, _TURN), (-math.pi / 2, math.pi / 2)
    # But for a pole, the extremes lie on the outline, within a step of one of its samples.
    alpha, delta = cartesian_to_equatorial(
        np.tile(edges[0], len(sides)),
        np.tile(edges[1], len(sides)),
        np.outer(sides, edges[2]).ravel(),
        tilt,
    )
    south = -math.pi / 2 if -1 in poles else max(float(delta.min()) - step, -math.pi / 2)
    north = math.pi / 2 if 1 in poles else min(float(delta.max()) + step, math.pi / 2)
    margin = step / math.cos(max(-south, north))
    alpha.sort()
    gaps = np.diff(alpha, append=alpha[0] + _TURN)
    widest = int(gaps.argmax())
    width = _TURN - float(gaps[widest]) + 2 * margin
    if poles or width >= _TURN:
        return (0.0, _TURN), (south, north)
    middle = float(alpha[widest] + gaps[widest] / 2 + math.pi) % _TURN
    return (middle - width / 2, middle + width / 2), (south, north)


def _outline(x: Range, y: Range) -> tuple[Floats, float]:
    """Shape (3, n): the edges lifted to the upper hemisphere. And the longest step along them."""
    arcs, step = [np.empty((3, 0))], 0.0
    for order, fixed, (low, high) in ([0, 1, 2], x, y), ([1, 0, 2], y, x):
        for value in fixed:
            # An edge lifts to an arc of a small circle, along which even steps stay even.
            radius = math.sqrt(max(1 - value * value, 0))
            if radius == 0 or low > radius or high < -radius:
                continue
            first, last = math.acos(min(high / radius, 1)), math.acos(max(low / radius, -1))
            angles = np.linspace(first, last, _SAMPLES)
            arc = np.full(_SAMPLES, value), radius * np.cos(angles), radius * np.sin(angles)
            arcs.append(np.array(arc)[order])
            step = max(step, radius * float(angles[1] - angles[0]))
    return np.hstack(arcs), step
