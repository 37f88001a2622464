"""The steps of the density method, numbered as in docs/density.md."""

import itertools

import numpy as np

from cwcluster.backends.density.interface import DensityBackend
from cwcluster.methods.density.artefacts import find_artefacts, share_hot_cells
from cwcluster.methods.density.boxes import share_boxes
from cwcluster.methods.density.peaks import find_centres, find_peaks
from cwcluster.methods.density.scales import bins_per_step
from cwcluster.methods.density.sidelobes import LOUD, least_score, sidelobes
from cwcluster.methods.density.space import in_boxes, in_peak_radii, tracks_of, weights_of
from cwcluster.methods.interface import Progress, RawCluster
from cwcluster.model.containment import box_is_given
from cwcluster.model.observation import observation_of
from cwcluster.model.points import Points
from cwcluster.support.arrays import Ints, stable_order
from cwcluster_schemas.parameters import Parameters


def find_clusters(
    points: Points, p: Parameters, backend: DensityBackend, progress: Progress
) -> list[RawCluster]:
    c, seeds = points.candidates, len(points.seeds)
    temperature, threshold = p.require("temperature"), p.require("seed_threshold")
    starts = int(np.count_nonzero(c.statistic[points.rows] >= threshold - temperature))
    done, work = 0, starts + 3 * len(points) + 1

    def advance(units: int = 0) -> None:
        nonlocal done
        done += units
        progress(seeds * done // work, seeds)

    advance()
    if not starts:
        return []

    # 1 to 3. Weights, their tapered sums, and the peaks of those.
    observation = observation_of(p, c.varying)
    # In one order, sums round alike however the rows came.
    places = in_peak_radii(points, p, observation, backend)
    centres, near = find_centres(places, starts, backend, advance)
    advance(2 * (len(points) - len(near)))
    weights = weights_of(c, points.ranked[near], p, backend)
    peaks = find_peaks(places, near, centres, weights, temperature, backend, advance)
    rows = points.ranked[near]
    del places, centres, near
    seed_rows, scores, peak_of = rows[peaks.seeds], peaks.scores, peaks.peak_of
    tops = np.full(len(scores) + 1, -np.inf)
    np.maximum.at(tops, peak_of, c.statistic[rows])
    tops = tops[:-1]
    is_reported = (tops >= threshold) | (scores >= least_score(p))

    # 4 to 6. Peaks lose what hot cells and better peaks explain, and join those if little is left.
    background, owner = np.zeros(len(scores)), np.arange(len(scores))
    if observation and is_reported.any():
        shortfall = np.where(is_reported, 0, threshold - tops)
        artefacts = find_artefacts(c, seed_rows, shortfall, observation, temperature, backend)
        # Where artefacts have set the threshold, a peak that is free of them may be fainter.
        is_reported |= tops - artefacts.cost >= threshold - artefacts.usual
        some = np.flatnonzero(is_reported)
        tracks, artefacts = tracks_of(c, seed_rows[some], observation, backend), artefacts.of(some)
        background[some], source = sidelobes(
            scores[some], tops[some], tracks, artefacts, p, backend, advance
        )
        ranked = stable_order((background - scores)[some])
        reach = p.require("sidelobe_reach") * bins_per_step(p)
        ranked = ranked[source[ranked] == ranked]
        owner[some] = some[share_hot_cells(ranked, tracks, artefacts, reach, temperature)[source]]
        del tracks
    scores = scores - background

    # 7. Peaks that one follow-up covers share a cluster, if the user has said what that covers.
    if box_is_given(p, c.ranges):
        # A small background comes from peaks nearby, which now share the cluster.
        background = np.maximum(background - temperature, 0)
        own = np.flatnonzero(owner == np.arange(len(owner)))
        number = _numbers(own, len(owner))
        members = np.flatnonzero(number[peak_of] >= 0)
        head, central, scores[own] = share_boxes(
            in_boxes(c, rows[members], p, backend),
            weights[members],
            number[peak_of[members]],
            background[own],
            ((tops - background)[own] > threshold + LOUD * temperature) & bool(observation),
            temperature,
            backend,
        )
        seed_rows[own], is_reported[own[head[is_reported[own]]]] = rows[members[central]], True
        owner = own[head][number[owner]]

    heads = np.flatnonzero(is_reported & (owner == np.arange(len(owner))))
    heads = heads[stable_order(-scores[heads])]
    groups = _groups(rows, _numbers(heads, len(owner))[np.append(owner, -1)][peak_of], len(heads))
    progress(seeds, seeds)
    columns = (column[heads].tolist() for column in (seed_rows, scores, background))
    return [
        RawCluster(seed, occupants, score, background=level)
        for occupants, seed, score, level in zip(groups, *columns, strict=True)
    ]


def _numbers(chosen: Ints, peaks: int) -> Ints:
    """Each peak's position in `chosen`, or -1. A last entry serves for peak -1."""
    numbers = np.full(peaks + 1, -1)
    numbers[chosen] = np.arange(len(chosen))
    return numbers


def _groups(rows: Ints, label: Ints, groups: int) -> list[Ints]:
    packed = np.sort((label << 32 | np.arange(len(label)))[label >= 0])
    bounds = packed.searchsorted(np.arange(groups + 1) << 32).tolist()
    rows = rows[packed & 0xFFFFFFFF]
    return [rows[start:stop] for start, stop in itertools.pairwise(bounds)]
