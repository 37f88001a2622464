"""How much of a peak's loudness comes from a few cells, and not evenly as a signal's does."""

import itertools
from typing import NamedTuple

import numpy as np

from cwcluster.model.candidates import Candidates
from cwcluster.model.cells import Cells
from cwcluster.model.statistics import by_detector, by_segment, unsteady_power
from cwcluster.support.arrays import Floats, Ints, Mask

# A crossing lasts a segment or two of a few dozen.
HOTTEST_SHARE = 1 / 16
# In Gaussian noise, a track's hottest cells have about this excess.
USUAL_EXCESS = 1.0
# In temperatures. A cell with e times the tracks adds a third of one, and a track crosses two.
COST_OF_EXCESS = 2 / 3
# A cell's mean is drawn towards zero as if it held this many clean peaks more.
CLEAN_PEAKS = 10
COST_OF_INCOHERENCE = 1.3
# In temperatures: what Gaussian noise is charged.
USUAL_COST = 0.5
# A signal that crosses a hot cell keeps its own cluster if it ranks this well without it.
PROTECTED_RANKS = 100
# Keeps the cost linear.
_MAX_HEADS = 10_000


class Artefacts(NamedTuple):
    cost: Floats
    """What they add to each peak, in units of the statistic."""
    hottest: Ints
    """The time of each peak's hottest cell."""
    usual: float
    """How far artefacts have raised the typical peak that reaches the threshold."""

    def of(self, which: Ints) -> "Artefacts":
        return Artefacts(self.cost[which], self.hottest[which], self.usual)


def find_artefacts(
    tracks: Floats, candidates: Candidates, seeds: Ints, is_reported: Mask, temperature: float
) -> Artefacts:
    """`tracks` are those of the peaks' `seeds`, in bins."""
    cells = Cells(tracks)
    excess = cells.excess(tracks)
    cost = COST_OF_EXCESS * temperature * np.maximum(_hottest(excess) - USUAL_EXCESS, 0)
    cost += _incoherence_cost(cells, tracks, candidates, seeds)
    # The segments' own values show the same artefacts, so the two do not add.
    cost = np.maximum(cost, _segment_cost(candidates, seeds))
    usual = float(np.median(cost[is_reported])) - USUAL_COST * temperature
    return Artefacts(cost, excess.argmax(axis=1), max(usual, 0.0))


def share_hot_cells(
    ranked: Ints, tracks: Floats, artefacts: Artefacts, reach: float, temperature: float
) -> Ints:
    """For each peak: itself, or the best of `ranked` that passes through its hottest cell.

    Only a peak that the cell has raised gives way, and only if it is not among the best even so.
    """
    owner, is_head = np.arange(len(tracks)), np.ones(len(tracks), bool)
    waiting = ranked[PROTECTED_RANKS:][artefacts.cost[ranked[PROTECTED_RANKS:]] >= temperature]
    heads = (peak for peak in ranked.tolist() if is_head[peak])
    for head in itertools.islice(heads, _MAX_HEADS):
        waiting = waiting[waiting != head]
        if not len(waiting):
            break
        times = artefacts.hottest[waiting]
        joins = np.abs(tracks[waiting, times] - tracks[head, times]) < reach
        owner[waiting[joins]], is_head[waiting[joins]] = head, False
        waiting = waiting[~joins]
    return owner


def _incoherence_cost(cells: Cells, tracks: Floats, candidates: Candidates, seeds: Ints) -> Floats:
    """What single detectors hold beyond the joint 2F is noise, or an artefact, but no signal.

    One candidate measures that poorly, so it is averaged over the peaks in each cell.
    """
    split = by_detector(candidates, seeds)
    if split is None or split.name != candidates.statistic_name:
        return np.zeros(len(seeds))
    left = np.sum(list(split.singles.values()), axis=0) - split.joint
    if not (is_known := np.isfinite(left)).any():
        return np.zeros(len(seeds))
    left = np.where(is_known, left - np.quantile(left[is_known], 0.25), 0)
    cost = _hottest(cells.totals(tracks, left) / (cells.totals(tracks) + CLEAN_PEAKS))
    return COST_OF_INCOHERENCE * np.maximum(cost - np.quantile(cost, 0.1), 0)


def _segment_cost(candidates: Candidates, seeds: Ints) -> Floats:
    """From the list's own values for each segment, where it has them."""
    values = by_segment(candidates, seeds)
    if values is None:
        return np.zeros(len(seeds))
    with np.errstate(all="ignore"):
        # The statistic must be their mean or their sum.
        scale = candidates.statistic[seeds] / values.mean(axis=1)
        usual = np.median(scale[np.isfinite(scale)]) if np.isfinite(scale).any() else np.nan
        applies = np.abs(scale / usual - 1) < 0.01
        cost = usual * unsteady_power(values).mean(axis=1)
    return np.where(applies, cost, 0)


def _hottest(values: Floats) -> Floats:
    count = max(round(HOTTEST_SHARE * values.shape[1]), 1)
    hottest: Floats = np.sort(values, axis=1)[:, -count:].mean(axis=1)
    return hottest
