"""The points in patches of 64 neighbours in frequency and spin-down, for counting annuli."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cwcluster.support.arrays import Floats, Ints
from cwcluster.support.compiled import compiled

PATCH = 64


class Patches(NamedTuple):
    x: Floats
    """Of all points, removed or not, as is `y`."""
    y: Floats
    points: Ints
    """Those listed, patch by patch."""
    frames: Floats
    """Shape (4, patches): the middle's x and y, and the half-widths."""
    u: NDArray[np.float32]
    """In half-widths from the middle, as is `v`. Infinite for a removed point, and for padding."""
    v: NDArray[np.float32]


def patches_of(x: Floats, y: Floats, points: Ints) -> Patches:
    """There is at least one point."""
    points = points[_winding_order(x[points], y[points])]
    return Patches(x, y, points, *_framed(x, y, points))


def _winding_order(x: Floats, y: Floats) -> Ints:
    """To and fro along strips, which are as high as makes a patch about square."""
    bits, (width, height) = len(x).bit_length(), (float(np.ptp(v)) or 1e-100 for v in (x, y))
    steps = 1 << (62 - bits) // 2
    strips = min((len(x) / PATCH * height / width) ** 0.5, steps - 1)
    strip = ((y - y.min()) / height * strips).astype(np.int64)
    along = ((x - x.min()) / width * (steps - 1)).astype(np.int64)
    along ^= (strip & 1) * (steps - 1)
    # Sorting integers is several times as fast as finding an order.
    keys: Ints = (strip * steps + along) << bits | np.arange(len(x))
    keys.sort()
    keys &= (1 << bits) - 1
    return keys


@compiled
def _framed(
    x: Floats, y: Floats, points: Ints
) -> tuple[Floats, NDArray[np.float32], NDArray[np.float32]]:
    count = -(-len(points) // PATCH)
    frames, inside = np.empty((4, count)), np.empty(PATCH)
    u, v = np.empty(count * PATCH, np.float32), np.empty(count * PATCH, np.float32)
    for axis in range(2):
        values, scaled = (y, v) if axis else (x, u)
        for patch in range(count):
            start, low, high = patch * PATCH, np.inf, -np.inf
            size = min(PATCH, len(points) - start)
            for i in range(size):
                inside[i] = values[points[start + i]]
                low, high = min(low, inside[i]), max(high, inside[i])
            middle = (low + high) / 2
            half = max(high - middle, middle - low, 1e-200)
            frames[axis, patch], frames[2 + axis, patch] = middle, half
            for i in range(PATCH):
                scaled[start + i] = (inside[i] - middle) / half if i < size else np.inf
    return frames, u, v
