"""Peaks of the candidates' weight. Places are in radii of a peak, and loudest first."""

import numpy as np

from cwcluster.backends.density.interface import UNIT, Advance, DensityBackend
from cwcluster.support.arrays import Floats, Ints, stable_order

# In radii, and fitted to weak signals. In benchmarks/ablation.py, half or twice either finds fewer.
CENTRE_SPACING = 0.25
TAPER_WIDTH = 1 / 3
MEMBERS_REACH = 1 + CENTRE_SPACING


def find_centres(
    places: Floats, starts: int, backend: DensityBackend, advance: Advance
) -> tuple[Ints, Ints]:
    """The centres among the first `starts` places, and the points near any centre.

    The first `starts` are all near, so the centres' positions hold for both. The others, which
    are most of a quiet list, can join no peak. `advance` is told of each place, and each start.
    """
    # Pooling what is close keeps the pairs to sum linear in the rows, however fine the bank.
    every = np.arange(len(places))
    centres = backend.leaders(places, every[:starts], CENTRE_SPACING, 2, advance)
    advance(starts)
    ball = backend.ball_of(places, every[starts:], centres, MEMBERS_REACH, 2, "any", advance)
    return centres, np.concatenate((every[:starts], starts + np.flatnonzero(ball >= 0)))


def find_peaks(
    places: Floats,
    points: Ints,
    centres: Ints,
    weights: Floats,
    temperature: float,
    backend: DensityBackend,
    advance: Advance,
) -> tuple[Ints, Floats, Ints]:
    """Best first: each peak's seed among the `points`, and its sum. Then each point's peak, or -1.

    `weights` are temperature * log(weight) of the `points`. `advance` is told of each twice.
    """
    at_centres = points[centres]
    group = backend.ball_of(places, points, at_centres, CENTRE_SPACING, 2, "nearest", advance)
    is_pooled = group >= 0
    pooled = log_sum(weights[is_pooled], group[is_pooled], len(centres), temperature)
    masses = np.concatenate((at_centres, points[~is_pooled]))
    weights = np.concatenate((pooled, weights[~is_pooled]))
    del group, pooled

    taper = temperature / 2 / TAPER_WIDTH**2
    tops, sums = backend.tapered_sums(
        places, masses, weights, at_centres, taper, temperature, lambda: advance(0)
    )
    with np.errstate(all="ignore"):
        scores = tops + temperature * np.log(sums / UNIT)
    del masses, weights, tops, sums

    order = stable_order(-scores)
    chosen = order[backend.leaders(places, at_centres[order], 1.0, 2, lambda _: advance(0))]
    seeds = at_centres[chosen]
    peak_of = backend.ball_of(places, points, seeds, MEMBERS_REACH, 2, "nearest", advance)
    return centres[chosen], scores[chosen], peak_of


def log_sum(values: Floats, group: Ints, groups: int, temperature: float) -> Floats:
    """For each group, temperature * log(sum(exp(values / temperature))), without overflow."""
    top = np.full(groups, -np.inf)
    np.maximum.at(top, group, values)
    with np.errstate(all="ignore"):
        shares = np.exp(np.fmax((values - top[group]) / temperature, -np.inf))
        total: Floats = top + temperature * np.log(np.bincount(group, shares, groups))
    return total
