import numpy as np
import pytest
from astropy import units
from astropy.coordinates import BarycentricMeanEcliptic, SkyCoord

from cwcluster.model.sky import cartesian_to_equatorial, equatorial_to_cartesian, mirror_position

J2000_OBLIQUITY = np.radians(84381.406 / 3600)


@pytest.fixture
def positions():
    rng = np.random.default_rng(1)
    alpha = np.r_[rng.uniform(0, 2 * np.pi, 200), 0, np.pi / 2, np.pi, 1.5 * np.pi, 1, 2]
    return alpha, np.r_[np.arcsin(rng.uniform(-1, 1, 200)), 0, 0, 0, 0, np.pi / 2, -np.pi / 2]


def test_ecliptic_plane_agrees_with_astropy(positions):
    expected = SkyCoord(*positions, unit=units.rad).transform_to(BarycentricMeanEcliptic())
    # The frame bias between ICRS and the J2000 equator is about 1e-7 rad.
    np.testing.assert_allclose(
        equatorial_to_cartesian(*positions, J2000_OBLIQUITY), expected.cartesian.xyz, atol=3e-7
    )


def test_equatorial_plane_agrees_with_astropy(positions):
    expected = SkyCoord(*positions, unit=units.rad).cartesian.xyz
    np.testing.assert_allclose(equatorial_to_cartesian(*positions, 0.0), expected, atol=1e-15)


def test_rotating_back_gives_the_position(positions):
    alpha, delta = (values[:200] for values in positions)
    back = cartesian_to_equatorial(*equatorial_to_cartesian(alpha, delta, 0.4), 0.4)
    np.testing.assert_allclose(back, (alpha, delta), atol=1e-12)


def test_the_ecliptic_poles_mirror_each_other():
    alpha, delta = mirror_position(np.radians([270.0]), np.radians([66.6]), np.radians(23.4))
    np.testing.assert_allclose(np.degrees([alpha[0], delta[0]]), [90, -66.6])
