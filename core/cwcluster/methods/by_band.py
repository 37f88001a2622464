"""Split a batch into bands, and join what a method finds in each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from cwcluster.methods.edges import EdgeView, settle_edge, view_edges
from cwcluster.methods.interface import Findings, RawCluster
from cwcluster.methods.noise.profile import Profile, profile_of
from cwcluster.methods.noise.sharing import Noise
from cwcluster.methods.settling import settle_band
from cwcluster.methods.table import method_of
from cwcluster.model.bands import Band, grid_of
from cwcluster.model.candidates import Candidates
from cwcluster.model.points import Points, select_points
from cwcluster.model.settled import Settled
from cwcluster.support.arrays import Ints
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.results import BandUsed


@dataclass(frozen=True, eq=False)
class Part:
    """What one band sees of a batch."""

    band: Band
    batch: Candidates
    rows: Ints | None
    """Of the batch, ascending. None for all."""
    settled: Settled
    noise: Noise = field(default_factory=Noise)

    def candidates(self) -> Candidates:
        """A copy, so it is made when needed."""
        return self.batch if self.rows is None else self.batch.take(self.rows)

    def points(self, of_batch: Points) -> Points:
        if self.rows is None and of_batch.seed_threshold == self.settled.parameters.seed_threshold:
            return of_batch
        return select_points(self.candidates(), self.settled.parameters)

    def profile(self, of_batch: Points) -> Profile:
        """With its sources in the rows of the batch."""
        profile = profile_of(self.points(of_batch), self.settled)
        if self.rows is None:
            return profile
        moved = [one.model_copy(update={"row": int(self.rows[one.row])}) for one in profile.sources]
        return profile.model_copy(update={"sources": moved})

    def knowing(self, noise: Noise, given: Parameters) -> "Part":
        settled = method_of(self.settled.parameters).learn(given, self.settled, noise)
        return replace(self, settled=settled, noise=noise)

    @property
    def seeds(self) -> int:
        """With repeated rows."""
        statistic = self.batch.statistic[slice(None) if self.rows is None else self.rows]
        return int(np.count_nonzero(statistic >= self.settled.parameters.require("seed_threshold")))


@dataclass(frozen=True, eq=False)
class BandClusters:
    """What a method found in a part, in the rows of the batch."""

    part: Part
    found: Findings
    own_seeds: int
    lower: EdgeView
    upper: EdgeView


def split(candidates: Candidates, given: Parameters, settled: Settled) -> list[Part]:
    """In order of frequency. There is always one."""
    grid, ends = grid_of(settled.parameters), candidates.ranges["freq"]
    if ends[1] / 2 - ends[0] / 2 <= grid.width / 2:
        return [as_one_part(candidates, settled)]
    order = np.argsort(candidates.freq, kind="stable")
    rising, parts = candidates.freq[order], []
    if len(bands := grid.lay_out(rising)) == 1:
        return [as_one_part(candidates, settled)]
    for band in bands:
        start, stop = rising.searchsorted(band.view)
        rows = np.sort(order[start:stop])
        own = settle_band(given, settled, candidates.take(rows))
        parts.append(Part(band, candidates, rows, own))
    return parts


def as_one_part(candidates: Candidates, settled: Settled) -> Part:
    band = Band.within(-math.inf, math.inf, 0.0, candidates.ranges["freq"])
    return Part(band, candidates, None, settled)


def with_edges(part: Part, points: Points, found: Findings) -> BandClusters:
    """`points` and `found` are in the rows of the part. `found` is moved to those of the batch."""
    c = points.candidates
    edges = view_edges(part.band, c, found.clusters, points.seed_threshold)
    if part.rows is not None:
        for one in found.clusters:
            one.seed, one.members = int(part.rows[one.seed]), part.rows[one.members]
        found.sidelobes[:] = [(guest, part.rows[rows]) for guest, rows in found.sidelobes]
    return BandClusters(part, found, int(part.band.owns(c.freq[points.seeds]).sum()), *edges)


def join(bands: Sequence[BandClusters], candidates: Candidates) -> list[list[RawCluster]]:
    """The clusters that stay, for each band. One that gives way hands on its members."""
    if len(bands) == 1:
        return [bands[0].found.clusters]
    replacements = _settle_edges(bands)
    staying = [[one for one in band.found.clusters if one not in replacements] for band in bands]
    everyone = [one for some in staying for one in some]
    number_of = {one: number for number, one in enumerate(everyone)}

    # Each step overrules those before it.
    labels = np.full(len(candidates), -1)
    for one, replacement in replacements.items():
        if replacement:
            labels[one.members] = number_of[replacement]
    for one in everyone:
        labels[one.members] = number_of[one]
    for band, some in zip(bands, staying, strict=True):
        for one in some:
            is_own = band.part.band.owns(candidates.freq[one.members])
            labels[one.members[is_own]] = number_of[one]
    _label_sidelobes(labels, bands, candidates)
    labels[[one.seed for one in everyone]] = np.arange(len(everyone))

    order = np.argsort(labels, kind="stable")
    starts = labels[order].searchsorted(np.arange(len(everyone) + 1)).tolist()
    for one, (start, stop) in zip(everyone, pairwise(starts), strict=True):
        one.members = order[start:stop]
    return staying


def _label_sidelobes(labels: Ints, bands: Sequence[BandClusters], candidates: Candidates) -> None:
    """As their source. The loudest go first, since a source may be another's sidelobe."""
    handed = [(band.part.band, *pair) for band in bands for pair in band.found.sidelobes]
    for band, source, rows in sorted(handed, key=lambda item: -item[1].statistic):
        labels[rows[band.owns(candidates.freq[rows]) | (labels[rows] < 0)]] = labels[source.row]


def _settle_edges(bands: Sequence[BandClusters]) -> dict[RawCluster, RawCluster | None]:
    """The clusters that give way, each with the one that stands in for it."""
    replacements: dict[RawCluster, RawCluster | None] = {}
    for below, above in pairwise(bands):
        if below.part.band.meets(above.part.band):
            sides = below.found.clusters, above.found.clusters
            for side, given_up in enumerate(settle_edge(below.upper, above.lower)):
                for own, other in given_up.items():
                    replacements[sides[side][own]] = sides[1 - side][other] if other >= 0 else None
    return replacements


def bands_used(parts: Sequence[Part], batch: Parameters) -> tuple[Parameters, list[BandUsed]]:
    """What the bands share, completed by the batch's parameters, and each band with the rest."""
    first = parts[0].settled.parameters
    if len(parts) == 1:
        return first, []
    others = [part.settled.parameters for part in parts]
    differing = [
        name for name, value in first if any(_differ(getattr(p, name), value) for p in others)
    ]
    return first.model_copy(update={name: getattr(batch, name) for name in differing}), [
        BandUsed(
            freq=(part.band.low, part.band.high),
            parameters={name: getattr(part.settled.parameters, name) for name in differing},
        )
        for part in parts
    ]


def _differ(one: object, other: object) -> bool:
    """Bands share their long lists, which are slow to compare."""
    return one is not other and one != other
