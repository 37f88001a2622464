"""The compiled CPU backend."""

from collections.abc import Callable
from typing import ClassVar

import numpy as np

from cwcluster.backends import numba_kernels as kernels
from cwcluster.backends.numba_annuli import Annuli
from cwcluster.backends.numba_histogram import add_histograms
from cwcluster.support.arrays import Floats, Ints
from cwcluster.support.compiled import is_cached

_REMOVED_SHARE_BEFORE_PACKING = 0.05

_Query = tuple[int, float, int, float]


class NumbaBackend:
    """Removed points are marked, and packed away once they are worth a copy."""

    is_compiled: ClassVar[bool] = True

    def __init__(self, x: Floats, y: Floats, sky_x: Floats, sky_y: Floats) -> None:
        x, y = np.ascontiguousarray(x), np.ascontiguousarray(y)
        self._x, self._y, self._sky_x, self._sky_y = x.copy(), y, sky_x, sky_y
        self._annuli = Annuli(x, y)
        self._names = np.arange(len(x))
        self._marked = 0
        self._last_shortlist: tuple[_Query, int, tuple[Ints, Ints]] | None = None
        self._corners_and_rim: tuple[Ints, Ints] | None = None

    @staticmethod
    def is_cached() -> bool:
        return is_cached(add_histograms)

    def farthest(self, seeds: Ints) -> Floats:
        known = self._corners_and_rim
        if known is None or self._x[known[0]].max() == np.inf:
            known = self._corners_and_rim = kernels.find_rim(self._x, self._y)
        at = self._names.searchsorted(seeds)
        return kernels.farthest(self._x, self._y, known[1], self._x[at], self._y[at])

    def first_bin_counts(self, seeds: Ints, scales: Floats) -> Ints:
        return self._annuli.first_bin_counts(seeds, scales)

    def start_histograms(self, seeds: Ints, scales: Floats, bins: int) -> Callable[[], Ints]:
        return self._annuli.start(seeds, scales, bins)

    def sky_histogram(
        self, seed: int, scale: float, last_annulus: int, sky_scale: float, sky_bins: int
    ) -> Ints:
        _, bins = self._shortlist((seed, scale, last_annulus, sky_scale), sky_bins)
        return np.bincount(bins, minlength=sky_bins)[:sky_bins]

    def members(
        self, seed: int, scale: float, last_annulus: int, sky_scale: float, last_sky_bin: int
    ) -> Ints:
        points, bins = self._shortlist((seed, scale, last_annulus, sky_scale), last_sky_bin)
        return self._names[points[bins < last_sky_bin]]

    def box(self, seed: int, half_x: float, half_y: float, half_sky: float) -> Ints:
        at = self._position(seed)
        return self._names[kernels.box(*self._columns(), at, half_x, half_y, half_sky)]

    def remove(self, points: Ints) -> None:
        self._annuli.remove(points)
        self._x[self._names.searchsorted(points)] = np.inf
        self._marked += len(points)
        self._last_shortlist = None
        if self._marked > _REMOVED_SHARE_BEFORE_PACKING * len(self._x):
            self._pack()

    def resident(self) -> tuple[Floats, Floats, Floats, Floats, Ints]:
        """The columns and the points' names, for a compiled caller, until the next removal."""
        return *self._columns(), self._names

    def _shortlist(self, query: _Query, sky_bins: int) -> tuple[Ints, Ints]:
        """The members are asked for right after the sky histogram, so one pass serves both."""
        last = self._last_shortlist
        if last is None or last[0] != query or last[1] < sky_bins:
            at = self._position(query[0])
            found = kernels.shortlist(*self._columns(), at, *query[1:], sky_bins)
            last = self._last_shortlist = query, sky_bins, found
        return last[2]

    def _pack(self) -> None:
        keep = self._x < np.inf
        # One at a time, so that only one column exists twice.
        self._x = self._x[keep]
        self._y = self._y[keep]
        self._sky_x = self._sky_x[keep]
        self._sky_y = self._sky_y[keep]
        self._names = self._names[keep]
        self._marked, self._corners_and_rim = 0, None

    def _columns(self) -> tuple[Floats, Floats, Floats, Floats]:
        return self._x, self._y, self._sky_x, self._sky_y

    def _position(self, point: int) -> int:
        return int(self._names.searchsorted(point))
