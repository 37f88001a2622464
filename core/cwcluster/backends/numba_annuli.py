"""Annular histograms on threads, while the caller goes on."""

import threading
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from cwcluster.backends.numba_histogram import SPARE, add_histograms, first_bin_counts
from cwcluster.backends.numba_patches import PATCH, Patches, patches_of
from cwcluster.backends.threads import Threads
from cwcluster.support.arrays import Floats, Ints

# Waking a thread costs about as much as this many distances.
_DISTANCES_A_THREAD = 300_000
_DISTANCES_A_TASK = 1 << 21
# New patches cost as much as a hundred histograms.
_SHARE_LEFT_BEFORE_REBUILDING = 0.75


class Annuli:
    def __init__(self, x: Floats, y: Floats) -> None:
        self._x, self._y = x, y
        self._remaining, self._count = np.ones(len(x), bool), len(x)
        self._patches: Patches | None = None
        self._slots = np.empty(len(x), np.min_scalar_type(len(x)))
        self._removed: list[Ints] = []
        # The counts that may still be reading the patches.
        self._readers: set[object] = set()
        self._next_task = threading.Lock()
        self._threads = Threads(keep_one=True)

    def remove(self, points: Ints) -> None:
        """The patches hear of it with the next batch."""
        self._removed.append(points)
        self._remaining[points] = False

    def first_bin_counts(self, seeds: Ints, scales: Floats) -> Ints:
        patches, pairs = self._patches or self._current_patches(), zip(seeds, scales, strict=True)
        return np.array([first_bin_counts(patches, self._remaining, *pair) for pair in pairs])

    def start(self, seeds: Ints, scales: Floats, bins: int) -> Callable[[], Ints]:
        """Threads begin at once. Calling the answer joins in with what is left."""
        patches, batch = self._current_patches(), (self._x[seeds], self._y[seeds], scales)
        stop, step = patches.frames.shape[1], max(_DISTANCES_A_TASK // PATCH // len(seeds), 1)
        starts = iter(range(0, stop, step))
        self._readers.add(starts)

        def count_what_is_left() -> NDArray[np.int32]:
            counts = np.zeros((len(seeds), bins + SPARE), np.int32)
            while True:
                with self._next_task:
                    start = next(starts, None)
                if start is None:
                    return counts
                add_histograms(patches, start, min(start + step, stop), *batch, counts)

        helpers = min(self._threads.count - 1, self._count * len(seeds) // _DISTANCES_A_THREAD)
        others = [self._threads.pool.submit(count_what_is_left) for _ in range(helpers)]

        def finish() -> Ints:
            counts = count_what_is_left().astype(np.int64)
            for other in others:
                if not other.cancel():
                    counts += other.result()
            self._readers.discard(starts)
            return counts[:, :bins]

        return finish

    def _current_patches(self) -> Patches:
        gone = np.concatenate([np.empty(0, np.int64), *self._removed])
        self._removed = []
        self._count -= len(gone)
        patches = self._patches
        if patches is None or self._count < _SHARE_LEFT_BEFORE_REBUILDING * len(patches.points):
            # Let the old ones go first.
            patches = self._patches = None
            patches = patches_of(self._x, self._y, np.flatnonzero(self._remaining))
            self._slots[patches.points] = np.arange(self._count, dtype=self._slots.dtype)
            self._readers = set()
        elif len(gone):
            if self._readers:
                patches, self._readers = patches._replace(u=patches.u.copy()), set()
            patches.u[self._slots[gone]] = np.inf
        self._patches = patches
        return patches
