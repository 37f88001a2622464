"""A finished search, with all that it learnt from its noise, ready to see other rows."""

import bisect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from cwcluster.formats.readers.loading import load_candidates
from cwcluster.methods.by_band import Part, join
from cwcluster.methods.settling import settle
from cwcluster.model.bands import Band
from cwcluster.model.points import select_points
from cwcluster.pipeline import cluster_bands
from cwcluster.rerun import as_first_given
from cwcluster.support.arrays import Floats
from cwcluster.survey.band import load_band
from cwcluster.survey.catalogue import settle_edges
from cwcluster.survey.reading import Survey
from cwcluster.survey.reopening import reopen
from cwcluster.vetting.background import Background
from cwcluster.vetting.cuts import apply_cuts
from cwcluster.vetting.ranking import BandScores, rank, rank_clusters, ranking_keys
from cwcluster_schemas.efficiency import DisturbedBand
from cwcluster_schemas.errors import InputError
from cwcluster_schemas.results import Result, clusters_of

_CLUSTERS_COMPARED = 100


@dataclass(frozen=True, eq=False)
class FrozenSearch:
    kept: Sequence[BandScores]
    """For each band: the clusters that passed the cuts."""
    backgrounds: Sequence[Background | None]
    part: Callable[[int], Part]
    """A band's rows, with its thresholds, temperature and noise."""
    max_clusters: int | None
    """Over all bands. A survey has no such limit."""

    @cached_property
    def bands(self) -> list[Band]:
        return [one.band for one in self.kept]

    @cached_property
    def _keys(self) -> Floats:
        return np.sort(np.concatenate([*map(ranking_keys, self.kept, self.backgrounds)]))

    def band_at(self, freq: float) -> int | None:
        number = bisect.bisect_right(self.bands, freq, key=lambda band: band.low) - 1
        return number if number >= 0 and self.bands[number].owns(freq) else None

    def better_elsewhere(self, number: int, key: float) -> int:
        """How many clusters of the other bands come before one with this ranking key."""
        own = ranking_keys(self.kept[number], self.backgrounds[number])
        return int(self._keys.searchsorted(key, "right") - np.count_nonzero(own <= key))

    @property
    def disturbed(self) -> list[DisturbedBand]:
        return [
            DisturbedBand(freq=one.band.searched_range, reason="; ".join(reasons))
            for one in self.kept
            if (reasons := one.noise.disturbances(one.band))
        ]


def freeze_survey(survey: Survey) -> FrozenSearch:
    folder, bands = reopen(survey)
    clustered = list(settle_edges(folder, bands))
    ranking = rank([one.scores.only(stays) for one, stays in clustered])

    @lru_cache(maxsize=1)
    def part(number: int) -> Part:
        band = bands[number]
        return load_band(folder, band)[0].knowing(band.noise, folder.settings.parameters)

    kept = [one.scores.only(stays & one.is_kept) for one, stays in clustered]
    return FrozenSearch(kept, ranking.backgrounds, part, None)


def freeze_result(result: Result, rows: Any) -> FrozenSearch:
    """A result stores neither its rows nor its background, so they are clustered once more."""
    given = as_first_given(result)
    c = load_candidates(rows, given)
    settled = settle(given, c)
    bands = cluster_bands(select_points(c, settled.parameters), given, settled)
    parts, staying = [band.part for band in bands], join(bands, c)
    kept = apply_cuts(rank_clusters(parts, staying)[0], c, settled.parameters)[0]
    then, now = (
        [one.score for one in clusters[:_CLUSTERS_COMPARED]]
        for clusters in (clusters_of(result), kept)
    )
    if len(kept) != result.counts.clusters or not np.allclose(then, now, rtol=1e-6, atol=0):
        raise InputError(
            "the result's clusters do not form again from its candidates: they, or the version "
            "of cwcluster, differ from the result's. Cluster them again"
        )
    scores, passed = list(map(BandScores.of, parts, staying)), set(kept)
    are_kept = (np.array([one in passed for one in some], bool) for some in staying)
    return FrozenSearch(
        list(map(BandScores.only, scores, are_kept)),
        rank(scores).backgrounds,
        parts.__getitem__,
        settled.parameters.max_clusters,
    )


def input_files(result: Result, beside: Path) -> list[Path]:
    """As they were named, from the present folder or else from `beside`."""
    names = [Path(file.name) for file in result.provenance.inputs if file.part == 0]
    return [name if name.exists() else beside / name for name in names]
