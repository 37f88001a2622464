"""Peaks of the candidates' weight. Places are in radii of a peak, and loudest first."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cwcluster.support.arrays import Floats, Ints
from cwcluster.support.cover import Balls, leaders

CENTRE_SPACING = 0.25
TAPER_WIDTH = 1 / 3

_BLOCK = 1 << 15


@dataclass(frozen=True, eq=False)
class Peaks:
    """Best first."""

    seeds: Ints
    scores: Floats
    tops: Floats
    """The loudest statistic in each."""
    peak_of: Ints
    """For each place, its peak or -1."""


def find_peaks(
    places: Floats,
    statistic: Floats,
    weights: Floats,
    starts: int,
    temperature: float,
    advance: Callable[[int], object],
) -> Peaks:
    """Only the first `starts` places may become seeds. `weights` are temperature * log(weight).

    `advance` is told of `starts + 2 * len(places)` units of work in all.
    """
    # Pooling what is close keeps the pairs to sum linear in the rows, however fine the bank.
    centres = leaders(places[:starts] / CENTRE_SPACING, 2, advance)
    group = _nearest(places, places[centres], CENTRE_SPACING, advance)
    is_pooled = group >= 0
    pooled = log_sum(weights[is_pooled], group[is_pooled], len(centres), temperature)
    masses = np.concatenate((centres, np.flatnonzero(~is_pooled)))
    weights = np.concatenate((pooled, weights[~is_pooled]))

    scores, around = np.full(len(centres), -np.inf), Balls(places[centres], 2)
    for start in range(0, len(masses), _BLOCK):
        centre, mass, distance = around.pairs(places[masses[start : start + _BLOCK]])
        tapered = weights[start + mass] - temperature / 2 * (distance / TAPER_WIDTH) ** 2
        everyone = np.arange(len(centres))
        scores = log_sum(np.r_[scores, tapered], np.r_[everyone, centre], len(centres), temperature)
        advance(0)

    order = np.argsort(-scores, kind="stable")
    chosen = order[leaders(places[centres[order]], 2, lambda _: advance(0))]
    peak_of = _nearest(places, places[centres[chosen]], 1 + CENTRE_SPACING, advance)
    tops = np.full(len(chosen), -np.inf)
    np.maximum.at(tops, peak_of[peak_of >= 0], statistic[peak_of >= 0])
    return Peaks(centres[chosen], scores[chosen], tops, peak_of)


def log_sum(values: Floats, group: Ints, groups: int, temperature: float) -> Floats:
    """For each group, temperature * log(sum(exp(values / temperature))), without overflow."""
    top = np.full(groups, -np.inf)
    np.maximum.at(top, group, values)
    with np.errstate(all="ignore"):
        shares = np.exp(np.nan_to_num((values - top[group]) / temperature, nan=-np.inf))
        total: Floats = top + temperature * np.log(np.bincount(group, shares, groups))
    return total


def _nearest(
    places: Floats, centres: Floats, radius: float, advance: Callable[[int], object]
) -> Ints:
    balls, nearest = Balls(centres / radius, 2), np.empty(len(places), np.int64)
    for start in range(0, len(places), _BLOCK):
        block = places[start : start + _BLOCK]
        nearest[start : start + _BLOCK] = balls.nearest(block / radius)
        advance(len(block))
    return nearest
