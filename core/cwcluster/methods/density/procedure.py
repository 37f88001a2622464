"""The steps of the density method, numbered as in docs/density.md."""

import itertools
from dataclasses import dataclass

import numpy as np

from cwcluster.backends.density.interface import Advance, DensityBackend
from cwcluster.methods.density.artefacts import Artefacts, find_artefacts, share_hot_cells
from cwcluster.methods.density.boxes import share_boxes
from cwcluster.methods.density.peaks import find_centres, find_peaks, log_sum
from cwcluster.methods.density.scales import bins_per_step
from cwcluster.methods.density.sidelobes import sidelobes
from cwcluster.methods.density.space import (
    are_far_apart,
    in_boxes,
    in_peak_radii,
    tracks_of,
    weights_of,
)
from cwcluster.methods.interface import Progress, RawCluster
from cwcluster.methods.noise.profile import are_sources
from cwcluster.methods.noise.sharing import Noise
from cwcluster.methods.noise.tail import LOUD
from cwcluster.model.candidates import Candidates
from cwcluster.model.containment import box_is_given
from cwcluster.model.observation import Observation
from cwcluster.model.points import Points
from cwcluster.model.settled import Settled
from cwcluster.support.arrays import Floats, Ints, Mask, stable_order


@dataclass(eq=False)
class Peaks:
    """What the steps know so far. Rows are those of the input."""

    rows: Ints
    """Those near a peak, loudest first."""
    weights: Floats
    peak_of: Ints
    """For each of `rows`: its peak, or -1. The other fields have an entry for each peak."""
    seeds: Ints
    sums: Floats
    loudest: Ints
    tops: Floats
    """Its loudest member, and the statistic of that."""
    is_reported: Mask
    background: Floats
    head: Ints
    """The peak whose cluster it is in."""

    @property
    def scores(self) -> Floats:
        return self.sums - self.background

    @property
    def is_head(self) -> Mask:
        is_head: Mask = self.head == np.arange(len(self.head))
        return is_head


