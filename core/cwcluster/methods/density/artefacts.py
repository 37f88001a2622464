"""How much of a peak's loudness comes from a few cells, and not evenly as a signal's does."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from cwcluster.backends.density.interface import DensityBackend
from cwcluster.model.candidates import Candidates
from cwcluster.model.cells import SAMPLES, Cells, may_be_hot
from cwcluster.model.observation import Observation
from cwcluster.model.statistics import by_segment, unsteady_power
from cwcluster.model.tracks import sources_of
from cwcluster.support.arrays import Floats, Ints, Mask, blocks

# These were fitted to a year with lines, where hot cells are worth a sixth of the signals found.
# Halving or doubling any of them gains nothing in benchmarks/ablation.py.
# A crossing lasts a segment or two of a few dozen.
HOTTEST_CELLS = 4
# In Gaussian noise, a track's hottest cells have about this excess.
USUAL_EXCESS = 1.0
# In temperatures. A cell with e times the tracks adds a third of one, and a track crosses two.
COST_OF_EXCESS = 2 / 3
# In temperatures: what Gaussian noise is charged.
USUAL_COST = 0.5
# A signal that crosses a hot cell keeps its own cluster if it ranks this well without it.
PROTECTED_RANKS = 100
# Keeps the cost linear.
_MAX_HEADS = 10_000
_VALUES_AT_A_TIME, _SEEDS_AT_A_TIME = 1 << 18, 1 << 11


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
    candidates: Candidates,
    seeds: Ints,
    shortfall: Floats,
    observation: Observation,
    temperature: float,
    backend: DensityBackend,
) -> Artefacts:
    """`shortfall` is zero for a reported peak, and else how far it is below the threshold.

    A peak that falls short by more than `usual` cannot be reported, so its cost may be left out.
    """
    cost, hottest = np.zeros(len(seeds)), np.zeros(len(seeds), np.int64)

    def charge(which: Mask) -> None:
        if not may_be_hot(len(seeds), math.exp(USUAL_EXCESS)):
            cost[which] = np.maximum(0.0, in_segments[which])
            return
        ratios, hottest[which] = _hottest_cells(candidates, seeds, which, observation, backend)
        excess = np.log(ratios).mean(axis=1)
        in_cells = COST_OF_EXCESS * temperature * np.maximum(excess - USUAL_EXCESS, 0)
        # The segments' own values show the same artefacts, so the two do not add.
        cost[which] = np.maximum(in_cells, in_segments[which])

    in_segments = _segment_cost(candidates, seeds, backend)
    charge(charged := shortfall <= 0)
    usual = max(float(np.median(cost[shortfall <= 0])) - USUAL_COST * temperature, 0.0)
    if (fainter := ~charged & (shortfall <= usual * (1 + 1e-9))).any():
        charge(fainter)
    return Artefacts(cost, hottest, usual)


def share_hot_cells(
    ranked: Ints, tracks: Floats, artefacts: Artefacts, reach: float, temperature: float
) -> Ints:
    """For each peak: itself, or the best of `ranked` that passes through its hottest cell.

    Only a peak that the cell has raised gives way, and only if it is not among the best even so.
    """
    owner, is_head = np.arange(len(tracks)), np.ones(len(tracks), bool)
    waiting = ranked[PROTECTED_RANKS:][artefacts.cost[ranked[PROTECTED_RANKS:]] >= temperature]
    times = artefacts.hottest[waiting]
    # With the times' bins end to end, bisection finds the cells that a track may pass through.
    bins = tracks[waiting, times]
    low, span = (bins.min(), np.ptp(bins) + 8 * reach + 1) if len(bins) else (0.0, 0.0)
    offsets = span * np.arange(tracks.shape[1]) - low
    order = np.argsort(bins + offsets[times])
    waiting, times, bins = waiting[order], times[order], bins[order]
    keys, is_waiting = bins + offsets[times], np.zeros(len(tracks), bool)
    is_waiting[waiting], left = True, len(waiting)
    slack = np.array([[-1], [1]]) * (reach + 1e-12 * (abs(low) + span * tracks.shape[1]))

    heads = (peak for peak in ranked.tolist() if is_head[peak])
    for head in itertools.islice(heads, _MAX_HEADS):
        left -= int(is_waiting[head])
        is_waiting[head] = False
        if not left:
            break
        first, stop = keys.searchsorted(tracks[head] + offsets + slack)
        if not (sizes := stop - first).any():
            continue
        near = np.repeat(stop - sizes.cumsum(), sizes) + np.arange(sizes.sum())
        near = near[is_waiting[waiting[near]]]
        joins = np.unique(waiting[near[np.abs(bins[near] - tracks[head, times[near]]) < reach]])
        owner[joins], is_head[joins], is_waiting[joins] = head, False, False
        left -= len(joins)
    return owner


def _hottest_cells(
    c: Candidates, seeds: Ints, which: Mask, observation: Observation, backend: DensityBackend
) -> tuple[Floats, Ints]:
    """Of the cells along some seeds' tracks: the largest few counts over the usual one, of shape
    (seeds, few), and the time of the largest.
    """
    times, asked = observation.sample(SAMPLES), np.flatnonzero(which)
    sources = sources_of(c.at(seeds), times.ref_time)

    def measure(block: slice) -> Floats:
        tracks = sources.at(times.take(range(SAMPLES)[block]), backend.tracks)
        tracks *= observation.t_coh
        own = tracks.take(asked, axis=1).T
        cells = Cells(tracks, backend.windows)
        return cells.over_usual(cells.counts(own)).T

    ratios, hottest = np.zeros((HOTTEST_CELLS, len(asked))), np.zeros(len(asked), np.int64)
    # A few times at once, since whole tracks would be most of the memory.
    measured = backend.each(measure, blocks(SAMPLES, _VALUES_AT_A_TIME // len(seeds)))
    for time, ratio in enumerate(itertools.chain.from_iterable(measured)):
        hottest[ratio > ratios[-1]] = time
        _keep_largest(ratios, ratio)
    return ratios.T, hottest


def _keep_largest(rising: Floats, new: Floats) -> None:
    """Each column of `rising` gives up its least for a `new` value that is larger."""
    for low, high in itertools.pairwise(rising):
        np.minimum(np.maximum(low, new), high, out=low)
    np.maximum(rising[-1], new, out=rising[-1])


def _segment_cost(candidates: Candidates, seeds: Ints, backend: DensityBackend) -> Floats:
    """From the list's own values for each segment, where it has them."""
    if by_segment(candidates, seeds[:1]) is None:
        return np.zeros(len(seeds))

    def measure(block: slice) -> Floats:
        values = by_segment(candidates, seeds[block])
        assert values is not None
        with np.errstate(all="ignore"):
            return np.array([values.mean(axis=1), unsteady_power(values).mean(axis=1)])

    mean, unsteady = np.hstack(list(backend.each(measure, blocks(len(seeds), _SEEDS_AT_A_TIME))))
    with np.errstate(all="ignore"):
        # The statistic must be their mean or their sum.
        scale = candidates.statistic[seeds] / mean
        usual = np.median(scale[np.isfinite(scale)]) if np.isfinite(scale).any() else np.nan
        return np.where(np.abs(scale / usual - 1) < 0.01, usual * unsteady, 0)
