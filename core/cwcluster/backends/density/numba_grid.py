"""Find neighbours through a hashed grid on the widest few axes.

A cell is as wide as a ball, so a ball meets at most two cells along each of those axes. The
points are listed bucket by bucket, and a cell's bucket is a linear hash of its place.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cwcluster.support.arrays import Floats, Ints, stable_order
from cwcluster.support.compiled import compiled, in_place
from cwcluster.support.cover import SURFACE

# In radii, with a little to spare for rounding.
_REACH, _SIDE = 1.005, 2.02
# Beyond this many cells, rounding would use up that spare.
_LAST_CELL = 2.0**44
# The k-th is an odd multiple of 2**k, so the cells that one ball meets never share a bucket.
_STRIDES = (1, 0x9E3779B1 << 1, 0x85EBCA6B << 2, 0xC2B2AE35 << 3, 0x27D4EB2F << 4, 0x165667B1 << 5)
# Looking into a bucket costs about as much as glancing at this many points.
_COST_OF_A_BUCKET = 5.0
_ROUGH_AXES = 4
# Its square is finite in single precision.
_LARGEST_ROUGH = 1e18
_SAMPLE = 2048
_CACHED_POINTS, _CACHED_BUCKETS, _MAX_SIEVE_BYTES = 1 << 14, 1 << 17, 1 << 22

Sieve = NDArray[np.uint8]


class Grid(NamedTuple):
    places: Floats
    points: Ints
    radius: float
    is_cube: bool
    axes: Ints
    """Widest first. The cells divide as many as there are `strides`."""
    strides: Ints
    starts: NDArray[np.uint32]
    """Of each bucket in `listed`, and of one beyond."""
    listed: NDArray[np.uint32]
    """Positions in `points`."""
    rough: NDArray[np.float32]
    """Their places on the widest axes, in that order, which rule out most at a glance."""
    crowding: float
    """How many others share a point's bucket."""


