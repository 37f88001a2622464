"""The plain NumPy backend: the fallback, and the reference for the others."""

from collections.abc import Callable
from typing import ClassVar

import numpy as np

from cwcluster.backends.interface import (
    ANNULUS_MARGIN,
    SKY_MARGIN,
    bin_number,
    count_bins,
    squared_distance,
)
from cwcluster.support.arrays import Floats, Ints


class NumpyBackend:
    is_compiled: ClassVar[bool] = False

    def __init__(self, x: Floats, y: Floats, sky_x: Floats, sky_y: Floats) -> None:
        self._x, self._y, self._sky_x, self._sky_y = x, y, sky_x, sky_y
        self._remaining = np.ones(len(x), bool)

    def farthest(self, seeds: Ints) -> Floats:
        return np.array([self._d2(seed).max() for seed in seeds])

    def first_bin_counts(self, seeds: Ints, scales: Floats) -> Ints:
        counts = np.empty(scales.shape, np.int64)
        for row, seed in enumerate(seeds):
            d2 = self._d2(seed)
            near = d2[bin_number(d2, scales[row].min(), ANNULUS_MARGIN) == 1]
            counts[row] = [(bin_number(near, s, ANNULUS_MARGIN) == 1).sum() for s in scales[row]]
        return counts

    def start_histograms(self, seeds: Ints, scales: Floats, bins: int) -> Callable[[], Ints]:
        counts = [
            count_bins(bin_number(self._d2(seed), scale, ANNULUS_MARGIN), bins)
            for seed, scale in zip(seeds, scales, strict=True)
        ]
        return lambda: np.array(counts)

    def sky_histogram(
        self, seed: int, scale: float, last_annulus: int, sky_scale: float, sky_bins: int
    ) -> Ints:
        members = self.members(seed, scale, last_annulus, sky_scale, sky_bins)
        return count_bins(self._sky_bins(seed, members, sky_scale), sky_bins)

    def members(
        self, seed: int, scale: float, last_annulus: int, sky_scale: float, last_sky_bin: int
    ) -> Ints:
        annuli = bin_number(self._d2(seed), scale, ANNULUS_MARGIN)
        shortlist = np.flatnonzero(self._remaining)[annuli <= last_annulus]
        return shortlist[self._sky_bins(seed, shortlist, sky_scale) <= last_sky_bin]

    def box(self, seed: int, half_x: float, half_y: float, half_sky: float) -> Ints:
        inside = np.flatnonzero(self._remaining & (np.abs(self._x - self._x[seed]) <= half_x))
        for values, half in (self._y, half_y), (self._sky_x, half_sky), (self._sky_y, half_sky):
            inside = inside[np.abs(values[inside] - values[seed]) <= half]
        return inside

    def remove(self, points: Ints) -> None:
        self._remaining[points] = False

    def _d2(self, seed: int) -> Floats:
        return squared_distance(self._x, self._y, self._x[seed], self._y[seed])[self._remaining]

    def _sky_bins(self, seed: int, points: Ints, sky_scale: float) -> Floats:
        x, y = self._sky_x, self._sky_y
        s2 = squared_distance(x[points], y[points], x[seed], y[seed])
        return bin_number(s2, sky_scale, SKY_MARGIN)
