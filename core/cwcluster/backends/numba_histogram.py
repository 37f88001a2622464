"""The loop in which the Numba backend spends its time: every seed against every point.

Across a patch, the annulus is a small quadratic in the place, which single precision finds to
within a known error. The few points for which that leaves doubt are counted exactly. A patch
meets only a few annuli, so comparing all its points with each is quicker than counting them singly.
"""

from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from cwcluster.backends.interface import ANNULUS_MARGIN
from cwcluster.backends.numba_patches import PATCH, Patches
from cwcluster.backends.numba_vectors import AT_A_TIME, FRACTION_BITS, LEFT_OUT, add_equal, estimate
from cwcluster.support.arrays import Floats, Ints, Mask
from cwcluster.support.compiled import compiled, in_place

SPARE = AT_A_TIME + 1
"""Counters beyond the last annulus, for removed points and the like."""

_ONE = 2.0**FRACTION_BITS
# In annuli that a patch spans: the most for counting by comparison, and for single precision.
_NARROW, _WIDEST = 96, 4000.0
# Over the sum of the terms' sizes. Eleven roundings, each of 2**-24, bound it.
_ERROR = 16 * 2.0**-24
# Every seed of a call passes over this many patches while they are in the cache.
_TILE = 32
_trailing_zeros: Any = trailing_zeros


@compiled
def add_histograms(
    patches: Patches,
    first: int,
    stop: int,
    seed_x: Floats,
    seed_y: Floats,
    scales: Floats,
    counts: NDArray[np.int32],
) -> None:
    """Add these patches to `counts`, shape (seeds, bins + SPARE)."""
    x, y, points, frames, u, v = patches
    bins = counts.shape[1] - SPARE
    terms, lowest = np.empty((5, _TILE), np.float32), np.empty(_TILE, np.int32)
    span, doubt = np.empty(_TILE, np.int32), np.empty(_TILE, np.int32)
    whole, low = np.empty(_TILE * PATCH, np.int32), np.empty(_TILE * PATCH, np.uint8)
    unsure = np.empty(_TILE, np.uint64)
    for tile in range(first, stop, _TILE):
        size = min(_TILE, stop - tile)
        middle_x, middle_y = frames[0, tile : tile + size], frames[1, tile : tile + size]
        half_x, half_y = frames[2, tile : tile + size], frames[3, tile : tile + size]
        for seed in range(len(scales)):
            row, x0, y0, scale = counts[seed], seed_x[seed], seed_y[seed], scales[seed]
            # Three loops, so that the first two vectorise and wait for no mispredicted branch.
            for k in range(size):
                dx, dy = middle_x[k] - x0, middle_y[k] - y0
                a, b = scale * half_x[k] * half_x[k], 2 * scale * dx * half_x[k]
                c, d = scale * half_y[k] * half_y[k], 2 * scale * dy * half_y[k]
                centre, slope = scale * (dx * dx + dy * dy), abs(b) + abs(d)
                width = 2 * slope + a + c + 2
                is_usable = width < _WIDEST and centre < 1e9
                base = np.floor(max(centre - slope, 0.0)) if is_usable else 0.0
                # Otherwise every point is in doubt.
                error = np.ceil(_ONE * _ERROR * width) + 1 if is_usable else _ONE
                terms[0, k], terms[1, k], terms[2, k] = _ONE * a, _ONE * b, _ONE * c
                terms[3, k], terms[4, k] = _ONE * d, _ONE * (centre - base) + error
                lowest[k], doubt[k] = base, 2 * error
                span[k] = centre + slope + a + c - base + 1 if is_usable else 0.0
            for k in range(size):
                own = terms[0, k], terms[1, k], terms[2, k], terms[3, k], terms[4, k]
                unsure[k] = estimate(u, v, (tile + k) * PATCH, own, doubt[k], whole, low, k * PATCH)
            for k in range(size):
                left = unsure[k]
                while left:
                    i = (tile + k) * PATCH + np.int64(_trailing_zeros(left))
                    left &= left - np.uint64(1)
                    if u[i] < np.inf:
                        dx, dy = x[points[i]] - x0, y[points[i]] - y0
                        annulus = np.ceil((dx * dx + dy * dy) * scale - ANNULUS_MARGIN)
                        row[int(min(max(annulus - 1, 0), bins))] += 1
                if span[k] <= _NARROW:
                    for offset in range(0, min(span[k], bins - lowest[k]), AT_A_TIME):
                        add_equal(low, k * PATCH, offset, row, lowest[k] + offset)
                else:
                    for slot in range(k * PATCH, (k + 1) * PATCH):
                        part = whole[np.uint64(slot)]
                        row[
                            np.uint64(min(lowest[k] + part, bins) if part < LEFT_OUT else bins)
                        ] += 1


@compiled
def first_bin_counts(patches: Patches, remaining: Mask, seed: int, scales: Floats) -> Ints:
    """Only the few patches that reach into the widest first annulus are opened."""
    x, y, points, frames, _, _ = patches
    x0, y0, widest = x[seed], y[seed], scales.min()
    counts, is_near = np.zeros(len(scales), np.int64), np.empty(frames.shape[1], np.bool_)
    for k in range(len(is_near)):
        gap_x, gap_y = _gap(frames[0, k], frames[2, k], x0), _gap(frames[1, k], frames[3, k], y0)
        is_near[k] = (gap_x * gap_x + gap_y * gap_y) * widest <= 1.001
    for near in is_near.nonzero()[0]:
        for point in points[near * PATCH : (near + 1) * PATCH]:
            dx, dy = x[point] - x0, y[point] - y0
            d2 = dx * dx + dy * dy
            if d2 * widest - ANNULUS_MARGIN <= 1.0 and remaining[point]:
                for trial in range(len(scales)):
                    counts[trial] += d2 * scales[trial] - ANNULUS_MARGIN <= 1.0
    return counts


@in_place
def _gap(middle: float, half: float, place: float) -> float:
    """From a patch along one axis, and a little less for rounding."""
    return max(abs(middle - place) - half - 1e-14 * (abs(middle) + abs(place) + half), 0.0)
