"""Sky positions on the plane where the search grid is uniform (Singh et al., section 3.5)."""

import math

import numpy as np

from cwcluster.support.arrays import Floats
from cwcluster_schemas.parameters import Parameters


def plane_tilt(parameters: Parameters) -> float:
    """The angle between the sky plane and the equator, in radians."""
    return math.radians(parameters.obliquity) if parameters.sky_plane == "ecliptic" else 0.0


def equatorial_to_cartesian(
    alpha: Floats, delta: Floats, tilt: float
) -> tuple[Floats, Floats, Floats]:
    """Unit vectors: x and y on a plane tilted about the equinox line, z above it. Radians."""
    cos_delta, north = np.cos(delta), np.sin(delta)
    east = np.sin(alpha) * cos_delta
    cos_tilt, sin_tilt = math.cos(tilt), math.sin(tilt)
    return (
        np.cos(alpha) * cos_delta,
        east * cos_tilt + north * sin_tilt,
        north * cos_tilt - east * sin_tilt,
    )


def cartesian_to_equatorial(x: Floats, y: Floats, z: Floats, tilt: float) -> tuple[Floats, Floats]:
    """Undo `equatorial_to_cartesian`: alpha in [0, 2 pi] and delta."""
    cos_tilt, sin_tilt = math.cos(tilt), math.sin(tilt)
    east, north = y * cos_tilt - z * sin_tilt, y * sin_tilt + z * cos_tilt
    return np.arctan2(east, x) % (2 * np.pi), np.arctan2(north, np.hypot(x, east))


def mirror_position(alpha: Floats, delta: Floats, tilt: float) -> tuple[Floats, Floats]:
    """The position in the other hemisphere that has the same projection."""
    x, y, z = equatorial_to_cartesian(alpha, delta, tilt)
    return cartesian_to_equatorial(x, y, -z, tilt)
