"""Join the peaks that one follow-up covers. Places are in half-widths of the containment box."""

import numpy as np

from cwcluster.backends.density.interface import DensityBackend
from cwcluster.methods.density.peaks import log_sum
from cwcluster.support.arrays import Floats, Ints, Mask, blocks, stable_order


def share_boxes(
    places: Floats,
    weights: Floats,
    peak_of: Ints,
    background: Floats,
    is_loud: Mask,
    temperature: float,
    backend: DensityBackend,
) -> tuple[Ints, Ints, Floats]:
    """For each peak: the peak that heads its cluster, and if it is a head, the seed and sum.

    `places`, `weights` and `peak_of` describe the peaks' members, loudest first.
    """
    peaks = len(is_loud)
    masses, centres = _pooled(places, weights, peak_of, peaks, temperature)
    order = stable_order(background - masses)
    chosen = order[backend.leaders(centres, order, 1.0, np.inf, int)]
    head = chosen[backend.ball_of(centres, np.arange(peaks), chosen, 1.0, np.inf, "first", int)]
    # A loud signal near the box's edge needs its own follow-up.
    stays = is_loud & (np.abs(centres - centres[head]).max(axis=1) > 0.5)
    head[stays] = np.flatnonzero(stays)

    sums, centres = _pooled(places, weights, head[peak_of], peaks, temperature)
    # From the head's own members, the one that best centres the box on the weight.
    cost = np.empty(len(weights))
    for block in blocks(len(cost)):
        cost[block] = ((places[block] - centres[peak_of[block]]) ** 2).sum(axis=1)
    least, central = np.full(peaks, np.inf), np.full(peaks, len(cost))
    np.minimum.at(least, peak_of, cost)
    best = np.flatnonzero(cost == least[peak_of])
    np.minimum.at(central, peak_of[best], best)
    return head, central, sums


def _pooled(
    places: Floats, weights: Floats, group: Ints, groups: int, temperature: float
) -> tuple[Floats, Floats]:
    """Each group's summed weight, and its weighted centre."""
    masses = log_sum(weights, group, groups, temperature)
    with np.errstate(over="ignore"):
        shares = np.exp((weights - masses[group]) / temperature)
    total = np.bincount(group, shares, groups).clip(1e-300)
    centres = [np.bincount(group, shares * axis, groups) / total for axis in places.T]
    return masses, np.column_stack(centres)
