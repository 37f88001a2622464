"""The Earth's orbital velocity, which sets how a signal's frequency depends on the sky."""

import numpy as np

from cwcluster.support.arrays import Floats

_J2000_GPS = 630_763_148.816
_YEAR = 365.256363 * 86_400
_MEAN_LONGITUDE_AT_J2000 = np.radians(100.4646)
_PERIHELION_LONGITUDE = np.radians(102.9377)
_ECCENTRICITY = 0.016711
_OBLIQUITY = np.radians(23.43928)
_MEAN_SPEED_OVER_C = 9.93651e-5


def earth_velocity(gps: Floats) -> Floats:
    """Velocity over c at GPS seconds, shape (..., 3), on J2000 equatorial axes.

    A source in direction n is seen at f (1 + velocity . n). The orbit is a Kepler ellipse, good
    to 0.2% of the speed; the Earth's rotation is left out.
    """
    e = _ECCENTRICITY
    mean = _MEAN_LONGITUDE_AT_J2000 + 2 * np.pi * (np.asarray(gps, float) - _J2000_GPS) / _YEAR
    anomaly = mean - _PERIHELION_LONGITUDE
    longitude = mean + 2 * e * np.sin(anomaly) + 1.25 * e * e * np.sin(2 * anomaly)
    x = -np.sin(longitude) - e * np.sin(_PERIHELION_LONGITUDE)
    y = np.cos(longitude) + e * np.cos(_PERIHELION_LONGITUDE)
    direction: Floats = np.stack((x, y * np.cos(_OBLIQUITY), y * np.sin(_OBLIQUITY)), axis=-1)
    return _MEAN_SPEED_OVER_C * direction
