"""The steps of the density method."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from cwcluster.methods.density.cover import Balls, leaders
from cwcluster.methods.density.groups import WeightedGroups
from cwcluster.methods.density.sidelobes import loud_level, sidelobes
from cwcluster.methods.density.space import Space
from cwcluster.methods.density.tracks import may_cross, observation
from cwcluster.methods.interface import RawCluster
from cwcluster.model.candidates import Candidates
from cwcluster.model.containment import CONTAINMENT, follow_up_box, half_widths
from cwcluster.model.points import Points, loudest_first
from cwcluster.support.arrays import Ints, Mask
from cwcluster_schemas.parameters import Parameters

_BLOCK = 1 << 18
# A cluster with no candidate at seed_threshold must weigh as much as this many such candidates.
MIN_EQUIVALENT_SEEDS = 15
# In choosing a seed, a candidate louder by one temperature may be this much farther from the
# centre, in squared half-widths of the box.
_LOUDNESS_BONUS = 0.02


class _Meter:
    """Reports progress in seeds, as the other methods do, over a known amount of work."""

    def __init__(self, progress: Callable[[int, int], object], seeds: int, work: int) -> None:
        self._progress, self._seeds, self._work, self._done = progress, seeds, work, 0
        progress(0, seeds)

    def __call__(self, work: int = 0) -> None:
        self._done += work
        self._progress(self._seeds * self._done // (self._work + 1), self._seeds)


def density(
    points: Points,
    candidates: Candidates,
    parameters: Parameters,
    progress: Callable[[int, int], object],
) -> tuple[list[RawCluster], list[str]]:
    """The clusters, best first, and a note on each assumption made."""
    times, notes = observation(parameters)
    if any(getattr(parameters, name) is None for name in CONTAINMENT):
        box = "{:.3g} Hz, {:.3g} Hz/s and {:g} pixels".format(*half_widths(candidates, parameters))
        notes.append(f"the containment box is not given in full: density took half-widths of {box}")
    space = Space(points, candidates, parameters, follow_up_box(candidates, parameters), times)
    floor = parameters.require("seed_threshold") - parameters.temperature
    starts = np.flatnonzero(candidates.statistic[points.rows] >= floor)
    meter = _Meter(progress, len(points.seeds), work=len(starts) + len(points))
    found = _clusters(space, _by_loudness(space, starts), meter) if len(starts) else []
    progress(len(points.seeds), len(points.seeds))
    return found, notes


def _clusters(space: Space, starts: Ints, meter: _Meter) -> list[RawCluster]:
    temperature, seed_threshold = (
        space.parameters.temperature,
        space.parameters.require("seed_threshold"),
    )

    # 1. Peaks: each loud candidate that is near no louder peak, and the candidates nearest to it.
    summits, members, peak_of = _peaks(space, starts, meter)
    each = WeightedGroups(space.statistic(members), space.prior(members), space.in_boxes(members))
    peaks = each.pooled(peak_of, space.in_boxes(summits), temperature)

    # 2. Clusters: the peaks that one follow-up covers.
    heads, cluster_of = _share_boxes(space, peaks, summits, meter)
    clusters = peaks.pooled(cluster_of, peaks.centre[heads], temperature)
    scores = clusters.scores(temperature)

    # 3. Seeds: from the heaviest peak, the candidate that best centres the box on the weight.
    label = cluster_of[peak_of]
    seeds = _central(space, members, each, label, clusters, eligible=heads[label] == peak_of)
    del each

    # 4. Sidelobes lose the score that their source explains, and join it if little is left.
    least = seed_threshold + temperature * math.log(MIN_EQUIVALENT_SEEDS)
    background, owner = np.zeros(len(heads)), np.arange(len(heads))
    if space.observation is not None:
        tracks = space.tracks(summits[heads], space.observation)
        background, cause = sidelobes(clusters.top, tracks, space.parameters, meter)
        scores -= background
        is_source = np.isin(owner, cause)
        owner = np.where((background >= temperature) & (scores < least) & ~is_source, cause, owner)

    is_kept = (owner == np.arange(len(heads))) & (
        (clusters.top >= seed_threshold) | (scores >= least)
    )
    kept = np.flatnonzero(is_kept)
    kept = kept[np.argsort(-scores[kept], kind="stable")]
    label = owner[label]
    members, label = members[is_kept[label]], label[is_kept[label]]
    order = np.argsort(label, kind="stable")
    members, edges = members[order], np.searchsorted(label[order], [kept, kept + 1])
    columns = (seeds[kept], *edges, scores[kept], background[kept])
    return [
        RawCluster(seed, members[start:stop], score, background=level)
        for seed, start, stop, score, level in zip(*(c.tolist() for c in columns), strict=True)
    ]


def _by_loudness(space: Space, which: Ints) -> Ints:
    return which[loudest_first(space.candidates, space.points.rows[which])]


def _blocks(which: Ints) -> Iterator[Ints]:
    return (which[start : start + _BLOCK] for start in range(0, len(which), _BLOCK))


def _peaks(space: Space, starts: Ints, meter: _Meter) -> tuple[Ints, Ints, Ints]:
    """The point that starts each peak, the points in any peak, and the peak of each of those."""
    places = np.concatenate([space.in_peak_radii(block) for block in _blocks(starts)])
    chosen = leaders(places, 2, meter)
    balls = Balls(places[chosen], 2)
    del places
    peak_of = np.empty(len(space.points), np.int64)
    for block in _blocks(np.arange(len(peak_of))):
        peak_of[block] = balls.nearest(space.in_peak_radii(block))
        meter(len(block))
    members = np.flatnonzero(peak_of >= 0)
    return starts[chosen], members, peak_of[members]


def _share_boxes(
    space: Space, peaks: WeightedGroups, summits: Ints, meter: _Meter
) -> tuple[Ints, Ints]:
    """The peak that heads each cluster, and the cluster of each peak."""
    order = np.argsort(-peaks.scores(space.parameters.temperature), kind="stable")
    heads = order[leaders(peaks.centre[order], np.inf, lambda _: meter())]
    cluster_of = Balls(peaks.centre[heads], np.inf).first(peaks.centre)
    if space.observation is not None:
        # A loud signal near the box's edge, on a track of its own, needs its own follow-up.
        at_edge = np.abs(peaks.centre - peaks.centre[heads[cluster_of]]).max(axis=1) > 0.5
        apart = order[(at_edge & (peaks.top > loud_level(space.parameters)))[order]]
        own, head = (
            space.tracks(summits[i], space.observation) for i in (apart, heads[cluster_of[apart]])
        )
        apart = apart[~may_cross(own - head, space.parameters.sidelobe_reach)]
        cluster_of[apart] = len(heads) + np.arange(len(apart))
        heads = np.concatenate((heads, apart))
    return heads, cluster_of


def _central(
    space: Space,
    members: Ints,
    each: WeightedGroups,
    label: Ints,
    clusters: WeightedGroups,
    eligible: Mask,
) -> Ints:
    """For each cluster, the eligible member nearest to its centre, with a lean to the loud."""
    with np.errstate(over="ignore"):
        cost = _LOUDNESS_BONUS * (clusters.top[label] - each.top) / space.parameters.temperature
    for axis in range(4):
        cost += (each.centre[:, axis] - clusters.centre[label, axis]) ** 2
    least = np.full(len(clusters.top), np.inf)
    np.minimum.at(least, label[eligible], cost[eligible])
    best = np.flatnonzero(eligible & (cost == least[label]))
    best = best[loudest_first(space.candidates, space.points.rows[members[best]])]
    return members[best[np.unique(label[best], return_index=True)[1]]]
