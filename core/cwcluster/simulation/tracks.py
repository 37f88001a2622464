"""Frequency tracks at the detector, and the share of one track's power that another collects."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from cwcluster.model.observation import SIDEREAL_DAY
from cwcluster.model.tracks import direction_of, frequency
from cwcluster.simulation.grid import SLOPE_SECONDS, Grid
from cwcluster.support.arrays import Floats, Ints
from cwcluster_schemas.axes import PAPER_AXES

# A LIGO site's distance from the Earth's axis, in light seconds.
_SITE_RADIUS = 0.017
# Loss of power per squared distance in the sky, as the antenna patterns change.
_ANTENNA_LOSS = 1.0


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
        axes = dict(zip(PAPER_AXES, (freq, f1dot, alpha, delta), strict=True))
        direction = direction_of(axes)
        before, after = np.split(frequency(axes, grid.times, direction), 2, axis=1)
        return cls((before + after) / 2, (after - before) / SLOPE_SECONDS, direction)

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
    broad = narrow + 2 * np.pi * (1 + phase2 / 2) * (grid.t_coh / SIDEREAL_DAY) ** 2
    offset = np.pi * ((tracks.freq - source.freq) * grid.t_coh) ** 2
    power: Floats = carrier * np.exp(-offset / narrow) / np.sqrt(narrow)
    power += (1 - carrier) * np.exp(-offset / broad) / np.sqrt(broad)
    return power
