"""Join the clustered bands into a result for each and one table of clusters."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, pairwise
from typing import Any

import numpy as np

from cwcluster.formats.writers.cells import as_column
from cwcluster.formats.writers.cluster_table import cluster_columns
from cwcluster.methods.edges import NO_EDGE, settle_edge
from cwcluster.model.bands import Band
from cwcluster.support.arrays import Ints, Mask
from cwcluster.survey.band import Clustered, SurveyBand, read_band_result, read_clustered
from cwcluster.survey.folder import Folder
from cwcluster.vetting.ranking import rank
from cwcluster.vetting.second_peaks import second_peak_notes
from cwcluster_schemas.provenance import InputFile
from cwcluster_schemas.results import Cluster, Result
from cwcluster_schemas.survey import BAND_NOTE

Columns = dict[str, Any]


@dataclass(frozen=True, eq=False)
class RankedBand:
    band: SurveyBand
    result: Result
    places: Ints
    """Of its clusters, in the ranking of the whole search."""
    candidates: int
    seeds: int


def ranked_bands(folder: Folder, bands: Sequence[SurveyBand]) -> Iterator[RankedBand]:
    """Each band with the clusters that stay. Only the scores of all bands are held at once."""
    settled = list(settle_edges(folder, bands))
    ranking = rank([clustered.scores.only(stays) for clustered, stays in settled])
    places, start = np.argsort(ranking.order), 0
    for band, (clustered, stays) in zip(bands, settled, strict=True):
        result = read_band_result(folder, band)
        _give_up(set(np.flatnonzero(~stays[clustered.is_kept]).tolist()), result, band.edges)
        own = start + np.flatnonzero(clustered.is_kept[stays])
        start += int(stays.sum())
        ranking.fill_in(result.clusters, own)
        result.notes += ranking.notes
        yield RankedBand(band, result, places[own], clustered.candidates, clustered.seeds)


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


def best_first(parts: list[Columns], places: list[Ints]) -> Columns:
    """Join the bands' columns, emptying `parts` to save memory. A missing column is null."""
    parts = parts or [band_columns(0.0, [], [])]
    sizes = [len(part["score"]) for part in parts]
    kinds = {name: values.dtype for part in parts for name, values in part.items()}
    joined = {}
    for name, kind in kinds.items():
        pieces = [
            part.pop(name) if name in part else np.ma.MaskedArray(np.zeros(size, kind), True)
            for part, size in zip(parts, sizes, strict=True)
        ]
        joined[name] = np.ma.MaskedArray(
            np.concatenate([piece.data for piece in pieces]),
            np.concatenate([np.ma.getmaskarray(piece) for piece in pieces]),
        )
    order = np.argsort(np.concatenate([[], *places]))
    for name, values in joined.items():
        joined[name] = values[order]
    return joined


def _second_peak_notes(result: Result) -> list[str]:
    peaks = (one.second_peak for one in result.clusters)
    return second_peak_notes([peak.statistic if peak else None for peak in peaks])
