import numpy as np
from astropy import constants
from astropy.coordinates import get_body_barycentric_posvel
from astropy.time import Time

from cwcluster.model.orbit import earth_velocity


def test_velocity_agrees_with_astropy_from_2002_to_2040():
    gps = np.linspace(7e8, 1.9e9, 500)
    # GPS time runs 51.184 s behind TT, and TDB needs no table of leap seconds.
    times = Time(2444244.5, (gps + 51.184) / 86400, format="jd", scale="tdb")
    _, velocity = get_body_barycentric_posvel("earth", times, ephemeris="builtin")
    expected = (velocity.xyz / constants.c).decompose().value.T
    error = np.linalg.norm(earth_velocity(gps) - expected, axis=1)
    assert error.max() < 0.002 * 1e-4
