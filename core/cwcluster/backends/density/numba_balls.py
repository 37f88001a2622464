"""What is done with the neighbours. The last two arguments of each are the grid's `scratch`."""

from typing import Any

import numpy as np

from cwcluster.backends.density.interface import NEGLIGIBLE, UNIT, decay
from cwcluster.backends.density.numba_grid import Grid, Sieve, may_find, neighbours
from cwcluster.support.arrays import Floats, Ints, Mask
from cwcluster.support.compiled import in_place

ANY, FIRST, NEAREST = range(3)

# Numba would compile `neighbours` once more for a literal.
_ALL = np.bool_(False)
_decay: Any = in_place(decay)


@in_place
def lead(grid: Grid, start: int, stop: int, leads: Mask, found: Ints, squared: Floats) -> None:
    """Each of these points that still leads ends the lead of the later ones in its ball."""
    for position in range(start, stop):
        if leads[position]:
            for i in range(neighbours(grid, grid.points[position], _ALL, found, squared)):
                leads[found[i]] &= found[i] <= position


@in_place
def ball_of(
    grid: Grid, sieve: Sieve, points: Ints, choice: int, chosen: Ints, found: Ints, squared: Floats
) -> None:
    # In a loop of its own, the sieve's reads overlap.
    for k in range(len(points)):
        chosen[k] = may_find(grid, sieve, points[k])
    for k in range(len(points)):
        best, least = -1, np.inf
        for i in range(chosen[k] and neighbours(grid, points[k], choice == ANY, found, squared)):
            distance = squared[i] if choice == NEAREST else 0.0
            if distance < least or (distance == least and found[i] < best):
                best, least = found[i], distance
        chosen[k] = best


@in_place
def tapered_sums(
    grid: Grid,
    weights: Floats,
    centres: Ints,
    taper: float,
    temperature: float,
    tops: Floats,
    sums: Ints,
    found: Ints,
    values: Floats,
) -> None:
    for k in range(len(centres)):
        count, top, total = neighbours(grid, centres[k], _ALL, found, values), -np.inf, 0
        for i in range(count):
            values[i] = weights[found[i]] - taper * values[i]
            top = max(top, values[i])
        for i in range(count):
            exponent = (values[i] - top) / temperature
            total += int(UNIT * _decay(exponent if exponent > NEGLIGIBLE else NEGLIGIBLE))
        tops[k], sums[k] = top, total
