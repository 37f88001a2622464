"""Settle the clusters that two bands find in the zone around their common edge.

A band *owns* the clusters whose seeds lie on its side. Ownership alone is not enough: each band
may put a signal's seed on the other's side, or on its own. So a cluster gives way only to
clusters that are known to stay.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cwcluster.methods.interface import RawCluster, labels_of
from cwcluster.model.bands import Band
from cwcluster.model.candidates import Candidates
from cwcluster.support.arrays import Ints

NOWHERE = -1


class Contested(NamedTuple):
    """A cluster with its seed in the zone. Both bands number the zone's candidates alike."""

    id: int
    score: float
    seed: int
    owned: bool
    loudest_own: int
    """Its loudest seed-level occupant on this band's side, else `seed`. May be `NOWHERE`."""
    marginal: bool
    """It lies wholly on the other side, and where this band's view is about to end."""


@dataclass(frozen=True, eq=False)
class EdgeView:
    """One band's account of a zone."""

    labels: Ints
    clusters: Sequence[Contested]


NO_EDGE = EdgeView(np.empty(0, np.int64), [])


def view_edges(
    band: Band, candidates: Candidates, found: Sequence[RawCluster], seed_threshold: float
) -> tuple[EdgeView, EdgeView]:
    """The lower edge and the upper."""
    lowest, highest = candidates.ranges["freq"]
    if not band.overlap or band.zone(band.low)[1] <= lowest <= highest < band.zone(band.high)[0]:
        return NO_EDGE, NO_EDGE
    labels, heads = labels_of(found, len(candidates)), [(one.seed, one.score) for one in found]
    freq, is_own = candidates.freq, band.owns(candidates.freq)
    reaches_in = set(np.unique(labels[is_own]).tolist())
    loud = np.flatnonzero(is_own & (candidates.statistic >= seed_threshold))
    loud = loud[np.argsort(candidates.statistic[loud], kind="stable")]
    loudest_own = dict(zip(labels[loud].tolist(), loud.tolist(), strict=True))

    def view(edge: float, far_edge: float) -> EdgeView:
        (start, stop), (far_start, far_stop) = band.zone(edge), band.zone(far_edge)
        inside = (start <= freq) & (freq < stop)
        place = np.where(inside, np.cumsum(inside) - 1, NOWHERE)
        clusters = [
            Contested(
                id,
                score,
                seed=int(place[seed]),
                owned=bool(is_own[seed]),
                loudest_own=int(place[loudest_own.get(id, seed)]),
                marginal=id not in reaches_in and bool(abs(freq[seed] - edge) > band.overlap / 2),
            )
            for id, (seed, score) in enumerate(heads)
            if inside[seed]
        ]
        # A cluster that may give way at the other edge cannot stand in for one here.
        unsure = [id for id, (seed, _) in enumerate(heads) if far_start <= freq[seed] < far_stop]
        return EdgeView(np.where(np.isin(labels[inside], unsure), -1, labels[inside]), clusters)

    return view(band.low, band.high), view(band.high, band.low)


def settle_edge(below: EdgeView, above: EdgeView) -> tuple[dict[int, int], ...]:
    """The clusters that each band gives up, each with the other's that stands in for it, or -1."""
    views = below, above
    contested = [{one.id: one for one in view.clusters} for view in views]
    # A cluster stays once it has left this set. The label -1 never does.
    out = {-1, *contested[0]}, {-1, *contested[1]}

    def held(side: int, place: int) -> bool:
        """Whether a candidate occupies a cluster of the other band that stays."""
        return place != NOWHERE and views[1 - side].labels[place] not in out[1 - side]

    def gives_way(side: int, one: Contested) -> bool:
        label = int(views[1 - side].labels[one.seed])
        twin = contested[1 - side].get(label)
        if twin and held(side, one.seed) and views[side].labels[twin.seed] == one.id:
            return True  # Each holds the other's seed: one cluster, found twice.
        if one.owned:
            return False
        if label == -1:
            return one.marginal  # The owner, which sees all around it, found nothing there.
        return held(side, one.seed) and held(side, one.loudest_own)

    for owned in True, False:
        turn = [
            (side, one) for side in (0, 1) for one in views[side].clusters if one.owned == owned
        ]
        # Those that nothing stands in for go first, and may then stand in for the rest.
        for side, one in sorted(turn, key=lambda t: (held(t[0], t[1].seed), -t[1].score)):
            if not gives_way(side, one):
                out[side].remove(one.id)
    return tuple(
        {id: int(views[1 - side].labels[contested[side][id].seed]) for id in out[side] - {-1}}
        for side in (0, 1)
    )
