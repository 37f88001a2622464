"""The compiled loops of the Numba backend. A removed point has `x` infinite."""

import numpy as np

from cwcluster.backends.interface import ANNULUS_MARGIN, SKY_MARGIN
from cwcluster.support.arrays import Floats, Ints
from cwcluster.support.compiled import compiled


@compiled
def farthest(x: Floats, y: Floats, rim: Ints, seed_x: Floats, seed_y: Floats) -> Floats:
    d2max = np.zeros(len(seed_x))
    for i in rim:
        point_x, point_y = x[i], y[i]
        if point_x < np.inf:
            for seed in range(len(seed_x)):
                dx, dy = point_x - seed_x[seed], point_y - seed_y[seed]
                d2 = dx * dx + dy * dy
                d2max[seed] = d2 if d2 > d2max[seed] else d2max[seed]
    return d2max


@compiled
def find_rim(x: Floats, y: Floats) -> tuple[Ints, Ints]:
    """Four corner points, and every point that may be the farthest from some seed.

    A point that a corner beats in both coordinates is never farther than that corner from a
    seed on the opposite side. Unlike a convex hull, this also holds after rounding.
    """
    width, height = 1e-100, 1e-100
    for i in range(len(x)):
        if x[i] < np.inf:
            width, height = max(width, x[i]), max(height, y[i])
    corners = np.zeros(4, np.int64)
    best = np.full(4, -np.inf)
    for i in range(len(x)):
        if x[i] < np.inf:
            u, v = x[i] * height, y[i] * width
            for corner, reach in enumerate((u + v, u - v, v - u, -u - v)):
                if reach > best[corner]:
                    best[corner], corners[corner] = reach, i
    right = min(x[corners[0]], x[corners[1]])
    top = min(y[corners[0]], y[corners[2]])
    left = max(x[corners[2]], x[corners[3]])
    bottom = max(y[corners[1]], y[corners[3]])
    outside = np.empty(len(x), np.bool_)
    for i in range(len(x)):
        outside[i] = (x[i] > right) | (x[i] < left) | (y[i] > top) | (y[i] < bottom)
    for corner in range(4):
        outside[corners[corner]] = True
    return corners, np.nonzero(outside)[0]


@compiled
def _sky_window(sky_x: Floats, seed: int, reach: float) -> tuple[int, int]:
    """The range of points within `reach` along sky_x, and a few more for rounding."""
    slack = reach * 1e-9 + abs(sky_x[seed]) * 1e-15
    start = np.searchsorted(sky_x, sky_x[seed] - reach - slack)
    stop = np.searchsorted(sky_x, sky_x[seed] + reach + slack, side="right")
    return int(start), int(stop)


@compiled
def _flagged(flags: Ints, offset: int) -> Ints:
    """Where the bytes of `flags` are set. Most are not, so eight are skipped at a time."""
    single = flags.view(np.uint8)
    found = np.empty(len(single), np.int64)
    count = 0
    for word in range(len(flags)):
        if flags[word]:
            for i in range(8 * word, 8 * word + 8):
                found[count] = offset + i
                count += single[i]
    return found[:count].copy()


@compiled
def shortlist(
    x: Floats,
    y: Floats,
    sky_x: Floats,
    sky_y: Floats,
    seed: int,
    scale: float,
    last_annulus: int,
    sky_scale: float,
    last_sky_bin: int,
) -> tuple[Ints, Ints]:
    """The points up to both limits, and the sky bin of each, from 0."""
    start, stop = _sky_window(sky_x, seed, np.sqrt((last_sky_bin + SKY_MARGIN) / sky_scale))
    u0, v0, u, v = sky_x[seed], sky_y[seed], sky_x[start:stop], sky_y[start:stop]
    flags = np.zeros(len(v) // 8 + 1, np.int64)
    inside = flags.view(np.uint8)
    # On a fine sky grid this rules out nearly all, without reading the other two columns.
    for i in range(len(v)):
        du, dv = u[i] - u0, v[i] - v0
        inside[i] = (du * du + dv * dv) * sky_scale - SKY_MARGIN <= last_sky_bin
    points = _flagged(flags, start)
    bins, count = np.empty(len(points), np.int64), 0
    for i in points:
        dx, dy = x[i] - x[seed], y[i] - y[seed]
        if (dx * dx + dy * dy) * scale - ANNULUS_MARGIN <= last_annulus:
            du, dv = sky_x[i] - u0, sky_y[i] - v0
            sky_bin = int(np.ceil((du * du + dv * dv) * sky_scale - SKY_MARGIN))
            points[count], bins[count] = i, max(sky_bin - 1, 0)
            count += 1
    return points[:count], bins[:count]


@compiled
def box(
    x: Floats,
    y: Floats,
    sky_x: Floats,
    sky_y: Floats,
    seed: int,
    half_x: float,
    half_y: float,
    half_sky: float,
) -> Ints:
    start, stop = _sky_window(sky_x, seed, half_sky)
    x0, y0, u0, v0 = x[seed], y[seed], sky_x[seed], sky_y[seed]
    x, y, u, v = x[start:stop], y[start:stop], sky_x[start:stop], sky_y[start:stop]
    flags = np.zeros(len(x) // 8 + 1, np.int64)
    inside = flags.view(np.uint8)
    for i in range(len(x)):
        inside[i] = (
            (abs(x[i] - x0) <= half_x)
            & (abs(y[i] - y0) <= half_y)
            & (abs(u[i] - u0) <= half_sky)
            & (abs(v[i] - v0) <= half_sky)
        )
    return _flagged(flags, start)
