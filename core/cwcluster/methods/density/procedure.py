"""The steps of the density method, numbered as in docs/density.md."""

import numpy as np

from cwcluster.methods.density.artefacts import find_artefacts, share_hot_cells
from cwcluster.methods.density.boxes import share_boxes
from cwcluster.methods.density.peaks import find_peaks
from cwcluster.methods.density.scales import bins_per_step
from cwcluster.methods.density.sidelobes import LOUD, least_score, sidelobes
from cwcluster.methods.density.space import in_boxes, in_peak_radii, log_prior
from cwcluster.methods.interface import Progress, RawCluster
from cwcluster.model.cells import SAMPLES
from cwcluster.model.containment import box_is_given
from cwcluster.model.observation import observation_of
from cwcluster.model.points import Points, loudest_first
from cwcluster.model.tracks import frequency
from cwcluster.support.arrays import Ints
from cwcluster_schemas.parameters import Parameters


def find_clusters(points: Points, p: Parameters, progress: Progress) -> list[RawCluster]:
    c, temperature, threshold = (
        points.candidates,
        p.require("temperature"),
        p.require("seed_threshold"),
    )
    # In one order, sums round alike however the rows came.
    rows = points.rows[loudest_first(c, points.rows)]
    statistic, seeds = c.statistic[rows], len(points.seeds)
    starts = int(np.count_nonzero(statistic >= threshold - temperature))
    done, work = 0, starts + 2 * len(rows) + 1

    def advance(units: int = 0) -> None:
        nonlocal done
        done += units
        progress(seeds * done // work, seeds)

    advance()
    if not starts:
        return []

    # 1 to 3. Weights, their tapered sums, and the peaks of those.
    observation = observation_of(p, c.varying)
    places = in_peak_radii(c, rows, p, observation)
    weights = statistic + temperature * log_prior(c, rows, p)
    peaks = find_peaks(places, statistic, weights, starts, temperature, advance)
    del places
    seed_rows, scores, peak_of = rows[peaks.seeds], peaks.scores, peaks.peak_of
    is_reported = (peaks.tops >= threshold) | (scores >= least_score(p))

    # 4 to 6. Peaks lose what hot cells and better peaks explain, and join those if little is left.
    background, owner = np.zeros(len(scores)), np.arange(len(scores))
    if observation and is_reported.any():
        tracks = frequency(c.at(seed_rows), observation.sample(SAMPLES)) * observation.t_coh
        artefacts = find_artefacts(tracks, c, seed_rows, is_reported, temperature)
        # Where artefacts have set the threshold, a peak that is free of them may be fainter.
        is_reported |= peaks.tops - artefacts.cost >= threshold - artefacts.usual
        some = np.flatnonzero(is_reported)
        tracks, artefacts = tracks[some], artefacts.of(some)
        background[some], source = sidelobes(
            scores[some], peaks.tops[some], tracks, artefacts, p, advance
        )
        ranked = np.argsort((background - scores)[some], kind="stable")
        reach = p.require("sidelobe_reach") * bins_per_step(p)
        ranked = ranked[source[ranked] == ranked]
        owner[some] = some[share_hot_cells(ranked, tracks, artefacts, reach, temperature)[source]]
    scores = scores - background

    # 7. Peaks that one follow-up covers share a cluster, if the user has said what that covers.
    if box_is_given(p, c.ranges):
        # A small background comes from peaks nearby, which now share the cluster.
        background = np.maximum(background - temperature, 0)
        own = np.flatnonzero(owner == np.arange(len(owner)))
        members = np.flatnonzero(np.isin(peak_of, own))
        head, central, scores[own] = share_boxes(
            in_boxes(c, rows[members], p),
            weights[members],
            np.searchsorted(own, peak_of[members]),
            background[own],
            ((peaks.tops - background)[own] > threshold + LOUD * temperature) & bool(observation),
            temperature,
        )
        seed_rows[own], is_reported[own[head[is_reported[own]]]] = rows[members[central]], True
        owner = own[head][np.searchsorted(own, owner)]

    heads = np.flatnonzero(is_reported & (owner == np.arange(len(owner))))
    heads = heads[np.argsort(-scores[heads], kind="stable")]
    rank = np.full(len(owner), -1)
    rank[heads] = np.arange(len(heads))
    groups = _groups(rows, np.append(rank[owner], -1)[peak_of], len(heads))
    progress(seeds, seeds)
    columns = (column[heads].tolist() for column in (seed_rows, scores, background))
    return [
        RawCluster(seed, occupants, score, background=level)
        for occupants, seed, score, level in zip(groups, *columns, strict=True)
    ]


def _groups(rows: Ints, label: Ints, groups: int) -> list[Ints]:
    order = np.argsort(label, kind="stable")
    return np.split(rows[order], np.searchsorted(label[order], np.arange(groups)))[1:]
