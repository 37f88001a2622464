"""Split a batch into bands, and join what a method finds in each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from cwcluster.methods.edges import EdgeView, settle_edge, view_edges
from cwcluster.methods.interface import RawCluster
from cwcluster.methods.settling import settle_band
from cwcluster.model.bands import Band, grid_of
from cwcluster.model.candidates import Candidates
from cwcluster.model.points import Points
from cwcluster.support.arrays import Ints
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.results import BandUsed


@dataclass(frozen=True, eq=False)
class Part:
    """What one band sees of a batch."""

    band: Band
    rows: Ints
    """Of the batch, ascending."""
    parameters: Parameters
    seeds: int
    """With repeated rows."""
    stretch: int
    """Only the bands of one stretch see each other's rows."""


@dataclass(frozen=True, eq=False)
class Account:
    """What a method found in a part, in the rows of the batch."""

    part: Part
    clusters: list[RawCluster]
    own_seeds: Ints
    lower: EdgeView
    upper: EdgeView


def split(candidates: Candidates, given: Parameters, settled: Parameters) -> list[Part]:
    """Nothing if the batch is one band."""
    grid, freq = grid_of(settled), candidates.freq
    if not len(freq) or np.ptp(freq / 2) <= grid.width / 2:
        return []
    order = np.argsort(freq, kind="stable")
    rising, parts = freq[order], []
    for number, (stretch, bands) in enumerate(grid.stretches(rising)):
        for band in bands:
            start, stop = rising[stretch].searchsorted(band.view)
            rows = np.sort(order[stretch][start:stop])
            own = settle_band(given, settled, candidates.take(rows))
            seeds = np.count_nonzero(candidates.statistic[rows] >= own.require("seed_threshold"))
            parts.append(Part(band, rows, own, int(seeds), number))
    return parts if len(parts) > 1 else []


def account_of(part: Part, points: Points, found: list[RawCluster]) -> Account:
    """`points` and `found` are in the rows of the part."""
    labels = np.full(len(part.rows), -1)
    for number, one in enumerate(found):
        labels[one.members] = number
    heads = [(one.seed, one.score) for one in found]
    threshold = part.parameters.require("seed_threshold")
    edges = view_edges(part.band, points.candidates, labels, heads, threshold)
    seeds = points.seeds[part.band.owns(points.candidates.freq[points.seeds])]
    moved = [replace(o, seed=int(part.rows[o.seed]), members=part.rows[o.members]) for o in found]
    return Account(part, moved, part.rows[seeds], *edges)


def join(accounts: Sequence[Account], candidates: Candidates) -> list[list[RawCluster]]:
    """The clusters that stay, for each band. One that gives way hands on its members."""
    heirs: list[dict[int, RawCluster | None]] = [{} for _ in accounts]
    for i, (below, above) in enumerate(pairwise(accounts)):
        if (below.part.band.high, below.part.stretch) == (above.part.band.low, above.part.stretch):
            for side, other, ids in zip(
                (i, i + 1), (above, below), settle_edge(below.upper, above.lower), strict=True
            ):
                heirs[side] |= {n: other.clusters[h] if h >= 0 else None for n, h in ids.items()}
    staying = [
        [one for number, one in enumerate(account.clusters) if number not in gone]
        for account, gone in zip(accounts, heirs, strict=True)
    ]
    everyone = [one for some in staying for one in some]
    number_of = {one: number for number, one in enumerate(everyone)}

    # Each step overrules those before it.
    labels = np.full(len(candidates), -1)
    for account, gone in zip(accounts, heirs, strict=True):
        for number, heir in gone.items():
            if heir:
                labels[account.clusters[number].members] = number_of[heir]
    for one in everyone:
        labels[one.members] = number_of[one]
    for account, some in zip(accounts, staying, strict=True):
        for one in some:
            own = account.part.band.owns(candidates.freq[one.members])
            labels[one.members[own]] = number_of[one]
    labels[[one.seed for one in everyone]] = np.arange(len(everyone))

    order = np.argsort(labels, kind="stable")
    starts = labels[order].searchsorted(np.arange(len(everyone) + 1)).tolist()
    for one, (start, stop) in zip(everyone, pairwise(starts), strict=True):
        one.members = order[start:stop]
    return staying


def bands_used(parts: Sequence[Part], batch: Parameters) -> tuple[Parameters, list[BandUsed]]:
    """What the bands share, completed by the batch's parameters, and each band with the rest."""
    first = parts[0].parameters
    others = {id(part.parameters): part.parameters for part in parts}.values()
    differing = [name for name, value in first if any(getattr(p, name) != value for p in others)]
    return first.model_copy(update={name: getattr(batch, name) for name in differing}), [
        BandUsed(
            freq=(part.band.low, part.band.high),
            parameters={name: getattr(part.parameters, name) for name in differing},
        )
        for part in parts
    ]