def find_clusters(
    points: Points, settled: Settled, noise: Noise, backend: DensityBackend, progress: Progress
) -> list[RawCluster]:
    """Best first."""
    c, p, seeds = points.candidates, settled.parameters, len(points.seeds)
    least_centre = p.require("seed_threshold") - p.require("temperature")
    starts = int(np.count_nonzero(c.statistic[points.rows] >= least_centre))
    done, work = 0, starts + 3 * len(points) + 1

    def advance(units: int = 0) -> None:
        nonlocal done
        done += units
        progress(seeds * done // work, seeds)

    advance()
    if not starts:
        return []
    peaks = _sum_into_peaks(points, starts, settled, backend, advance)
    if settled.observation and peaks.is_reported.any():
        artefacts = _charge_artefacts(peaks, c, settled.observation, settled, backend)
        peaks.background[peaks.is_reported] = artefacts.cost
        if len(loudest := peaks.loudest[peaks.is_reported]) > 1:
            tracks = tracks_of(c, loudest, settled.observation, backend)
            fills = are_sources(c, loudest, (source for source in noise.sources if source.fills))
            _subtract_sidelobes(peaks, tracks, artefacts, fills, settled, backend, advance)
            _join_hot_cells(peaks, tracks, artefacts, settled)
            del tracks
    if box_is_given(p, settled.ranges):
        _join_boxes(peaks, c, settled, backend)
    progress(seeds, seeds)
    return _as_clusters(peaks)


def _sum_into_peaks(
    points: Points, starts: int, settled: Settled, backend: DensityBackend, advance: Advance
) -> Peaks:
    """1 to 3. Weights, their tapered sums, and the peaks of those."""
    c, p = points.candidates, settled.parameters
    if are_far_apart(points, settled):
        rows = points.ranked[:starts]
        weights = weights_of(c, rows, p, backend)
        seeds = stable_order(-weights)
        sums, peak_of = weights[seeds], np.argsort(seeds)
    else:
        # Loudest first, so that sums round alike however the rows came.
        places = in_peak_radii(points, settled, backend)
        centres, near = find_centres(places, starts, backend, advance)
        advance(2 * (len(points) - len(near)))
        rows = points.ranked[near]
        weights = weights_of(c, rows, p, backend)
        seeds, sums, peak_of = find_peaks(
            places, near, centres, weights, p.require("temperature"), backend, advance
        )
        del places, centres, near
    is_member = peak_of >= 0
    own = log_sum(weights[is_member], peak_of[is_member], len(sums), p.require("temperature"))
    # A peak on the flank of a better one must not score by that one's rows.
    sums = np.minimum(sums, own)
    first = np.full(len(sums), len(rows))
    np.minimum.at(first, peak_of[is_member], np.flatnonzero(is_member))
    loudest = rows[first]
    tops = c.statistic[loudest]
    is_reported = tops >= p.require("seed_threshold")
    background, head = np.zeros(len(sums)), np.arange(len(sums))
    return Peaks(
        rows, weights, peak_of, rows[seeds], sums, loudest, tops, is_reported, background, head
    )


def _charge_artefacts(
    peaks: Peaks, c: Candidates, observation: Observation, settled: Settled, backend: DensityBackend
) -> Artefacts:
    """4. What hot cells add to each reported peak."""
    p = settled.parameters
    threshold, temperature = p.require("seed_threshold"), p.require("temperature")
    shortfall = np.where(peaks.is_reported, 0, threshold - peaks.tops)
    artefacts = find_artefacts(c, peaks.seeds, shortfall, observation, temperature, backend)
    # Where artefacts have set the threshold, a peak that is free of them may be fainter.
    peaks.is_reported |= peaks.tops - artefacts.cost >= threshold - artefacts.usual
    return artefacts.of(np.flatnonzero(peaks.is_reported))


def _subtract_sidelobes(
    peaks: Peaks,
    tracks: Floats,
    artefacts: Artefacts,
    fills: Mask,
    settled: Settled,
    backend: DensityBackend,
    advance: Advance,
) -> None:
    """5. Peaks lose what better ones leak into them, and join those if little is left."""
    reported = np.flatnonzero(peaks.is_reported)
    sums, tops = peaks.sums[reported], peaks.tops[reported]
    peaks.background[reported], source = sidelobes(
        sums, tops, fills, tracks, artefacts, settled.parameters, backend, lambda: advance(0)
    )
    peaks.head[reported] = reported[source]


def _join_hot_cells(peaks: Peaks, tracks: Floats, artefacts: Artefacts, settled: Settled) -> None:
    """6. Poor peaks that a hot cell has raised join the best one through it."""
    p, reported = settled.parameters, np.flatnonzero(peaks.is_reported)
    ranked = stable_order(-peaks.scores[reported])
    ranked = ranked[peaks.is_head[reported][ranked]]
    reach = p.require("sidelobe_reach") * bins_per_step(p)
    joins = share_hot_cells(ranked, tracks, artefacts, reach, p.require("temperature"))
    _join(peaks, reported, joins)


def _join_boxes(peaks: Peaks, c: Candidates, settled: Settled, backend: DensityBackend) -> None:
    """7. Peaks that one follow-up covers share a cluster."""
    p, heads = settled.parameters, np.flatnonzero(peaks.is_head)
    threshold, temperature = p.require("seed_threshold"), p.require("temperature")
    # A small background comes from peaks nearby, which now share the cluster.
    peaks.background = np.maximum(peaks.background - temperature, 0)
    is_loud = peaks.tops - peaks.background > threshold + LOUD * temperature
    head_of = _positions(heads, len(peaks.head))[peaks.peak_of]
    members = np.flatnonzero(head_of >= 0)
    joins, central, peaks.sums[heads] = share_boxes(
        in_boxes(c, peaks.rows[members], settled, backend),
        peaks.weights[members],
        head_of[members],
        peaks.background[heads],
        is_loud[heads] & bool(settled.observation),
        temperature,
        backend,
    )
    peaks.seeds[heads] = peaks.rows[members[central]]
    _join(peaks, heads, joins)
    # A box is reported if any of its peaks is.
    peaks.is_reported[peaks.head[peaks.is_reported]] = True


def _join(peaks: Peaks, some: Ints, joins: Ints) -> None:
    """Each of `some` peaks takes its cluster to the one at its position in `joins`."""
    new_head = np.arange(len(peaks.head))
    new_head[some] = some[joins]
    peaks.head = new_head[peaks.head]


def _as_clusters(peaks: Peaks) -> list[RawCluster]:
    heads = np.flatnonzero(peaks.is_reported & peaks.is_head)
    heads = heads[stable_order(-peaks.scores[heads])]
    cluster_of_peak = _positions(heads, len(peaks.head))[np.append(peaks.head, -1)]
    groups = _groups(peaks.rows, cluster_of_peak[peaks.peak_of], len(heads))
    columns = (column[heads].tolist() for column in (peaks.seeds, peaks.scores, peaks.background))
    return [
        RawCluster(seed, occupants, score, background=background)
        for occupants, seed, score, background in zip(groups, *columns, strict=True)
    ]


def _positions(chosen: Ints, peaks: int) -> Ints:
    """Each peak's position in `chosen`, or -1. A last entry serves for peak -1."""
    positions = np.full(peaks + 1, -1)
    positions[chosen] = np.arange(len(chosen))
    return positions


def _groups(rows: Ints, label: Ints, groups: int) -> list[Ints]:
    """The `rows` with each label from 0, in their order."""
    packed = np.sort((label << 32 | np.arange(len(label)))[label >= 0])
    bounds = packed.searchsorted(np.arange(groups + 1) << 32).tolist()
    rows = rows[packed & 0xFFFFFFFF]
    return [rows[start:stop] for start, stop in itertools.pairwise(bounds)]
