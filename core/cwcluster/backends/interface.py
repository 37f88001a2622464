"""What a backend does, and the arithmetic that every backend repeats bit for bit.

A backend is built from four float64 arrays, `x`, `y`, `sky_x` and `sky_y`, sorted by `sky_x`,
and keeps them resident. A point is named by its index in them. Only the points not yet
removed take part in a count, and a seed is always one of those. With

    d2 = dx*dx + dy*dy                  (no fused multiply-add)
    s2 = dsky_x*dsky_x + dsky_y*dsky_y

a point's annulus is `max(1, ceil(d2*scale - ANNULUS_MARGIN))`, and its sky bin is
`max(1, ceil(s2*sky_scale - SKY_MARGIN))`.
"""

from collections.abc import Callable
from typing import ClassVar, Protocol

import numpy as np

from cwcluster.support.arrays import Floats, Ints

# These keep a grid point that lies exactly on an edge inside it.
ANNULUS_MARGIN = 1e-9
SKY_MARGIN = 1e-4


class Backend(Protocol):
    is_compiled: ClassVar[bool]
    """Whether Numba is at hand, so that the method's own steps may use it too."""

    def farthest(self, seeds: Ints) -> Floats:
        """The largest d2 from each seed, shape (seeds,)."""

    def first_bin_counts(self, seeds: Ints, scales: Floats) -> Ints:
        """The points in annulus 1 for each of a seed's scales. Both shapes are (seeds, trials)."""

    def start_histograms(self, seeds: Ints, scales: Floats, bins: int) -> Callable[[], Ints]:
        """Begin to count the points in annuli 1 to `bins`, for one scale a seed.

        Calling the answer, once, waits for the counts: shape (seeds, bins), untouched by any
        later removal. The caller's scales put no point beyond annulus `bins`.
        """

    def sky_histogram(
        self, seed: int, scale: float, last_annulus: int, sky_scale: float, sky_bins: int
    ) -> Ints:
        """The points up to `last_annulus` in sky bins 1 to `sky_bins`, shape (sky_bins,)."""

    def members(
        self, seed: int, scale: float, last_annulus: int, sky_scale: float, last_sky_bin: int
    ) -> Ints:
        """The points up to `last_annulus` and up to `last_sky_bin`, ascending."""

    def box(self, seed: int, half_x: float, half_y: float, half_sky: float) -> Ints:
        """The points whose four |differences| from the seed are at most these, ascending."""

    def remove(self, points: Ints) -> None:
        """Leave `points` out of every later count."""


BackendFactory = Callable[[Floats, Floats, Floats, Floats], Backend]


def squared_distance(x: Floats, y: Floats, seed_x: float, seed_y: float) -> Floats:
    dx, dy = x - seed_x, y - seed_y
    dx *= dx
    dy *= dy
    dx += dy
    return dx


def bin_number(squared: Floats, scale: float, margin: float) -> Floats:
    """Equal-area bins from 1, as floats because a far point's bin may not fit an integer."""
    return np.maximum(np.ceil(squared * scale - margin), 1.0)


def count_bins(numbers: Floats, bins: int) -> Ints:
    return np.bincount(numbers.astype(np.int64), minlength=bins + 1)[1:]
