"""Whether an injection would have been among the clusters that are followed up, and if not, why."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from cwcluster.campaign.frozen import FrozenSearch
from cwcluster.campaign.splicing import splice
from cwcluster.evaluation.neighbours import Neighbours
from cwcluster.evaluation.scoring import why_seedless
from cwcluster.followup.peaks import peaks_of
from cwcluster.formats.readers.loading import load_candidates
from cwcluster.methods.by_band import Part
from cwcluster.methods.interface import RawCluster, labels_of
from cwcluster.methods.noise.profile import profile_of
from cwcluster.methods.noise.sharing import with_own_sources
from cwcluster.model.candidates import Candidates
from cwcluster.model.points import select_points
from cwcluster.model.settled import Settled
from cwcluster.model.tracks import Axes
from cwcluster.pipeline import cluster_band
from cwcluster.support.cores import within_share
from cwcluster.vetting.cuts import apply_cuts
from cwcluster.vetting.ranking import BandScores, ranking_keys
from cwcluster_schemas.efficiency import Miss, Verdict
from cwcluster_schemas.errors import InputError
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.results import Cluster


def ranks_among(
    clusters: Sequence[Cluster], positions: Sequence[Axes], search: Settled
) -> list[int | None]:
    """For each position: the rank, from 1, of the best cluster whose seed is near it."""
    if not clusters:
        return [None] * len(positions)
    seeds = [one.model_copy(update={"second_peak": None}) for one in clusters]
    neighbours = Neighbours(peaks_of(seeds, search.parameters).candidates, search)
    near = map(neighbours.rows_around, positions)
    return [int(rows.min()) + 1 if len(rows) else None for rows in near]


@dataclass(eq=False)
class Judge:
    frozen: FrozenSearch
    search: Settled
    """The ranges, and the region within which a seed recovers an injection."""
    top: int | None
    warnings: list[str] = field(default_factory=list)

    def with_toplist(
        self, verdict: Verdict, position: Axes, number: int, files: list[Path], reading: Parameters
    ) -> None:
        """Fill in the verdict on an injection in band `number`."""
        part = self.frozen.part(number)
        try:
            toplist = load_candidates(files, reading)
            rows, added, flaw, warnings = splice(part, toplist, position, self.search)
        except InputError as error:
            verdict.reason, verdict.detail = "no_toplist", str(error)
            return
        self.warnings += warnings
        verdict.rank, verdict.reason = self.fate(number, position, rows, len(rows) - added)
        verdict.recovered = verdict.reason is None
        if flaw:
            verdict.detail = flaw[1]
            # More rows would add to its score, so only a miss is in doubt.
            if not verdict.recovered:
                verdict.recovered, verdict.rank, verdict.reason = None, None, flaw[0]

    def fate(
        self, number: int, position: Axes, rows: Candidates, first_near: int = 0
    ) -> tuple[int | None, Miss | None]:
        """Its rank, and why it is missed, if band `number` had these rows.

        None of the rows before `first_near` is the injection's own.
        """
        part, found = self._clusters(number, rows)
        p = part.settled.parameters
        search = self.search.with_values(dsky=p.dsky)
        seeds = rows.take(np.array([one.seed for one in found], np.int64))
        near = {found[i] for i in Neighbours(seeds, search).rows_around(position)}
        if not near:
            own = rows.take(np.arange(first_near, len(rows)))
            around = first_near + Neighbours(own, search).rows_around(position)
            labels = labels_of(found, len(rows))
            return None, why_seedless(rows, around, labels, p.require("seed_threshold"))[0]

        kept = apply_cuts(found, rows, p)[0]
        if (place := next((i for i, one in enumerate(kept) if one in near), None)) is None:
            return None, "cut"
        keys = ranking_keys(BandScores.of(part, kept), self.frozen.backgrounds[number])
        better_here = sum(part.band.owns(rows.freq[one.seed]) for one in kept[:place])
        rank = 1 + int(better_here) + self.frozen.better_elsewhere(number, keys[place])
        if rank > (self.frozen.max_clusters or rank):
            return None, "cut"
        if rank > (self.top or rank):
            return rank, "line" if kept[place].is_line else "outranked"
        return rank, None

    def _clusters(self, number: int, rows: Candidates) -> tuple[Part, list[RawCluster]]:
        """Only the band's loud sources are sought anew, since the injection may be one."""
        frozen = self.frozen.part(number)
        settled = frozen.settled.within(rows)
        points, is_alone = select_points(rows, settled.parameters), len(self.frozen.bands) == 1
        with within_share():
            noise = with_own_sources(frozen.noise, profile_of(points, settled), is_alone)
            part = replace(frozen, batch=rows, rows=None, settled=settled, noise=noise)
            return part, cluster_band(part, points).found.clusters
