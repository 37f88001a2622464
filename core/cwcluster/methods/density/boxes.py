"""Join the peaks that one follow-up covers. Places are in half-widths of the containment box."""

import numpy as np

from cwcluster.methods.density.peaks import log_sum
from cwcluster.support.arrays import Floats, Ints, Mask
from cwcluster.support.cover import Balls, leaders

# In choosing a seed, a candidate louder by one temperature may be this much farther from the
# centre, in squared half-widths.
LOUDNESS_BONUS = 0.02


def share_boxes(
    places: Floats,
    weights: Floats,
    peak_of: Ints,
    background: Floats,
    is_loud: Mask,
    temperature: float,
) -> tuple[Ints, Ints, Floats]:
    """For each peak: the peak that heads its cluster, and if it is a head, the seed and score.

    `places`, `weights` and `peak_of` describe the peaks' members, loudest first.
    """
    peaks = len(is_loud)
    masses, centres = _pooled(places, weights, peak_of, peaks, temperature)
    order = np.argsort(background - masses, kind="stable")
    chosen = order[leaders(centres[order], np.inf, lambda _: None)]
    head = chosen[Balls(centres[chosen], np.inf).first(centres)]
    # A loud signal near the box's edge needs its own follow-up.
    stays = is_loud & (np.abs(centres - centres[head]).max(axis=1) > 0.5)
    head[stays] = np.flatnonzero(stays)

    scores, centres = _pooled(places, weights, head[peak_of], peaks, temperature)
    # From the head's own members, the one that best centres the box on the weight.
    with np.errstate(over="ignore"):
        cost = LOUDNESS_BONUS * (masses[peak_of] - weights) / temperature
    cost += ((places - centres[peak_of]) ** 2).sum(axis=1)
    order = np.lexsort((cost, peak_of))
    return head, order[np.searchsorted(peak_of[order], np.arange(peaks))], scores - background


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
