"""Counts on the GPU. The points are uploaded once; only counts and members come back."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from cwcluster_gpu import device

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Pending = Callable[[], Ints]

# Every device gives a block 48 KiB. Larger histograms are counted in global memory.
_MAX_SHARED_BYTES = 47 * 1024


class CupyBackend:
    """Implements the backend interface of `cwcluster`, whose margins it is given."""

    def __init__(
        self, x: Floats, y: Floats, sky_x: Floats, sky_y: Floats, margin: float, sky_margin: float
    ) -> None:
        self._size = len(x)
        self._sorted_sky_x = sky_x
        self._columns = tuple(device.upload(values, np.float64) for values in (x, y, sky_x, sky_y))
        self._plane = (*self._columns[:2], np.int64(self._size))
        self._found = device.zeros((self._size,), np.int64)
        self._margin, self._sky_margin = np.float64(margin), np.float64(sky_margin)

    def farthest(self, seeds: Ints) -> Floats:
        bits = device.zeros((len(seeds),), np.uint64)
        arguments = (*self._plane, device.upload(seeds, np.int64), bits)
        device.launch("farthest", self._size, *arguments, seeds=len(seeds))
        return device.download(bits).view(np.float64)

    def first_bin_counts(self, seeds: Ints, scales: Floats) -> Ints:
        return self._count_annuli("first_bin_counts", seeds, scales, scales.shape[1])()

    def start_histograms(self, seeds: Ints, scales: Floats, bins: int) -> Pending:
        return self._count_annuli("histograms", seeds, scales, bins)

    def sky_histogram(
        self, seed: int, scale: float, last_annulus: int, sky_scale: float, sky_bins: int
    ) -> Ints:
        size, shortlist = self._shortlist(seed, scale, last_annulus, sky_scale, sky_bins)
        return _tally("sky_histogram", size, shortlist, 1, sky_bins)().ravel()

    def members(
        self, seed: int, scale: float, last_annulus: int, sky_scale: float, last_sky_bin: int
    ) -> Ints:
        size, shortlist = self._shortlist(seed, scale, last_annulus, sky_scale, last_sky_bin)
        return self._collect("members", size, *shortlist, np.int32(last_sky_bin))

    def box(self, seed: int, half_x: float, half_y: float, half_sky: float) -> Ints:
        size, window = self._window(seed, half_sky)
        return self._collect("box", size, *window, *map(np.float64, (half_x, half_y, half_sky)))

    def remove(self, points: Ints) -> None:
        gone = device.upload(points, np.int64)
        device.launch("remove_points", len(points), self._columns[0], gone, np.int64(len(points)))

    def _count_annuli(self, kernel: str, seeds: Ints, scales: Floats, bins: int) -> Pending:
        batch = (device.upload(seeds, np.int64), device.upload(scales, np.float64))
        return _tally(kernel, self._size, (*self._plane, *batch, self._margin), len(seeds), bins)

    def _window(self, seed: int, reach: float) -> tuple[int, tuple[object, ...]]:
        """The points within `reach` along sky_x, and a pixel more for rounding."""
        centre = self._sorted_sky_x[seed]
        start = self._sorted_sky_x.searchsorted(centre - reach - 1)
        stop = self._sorted_sky_x.searchsorted(centre + reach + 1, side="right")
        return int(stop - start), (*self._columns, *map(np.int64, (start, stop, seed)))

    def _shortlist(
        self, seed: int, scale: float, last_annulus: int, sky_scale: float, sky_bins: int
    ) -> tuple[int, tuple[object, ...]]:
        size, window = self._window(seed, math.sqrt((sky_bins + self._sky_margin) / sky_scale))
        annuli = (np.float64(scale), self._margin, np.int32(last_annulus))
        return size, (*window, *annuli, np.float64(sky_scale), self._sky_margin)

    def _collect(self, kernel: str, size: int, *arguments: object) -> Ints:
        length = device.zeros((1,), np.uint64)
        device.launch(kernel, size, *arguments, self._found, length)
        return np.sort(device.download(self._found[: int(device.download(length)[0])]))


def _tally(kernel: str, size: int, arguments: tuple[object, ...], seeds: int, bins: int) -> Pending:
    counts = device.zeros((seeds, bins), np.uint64)
    shared = 4 * bins if 4 * bins <= _MAX_SHARED_BYTES else 0
    score_band = (counts, np.int32(bins), np.int32(shared > 0))
    device.launch(kernel, size, *arguments, *score_band, seeds=seeds, shared=shared)
    return lambda: device.download(counts).view(np.int64)
