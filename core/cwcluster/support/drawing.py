"""Colours, and the thinning that keeps a picture of a million points quick."""

import numpy as np

from cwcluster.support.arrays import Floats, Ints

# From the Okabe-Ito palette, which stays distinct under colour blindness.
MEMBERS = "#0072B2"
OTHERS = "#E69F00"
MARK = "#D55E00"
COUNTS = "#777777"


def one_per_cell(x: Floats, y: Floats, priority: Floats, cells: tuple[int, int]) -> Ints:
    """The point of highest priority in each cell of a grid, lowest first, for drawing in order."""
    if not len(x):
        return np.empty(0, np.int64)
    cell = np.zeros(len(x), np.int64)
    for values, count in zip((x, y), cells, strict=True):
        position = (values - values.min()) / (np.ptp(values) or 1.0)
        cell = cell * count + np.minimum(position * count, count - 1).astype(np.int64)
    highest = np.full(cells[0] * cells[1], -np.inf)
    np.maximum.at(highest, cell, priority)
    tied = np.flatnonzero(priority == highest[cell])
    shown = tied[np.unique(cell[tied], return_index=True)[1]]
    return shown[np.argsort(priority[shown], kind="stable")]


def marker_area(points: int) -> float:
    return float(np.clip(40_000 / max(points, 1), 4, 22))
