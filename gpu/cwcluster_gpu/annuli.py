"""Annular histograms on the GPU. The points are uploaded once; only counts come back."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from cwcluster_gpu import device

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

# Every device gives a block 48 KiB. Larger histograms are counted in global memory.
_MAX_SHARED_BYTES = 47 * 1024


class Annuli:
    """Counts as the backend interface of `cwcluster` says, whose margin it is given."""

    def __init__(self, x: Floats, y: Floats, margin: float) -> None:
        self._queue, self._size, self._margin = device.Queue(), len(x), np.float64(margin)
        self._x, self._y = (self._queue.upload(values, np.float64) for values in (x, y))
        self._removed: list[Ints] = []

    def remove(self, points: Ints) -> None:
        """The device hears of it with the next batch."""
        self._removed.append(points)

    def start(self, seeds: Ints, scales: Floats, bins: int) -> Callable[[], Ints]:
        """Only calling the answer waits for the device."""
        queue = self._queue
        if self._removed:
            gone, self._removed = np.concatenate(self._removed), []
            arguments = self._x, queue.upload(gone, np.int64), np.int64(len(gone))
            queue.launch("remove_points", len(gone), *arguments)
        counts = queue.zeros((len(seeds), bins), np.uint64)
        shared = 4 * bins if 4 * bins <= _MAX_SHARED_BYTES else 0
        plane = self._x, self._y, np.int64(self._size)
        batch = queue.upload(seeds, np.int64), queue.upload(scales, np.float64), self._margin
        tally = counts, np.int32(bins), np.int32(shared > 0)
        queue.launch(
            "histograms", self._size, *plane, *batch, *tally, seeds=len(seeds), shared=shared
        )
        wait = queue.download(counts)
        return lambda: wait().view(np.int64)
