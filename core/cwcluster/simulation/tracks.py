"""Frequency tracks at the detector, and the share of one track's power that another collects."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from cwcluster.model.orbit import earth_velocity
from cwcluster.model.sky import equatorial_to_cartesian
from cwcluster.simulation.grid import Grid
from cwcluster.support.arrays import Floats, Ints

# A LIGO site's distance from the Earth's axis, in light seconds.
_SITE_RADIUS = 0.017
# Loss of power per squared distance in the sky, as the antenna patterns change.
_ANTENNA_LOSS = 1.0
_SIDEREAL_DAY = 86_164.1


@dataclass(frozen=True)
class Tracks:
    freq: Floats
    """Hz in the middle of each segment, shape (..., segments)."""
    slope: Floats
    """Hz/s, likewise."""
    direction: Floats
    """Equatorial unit vectors, shape (..., 3). Zero for a line, which has no Doppler shift."""

    @classmethod
    def of_sources(
        cls, grid: Grid, freq: Floats, f1dot: Floats, alpha: Floats, delta: Floats
    ) -> Self:
        direction = np.column_stack(equatorial_to_cartesian(alpha, delta, 0.0))
        gps = grid.ref_time + grid.midpoints
        velocity = earth_velocity(gps)
        acceleration = (earth_velocity(gps + 3600) - earth_velocity(gps - 3600)) / 7200
        emitted = freq[:, None] + f1dot[:, None] * grid.midpoints
        return cls(
            emitted * (1 + direction @ velocity.T),
            f1dot[:, None] + emitted * (direction @ acceleration.T),
            direction,
        )

    @classmethod
    def of_templates(cls, grid: Grid, templates: Ints) -> Self:
        return cls.of_sources(grid, *grid.coordinates(templates))

    @classmethod
    def of_line(cls, grid: Grid, freq: float) -> Self:
        return cls(np.full((1, grid.segments), freq), np.zeros((1, 1)), np.zeros((1, 3)))


def match(grid: Grid, tracks: Tracks, source: Tracks) -> Floats:
    """From 0 to 1, in each segment.

    A segment resolves 1/t_coh in frequency, and a drift within it spreads the power over more.
    At another sky position the Earth's rotation moves power to sidebands a few 1/day wide.
    """
    apart = (tracks.direction - source.direction) ** 2
    phase2 = (2 * np.pi * grid.freq * _SITE_RADIUS) ** 2 * apart[..., :2].sum(
        axis=-1, keepdims=True
    )
    carrier = 1 / np.sqrt(1 + phase2 + _ANTENNA_LOSS * apart.sum(axis=-1, keepdims=True))
    narrow = 1 + (np.pi * (tracks.slope - source.slope) * grid.t_coh**2) ** 2 / 90
    broad = narrow + 2 * np.pi * (1 + phase2 / 2) * (grid.t_coh / _SIDEREAL_DAY) ** 2
    offset = np.pi * ((tracks.freq - source.freq) * grid.t_coh) ** 2
    power: Floats = carrier * np.exp(-offset / narrow) / np.sqrt(narrow)
    power += (1 - carrier) * np.exp(-offset / broad) / np.sqrt(broad)
    return power
