"""The compiled loops over tracks. Each keeps the order of its NumPy twin's arithmetic."""

from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from cwcluster.support.arrays import Floats, Ints
from cwcluster.support.closeness import FARTHEST
from cwcluster.support.compiled import compiled

# NumPy adds a short row in this many lanes, and then those pairwise.
_LANES = 8
_trailing_zeros: Any = trailing_zeros


@compiled
def evaluate(
    spins: Floats,
    direction: Floats,
    orbit: Floats,
    since: Floats,
    position: Floats,
    velocity: Floats,
) -> Floats:
    """As `model.tracks.evaluate`."""
    sources = spins.shape[1]
    seen = np.empty((len(since), sources))
    elapsed, rate = np.empty(sources), np.empty(sources)
    x, y, z = direction[0], direction[1], direction[2]
    for time in range(len(since)):
        px, py, pz, start = position[0, time], position[1, time], position[2, time], since[time]
        vx, vy, vz = velocity[0, time], velocity[1, time], velocity[2, time]
        for i in range(sources):
            elapsed[i] = start + (x[i] * px + y[i] * py + z[i] * pz)
            rate[i] = 1 + (x[i] * vx + y[i] * vy + z[i] * vz)
        for i in range(sources if len(orbit) else 0):
            asini, angular_frequency, ecc = orbit[0, i], orbit[1, i], orbit[3, i]
            phase = angular_frequency * (elapsed[i] - orbit[2, i])
            phase = phase - angular_frequency * asini * np.sin(phase)
            delay, recession = np.sin(phase), np.cos(phase)
            if ecc:
                delay += ecc / 2 * np.sin(2 * phase - orbit[4, i])
                recession += ecc * np.cos(2 * phase - orbit[4, i])
            elapsed[i] -= asini * delay
            rate[i] /= 1 + asini * angular_frequency * recession
        value, highest = seen[time], spins[len(spins) - 1]
        for i in range(sources):
            value[i] = highest[i]
        for order in range(len(spins) - 1, 0, -1):
            lower = spins[order - 1]
            for i in range(sources):
                value[i] = lower[i] + elapsed[i] / order * value[i]
        for i in range(sources):
            value[i] *= rate[i]
    return seen


@compiled
def windows(rising: Floats, middles: Floats, half_width: float) -> tuple[Ints, Ints]:
    """All searches halve their range in step, so that none waits for the memory or a branch."""
    first, stop = np.zeros(len(middles), np.int64), np.zeros(len(middles), np.int64)
    left = len(rising)
    while left:
        step = max(left // 2, 1)
        for i in range(len(middles)):
            first[i] += step * (rising[np.uint64(first[i] + step - 1)] < middles[i] - half_width)
            stop[i] += step * (rising[np.uint64(stop[i] + step - 1)] <= middles[i] + half_width)
        left -= step
    return first, stop


@compiled
def overlaps(tracks: Floats, others: Ints, source: int, reach: float) -> Floats:
    overlap, lanes, own = np.zeros(len(others)), np.empty(_LANES), tracks[source].copy()
    bound, one = 1.001 * FARTHEST * reach, np.uint64(1)
    for k in range(len(others)):
        # Most tracks only cross, so a bit for each time spares nearly all the divisions.
        other, near = np.uint64(others[k]), np.uint64(0)
        for time in range(np.uint64(len(own))):
            near |= np.uint64(abs(tracks[other, time] - own[time]) <= bound) << np.uint64(time)
        for lane in range(_LANES):
            lanes[lane] = 0.0
        while near:
            at = np.uint64(_trailing_zeros(near))
            near &= near - one
            gap = (tracks[other, at] - own[at]) / reach
            squared = gap * gap
            if squared < FARTHEST * FARTHEST:
                lanes[at & np.uint64(_LANES - 1)] += 1 / (squared * squared + 1)
        low = (lanes[0] + lanes[1]) + (lanes[2] + lanes[3])
        overlap[k] = (low + ((lanes[4] + lanes[5]) + (lanes[6] + lanes[7]))) / len(own)
    return overlap
