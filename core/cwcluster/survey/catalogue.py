"""Rank the clustered bands together, and give each its result and its rows of the catalogue."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, pairwise

import numpy as np

from cwcluster.formats.writers.cells import Columns, as_column
from cwcluster.formats.writers.cluster_table import cluster_columns
from cwcluster.formats.writers.files import write_result
from cwcluster.methods.edges import NO_EDGE, settle_edge
from cwcluster.model.bands import Band
from cwcluster.support.arrays import Mask
from cwcluster.survey.band import Clustered, SurveyBand, read_band_result, read_clustered
from cwcluster.survey.folder import Folder
from cwcluster.vetting.ranking import Ranking, rank
from cwcluster.vetting.second_peaks import second_peak_notes
from cwcluster_schemas.provenance import InputFile, ListOrigin
from cwcluster_schemas.results import Cluster, Range, Result
from cwcluster_schemas.survey import BAND_NOTE, BandSummary


@dataclass(frozen=True)
class Common:
    """What holds for the whole search, and goes into each band's result."""

    ranges: dict[str, Range]
    lists: list[ListOrigin]
    notes: list[str]
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class RankedBand:
    """What the ranking of the whole search says of one band."""

    band: SurveyBand
    given_up: set[int]
    """The ids of the clusters that a neighbour reports."""
    ranking: Ranking
    """Of those that stay, with their places among all clusters as its `order`."""
    candidates: int
    seeds: int


@dataclass(frozen=True, eq=False)
class PublishedBand:
    summary: BandSummary
    levels: tuple[float | None, float | None]
    """Its seed threshold and temperature."""
    warnings: list[str]
    columns: Columns


def rank_bands(folder: Folder, bands: Sequence[SurveyBand]) -> list[RankedBand]:
    """Only the scores of all bands are held at once."""
    settled = list(settle_edges(folder, bands))
    whole = rank([clustered.scores.only(stays) for clustered, stays in settled])
    places, start, ranked = np.argsort(whole.order), 0, []
    for band, (clustered, stays) in zip(bands, settled, strict=True):
        own = start + np.flatnonzero(clustered.is_kept[stays])
        start += int(stays.sum())
        ranking = Ranking(
            places[own], whole.expected_noise[own], whole.false_alarm[own], whole.notes, []
        )
        given_up = set(np.flatnonzero(~stays[clustered.is_kept]).tolist())
        ranked.append(RankedBand(band, given_up, ranking, clustered.candidates, clustered.seeds))
    return ranked


def publish_band(common: Common, folder: Folder, ranked: RankedBand) -> PublishedBand:
    """Write the band's result."""
    band, result = ranked.band, read_band_result(folder, ranked.band)
    _give_up(ranked.given_up, result, band.edges)
    ranked.ranking.fill_in(result.clusters, slice(None))
    own_warnings = list(result.warnings)
    result.ranges |= common.ranges
    result.provenance.lists = common.lists
    result.notes += [*ranked.ranking.notes, *common.notes]
    result.warnings += common.warnings
    write_result(result, path := folder.results / f"{band.edges.name}.json")
    summary = BandSummary(
        freq_min=band.edges.low,
        freq_max=band.edges.high,
        state="done",
        candidates=ranked.candidates,
        seeds=ranked.seeds,
        clusters=len(result.clusters),
        best_score=max((one.score for one in result.clusters), default=None),
        elapsed_seconds=result.elapsed_seconds,
        result=str(path.relative_to(folder.path)),
    )
    levels = result.parameters.seed_threshold, result.parameters.temperature
    columns = band_columns(band.edges.low, result.clusters, band.inputs)
    return PublishedBand(summary, levels, own_warnings, columns)


def settle_edges(folder: Folder, bands: Sequence[SurveyBand]) -> Iterator[tuple[Clustered, Mask]]:
    """Which clusters stay. Next to a missing band, a band keeps all that it saw."""
    stored = (read_clustered(folder, band) for band in bands)
    given_up: dict[int, int] = {}
    for i, (clustered, following) in enumerate(pairwise(chain(stored, [None]))):
        assert clustered is not None
        at_lower_edge, at_upper_edge, given_up = given_up, dict[int, int](), {}
        if following and bands[i].edges.meets(bands[i + 1].edges):
            at_upper_edge, given_up = settle_edge(clustered.upper, following.lower)
        stays = np.ones(len(clustered.is_kept), bool)
        stays[[*at_lower_edge, *at_upper_edge]] = False
        yield replace(clustered, lower=NO_EDGE, upper=NO_EDGE), stays


def _give_up(ids: set[int], result: Result, band: Band) -> None:
    (_, low), (high, _), (start, stop) = band.zone(band.low), band.zone(band.high), band.view
    outdated = _second_peak_notes(result)
    peaks = [one.second_peak for one in result.clusters if one.id in ids and one.second_peak]
    result.clusters = [one for one in result.clusters if one.id not in ids]
    for number, one in enumerate(result.clusters):
        one.id = number
    result.counts.clusters = len(result.clusters)
    result.counts.single_occupant_clusters = sum(one.occupants == 1 for one in result.clusters)
    result.counts.second_peaks = sum(one.second_peak is not None for one in result.clusters)
    result.notes = [note for note in result.notes if note not in outdated]
    result.notes += _second_peak_notes(result)
    result.warnings += [
        "a cluster that the next band reports has a second peak beyond that band's view: "
        + "".join(f"{name} {value!r}, " for name, value in peak.axes.items())
        + f"statistic {peak.statistic:.6g}"
        for peak in peaks
        if low <= peak.freq < high
    ]
    result.notes.append(
        f"{BAND_NOTE}: the candidates from {start:.12g} to {stop:.12g} Hz "
        f"were clustered, and {len(ids)} clusters were left to the bands beside it"
    )


def band_columns(
    freq_min: float, clusters: Sequence[Cluster], inputs: Sequence[InputFile]
) -> Columns:
    """A row for each cluster, with the file and the row within it of its seed."""
    starts = np.cumsum([0, *(table.rows for table in inputs)])
    # A file's tables follow one another, so its rows count from its first.
    file_starts = np.array([starts[i - table.part] for i, table in enumerate(inputs)], int)
    columns = cluster_columns(clusters)
    index = columns.pop("seed_index").data
    del columns["second_peak_index"]
    tables = starts.searchsorted(index, "right") - 1
    return {
        "band": as_column(np.full(len(clusters), freq_min)),
        **columns,
        "file": np.ma.MaskedArray(np.array([table.name for table in inputs], object)[tables]),
        "row": as_column(index - file_starts[tables]),
    }


def _second_peak_notes(result: Result) -> list[str]:
    peaks = (one.second_peak for one in result.clusters)
    return second_peak_notes([peak.statistic if peak else None for peak in peaks])
