"""One ranking for all the bands of a search, by the noise clusters expected above each cluster."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cwcluster.methods.by_band import Part
from cwcluster.methods.interface import RawCluster
from cwcluster.methods.noise.sharing import Noise, as_far_as_proven, usual_nearby
from cwcluster.methods.noise.tail import E_FOLDINGS_PER_TEMPERATURE
from cwcluster.model.bands import Band
from cwcluster.support.arrays import Floats, Ints, Mask
from cwcluster.vetting.background import MIN_CLUSTERS, NOISE_RANK, Background, fit_background
from cwcluster_schemas.results import Cluster

# In e-foldings: three times the scatter of the level between quiet toplists of 5,000 rows.
_TOLERANCE = 3.0
# The usual temperature itself drifts by less than this from band to band.
_SAME_TEMPERATURE = 0.05
# Peaks crowd each other from this many clusters on, or from one for 1,200 rows if that is more.
# Fitted to the noise of simulated all-sky surveys, in bands of 5,000 and 20,000 rows.
_MIN_CROWDED, _CROWDED_PER_ROW = 7.0, 1 / 1200
# This many clusters of noise hold under this share of a list, unless the sky is unresolved.
_SATURATING_CLUSTERS, _SATURATING_SHARE = 20, 0.6
# Of the widest band. A band of a row or two stands for more than the frequencies between them.
_MIN_WIDTH_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class BandScores:
    band: Band
    noise: Noise
    scores: Floats
    is_line: Mask
    is_saturated: bool
    """Whether its clusters are those of a source, and so say nothing of the noise."""

    @classmethod
    def of(cls, part: Part, clusters: Sequence[RawCluster]) -> "BandScores":
        scores = np.array([one.score for one in clusters])
        is_line, noise = np.array([one.is_line for one in clusters], bool), part.noise
        # Without tracks, only the sizes tell a source's sidelobes from a band of louder noise.
        held = sum(sorted(len(one.members) for one in clusters)[-_SATURATING_CLUSTERS:])
        is_full_without_tracks = bool(noise.full) and part.settled.observation is None
        has_few_sources = is_full_without_tracks and held > _SATURATING_SHARE * noise.rows
        return cls(part.band, noise, scores, is_line, noise.is_hidden or has_few_sources)

    def only(self, which: Mask) -> "BandScores":
        return replace(self, scores=self.scores[which], is_line=self.is_line[which])


@dataclass(frozen=True, eq=False)
class Ranking:
    """For the clusters of all bands, end to end."""

    order: Ints
    expected_noise: Floats
    false_alarm: Floats
    """Both are NaN if the input does not show its noise, and then a note says why."""
    notes: list[str]
    backgrounds: Sequence[Background | None]
    """For each band."""

    def fill_in(self, clusters: Sequence[RawCluster | Cluster], which: Ints | slice) -> None:
        if not self.notes:
            values = self.expected_noise[which].tolist(), self.false_alarm[which].tolist()
            for one, expected, probability in zip(clusters, *values, strict=True):
                one.expected_noise, one.false_alarm = expected, probability


def rank_clusters(
    parts: Sequence[Part], by_band: Sequence[Sequence[RawCluster]]
) -> tuple[list[RawCluster], list[str]]:
    """Best first, with `expected_noise` and `false_alarm` filled in. And the notes."""
    ranking = rank(list(map(BandScores.of, parts, by_band)))
    clusters = [one for some in by_band for one in some]
    ranking.fill_in(clusters, slice(None))
    return [clusters[i] for i in ranking.order], ranking.notes


def rank(bands: Sequence[BandScores]) -> Ranking:
    """The bands come in order of frequency."""
    scores = np.concatenate([[], *(band.scores for band in bands)])
    widths = _widths(bands)
    fitted = _backgrounds(bands, _groups(bands), widths)
    backgrounds: Sequence[Background | None] = fitted or [None] * len(bands)
    keys = np.concatenate([[], *map(ranking_keys, bands, backgrounds)])
    order = np.lexsort((-scores, keys))
    if fitted is None:
        null = np.full(len(scores), np.nan)
        note = f"false_alarm and expected_noise are null: {_why_null(bands)}"
        return Ranking(order, null, null, [note] if len(scores) else [], backgrounds)
    in_own_band = keys * np.repeat(widths, [len(band.scores) for band in bands])
    expected = np.empty(len(scores))
    expected[order] = _counted_where_plenty(keys[order], float(widths.sum()))
    return Ranking(order, expected, -np.expm1(-in_own_band), [], backgrounds)


def ranking_keys(band: BandScores, background: Background | None) -> Floats:
    """Lower is better: the noise expected in the widest band, or failing that the score."""
    keys = background.expected(band.scores) if background else -band.scores
    return np.where(band.is_line, np.inf, keys)


def _widths(bands: Sequence[BandScores]) -> Floats:
    """As shares of the widest."""
    widths = np.array([band.band.searched for band in bands]).clip(1e-300, 1e300)
    shares: Floats = widths / widths.max(initial=1e-300)
    return shares.clip(_MIN_WIDTH_SHARE)


def _noise_scores(band: BandScores) -> Floats:
    return band.scores[:0] if band.is_saturated else band.scores[~band.is_line]


def _groups(bands: Sequence[BandScores]) -> list[list[int]]:
    """Bands with too few clusters to show their noise are judged together with the next such."""
    groups, thin, clusters = [], [], 0
    for number, band in enumerate(bands):
        if band.is_saturated or (count := len(_noise_scores(band))) >= MIN_CLUSTERS:
            groups.append([number])
            continue
        thin.append(number)
        if (clusters := clusters + count) >= MIN_CLUSTERS:
            groups.append(thin)
            thin, clusters = [], 0
    return sorted([*groups, *([number] for number in thin)])


def _backgrounds(
    bands: Sequence[BandScores], groups: list[list[int]], widths: Floats
) -> list[Background] | None:
    """For each band, that of its noise over the width of the widest. None if no group shows any."""
    if any(band.noise.temperature is None for band in bands) or not bands:
        return None
    rows = float(np.median([band.noise.rows for band in bands] / widths))
    crowded = max(_MIN_CROWDED, _CROWDED_PER_ROW * rows)
    temperatures = np.array([bands[group[0]].noise.temperature for group in groups])
    e_foldings = temperatures / E_FOLDINGS_PER_TEMPERATURE
    level, spread, steepening = np.full((3, len(groups)), np.nan)
    for n, group in enumerate(groups):
        scores = -np.sort(-np.concatenate([_noise_scores(bands[i]) for i in group]))
        if fit := fit_background(scores, widths[group].sum(), e_foldings[n], crowded):
            level[n] = fit.level
            spread[n], steepening[n] = fit.spread / e_foldings[n], fit.e_folding / e_foldings[n]
    if np.isnan(level).all():
        return None
    # A band that has proved a temperature of its own has scores of its own.
    is_usual = np.abs(temperatures / usual_nearby(temperatures) - 1) < _SAME_TEMPERATURE
    tolerance = _TOLERANCE * is_usual
    levels = as_far_as_proven(level, usual_nearby(level), tolerance * e_foldings)
    spreads = as_far_as_proven(spread, usual_nearby(spread), tolerance) * e_foldings
    e_foldings *= as_far_as_proven(steepening, usual_nearby(steepening), tolerance)
    of_band = {
        i: Background(levels[n], spreads[n], e_foldings[n], crowded)
        for n, group in enumerate(groups)
        for i in group
    }
    return [of_band[i] for i in range(len(bands))]


def _counted_where_plenty(rising: Floats, bands: float) -> Floats:
    """The noise expected in all `bands`. Down the list nearly all clusters are noise, so there it
    grows by one a cluster.
    """
    knee = int(rising.searchsorted(NOISE_RANK))
    expected = rising * bands
    expected[knee:] = NOISE_RANK * bands + rising[knee:].searchsorted(rising[knee:])
    return expected


def _why_null(bands: Sequence[BandScores]) -> str:
    if all(band.is_saturated for band in bands):
        return "the list is saturated: a few sources explain most of its rows"
    if (count := sum(len(_noise_scores(band)) for band in bands)) < MIN_CLUSTERS:
        return f"it takes {MIN_CLUSTERS} clusters to show the noise, and the list has {count}"
    return "the scores are too alike to show the noise"