def grid_of(places: Floats, points: Ints, radius: float, norm: float) -> Grid:
    """Over as many axes as make a search cheapest. There is at least one point."""
    axes = np.argsort(-places[points[:: len(points) // _SAMPLE + 1]].std(axis=0))
    size = 1 << max(len(points), min(8 * len(points), _CACHED_BUCKETS), 128).bit_length()

    def cost(count: int, crowding: float) -> float:
        return float(2**count * (_COST_OF_A_BUCKET + crowding))

    def counted(count: int) -> tuple[int, float, NDArray[np.uint32], NDArray[np.uint32]]:
        buckets = _buckets(places, points, 0.0, radius, axes, np.array(_STRIDES[:count]), size)
        return count, *_count(buckets, size), buckets

    best = counted(min(2, len(axes)))
    while best[0] < min(len(axes), len(_STRIDES)) and cost(best[0] + 1, 0) < cost(*best[:2]):
        if cost(*(finer := counted(best[0] + 1))[:2]) >= cost(*best[:2]):
            break
        best = finer
    count, crowding, starts, buckets = best
    listed, rough = np.empty(len(points), np.uint32), np.zeros((len(points), _ROUGH_AXES), "f4")
    strides = np.array(_STRIDES[:count])
    grid = Grid(places, points, radius, norm != 2, axes, strides, starts, listed, rough, crowding)
    _fill(grid, buckets)
    return grid


def sieve_of(grid: Grid) -> Sieve:
    """A bit for each lowest bucket, of a finer hash, from which a search could find anything."""
    size = min(2 << (len(grid.points) << len(grid.strides)).bit_length(), _MAX_SIEVE_BYTES)
    _fill_sieve(grid, sieve := np.zeros(size, np.uint8))
    return sieve


def visiting_order(grid: Grid, points: Ints) -> Ints | None:
    """Where a grid is large and crowded, searches cell by cell find their points in the cache."""
    if len(grid.points) < _CACHED_POINTS or grid.crowding < 1:
        return None
    hashing = grid.radius, grid.axes, grid.strides, len(grid.starts) - 1
    return stable_order(_buckets(grid.places, points, _REACH, *hashing).astype(float))


def scratch(grid: Grid) -> tuple[Ints, Floats]:
    """Room for any ball's points. Only the part that is used takes memory."""
    return np.empty(len(grid.points) + 1, np.int64), np.empty(len(grid.points) + 1)


@in_place
def may_find(grid: Grid, sieve: Sieve, point: int) -> bool:
    bit = _bucket(grid.places, point, _REACH, grid.radius, grid.axes, grid.strides)
    return bool(sieve[bit >> 3 & len(sieve) - 1] >> (bit & 7) & 1)


@in_place
def neighbours(
    grid: Grid, point: int, one_will_do: bool | np.bool_, found: Ints, squared: Floats
) -> int:
    """The grid's points in the ball around `point`, their squared distances, and their number."""
    places, points, radius, is_cube, axes, strides, starts, listed, rough, _ = grid
    own, mask, count = np.uint64(point), len(starts) - 2, 0
    a, b = _rough(places, own, axes, 0), _rough(places, own, axes, 1)
    c, d = _rough(places, own, axes, 2), _rough(places, own, axes, 3)
    # A cube's corners lie two radii out. Single precision errs by under a millionth of the place.
    reach = _REACH * radius * (1 + is_cube) + 1e-6 * (abs(a) + abs(b) + abs(c) + abs(d))
    limit, rough_limit = radius * radius * SURFACE, np.float32(reach * reach)
    lowest = _bucket(places, point, _REACH, radius, axes, strides)
    for corner in range(1 << len(strides)):
        bucket, close = np.uint64((lowest + _corner(corner, strides)) & mask), count
        # Without branches, which would often be mispredicted.
        for entry in range(starts[bucket], starts[bucket + np.uint64(1)]):
            p, q = rough[entry, 0] - a, rough[entry, 1] - b
            r, s = rough[entry, 2] - c, rough[entry, 3] - d
            found[np.uint64(close)] = listed[entry]
            close += (p * p + q * q) + (r * r + s * s) <= rough_limit
        for i in range(count, close):
            other, total = np.uint64(points[np.uint64(found[i])]), 0.0
            for axis in range(np.uint64(places.shape[1])):
                gap = places[other, axis] - places[own, axis]
                total = max(total, gap * gap) if is_cube else total + gap * gap
            found[np.uint64(count)], squared[np.uint64(count)] = found[i], total
            count += total <= limit
        if one_will_do and count:
            break
    return count


@in_place
def _rough(places: Floats, point: int | np.uint64, axes: Ints, k: int) -> np.float32:
    value = places[point, axes[k]] if k < len(axes) else 0.0
    return np.float32(min(max(value, -_LARGEST_ROUGH), _LARGEST_ROUGH))


@in_place
def _bucket(
    places: Floats, point: int, below: float, radius: float, axes: Ints, strides: Ints
) -> int:
    """The hash of the cell that lies `below` radii below `point` on each axis."""
    scale, bucket = 1 / (_SIDE * radius), 0
    for k in range(len(strides)):
        cell = (places[np.uint64(point), np.uint64(axes[k])] - below * radius) * scale
        bucket += int(np.floor(min(max(cell, -_LAST_CELL), _LAST_CELL))) * strides[k]
    return bucket


@in_place
def _corner(corner: int, strides: Ints) -> int:
    offset = 0
    for k in range(len(strides)):
        offset += (corner >> k & 1) * strides[k]
    return offset


@compiled
def _buckets(
    places: Floats, points: Ints, below: float, radius: float, axes: Ints, strides: Ints, size: int
) -> NDArray[np.uint32]:
    buckets = np.empty(len(points), np.uint32)
    for k in range(len(points)):
        buckets[k] = _bucket(places, points[k], below, radius, axes, strides) & size - 1
    return buckets


@compiled
def _count(buckets: NDArray[np.uint32], size: int) -> tuple[float, NDArray[np.uint32]]:
    """The crowding, and where each bucket ends."""
    ends, pairs = np.zeros(size + 1, np.uint32), 0
    for bucket in buckets:
        pairs += ends[bucket]
        ends[bucket] += 1
    for later in range(1, len(ends)):
        ends[later] += ends[later - 1]
    return 2 * pairs / len(buckets), ends


@in_place
def _fill(grid: Grid, buckets: NDArray[np.uint32]) -> None:
    """From each bucket's end down, which leaves its start."""
    for position in range(len(buckets) - 1, -1, -1):
        grid.starts[buckets[position]] -= 1
        entry = grid.starts[buckets[position]]
        grid.listed[entry] = position
        for k in range(_ROUGH_AXES):
            grid.rough[entry, k] = _rough(grid.places, grid.points[position], grid.axes, k)


@in_place
def _fill_sieve(grid: Grid, sieve: Sieve) -> None:
    for point in grid.points:
        bucket = _bucket(grid.places, point, 0.0, grid.radius, grid.axes, grid.strides)
        for corner in range(1 << len(grid.strides)):
            bit = bucket - _corner(corner, grid.strides)
            sieve[bit >> 3 & len(sieve) - 1] |= 1 << (bit & 7)
