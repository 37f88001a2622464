"""Join the clustered bands into a result for each and one table of clusters."""

from collections.abc import Iterator, Sequence
from itertools import chain, pairwise
from typing import Any

import numpy as np

from cwcluster.formats.writers.cells import as_column
from cwcluster.formats.writers.cluster_table import cluster_columns
from cwcluster.methods.edges import settle_edge
from cwcluster.model.bands import Band
from cwcluster.survey.band import Clustered, SurveyBand, read_band
from cwcluster.survey.folder import Folder
from cwcluster.vetting.false_alarm import by_false_alarm
from cwcluster.vetting.second_peaks import second_peak_notes
from cwcluster_schemas.provenance import InputFile
from cwcluster_schemas.results import Cluster, Result
from cwcluster_schemas.survey import BAND_NOTE

Columns = dict[str, Any]


def settled_bands(
    folder: Folder, bands: Sequence[SurveyBand]
) -> Iterator[tuple[SurveyBand, Clustered]]:
    """Each band with the clusters that stay. Next to a missing band, it keeps all that it saw."""
    stored = (read_band(folder, band) for band in bands)
    given_up: dict[int, int] = {}
    for i, (clustered, following) in enumerate(pairwise(chain(stored, [None]))):
        assert clustered is not None
        at_lower_edge, at_upper_edge, given_up = given_up, dict[int, int](), {}
        if following and bands[i].edges.meets(bands[i + 1].edges):
            at_upper_edge, given_up = settle_edge(clustered.upper, following.lower)
        _give_up({*at_lower_edge, *at_upper_edge}, clustered.result, bands[i].edges)
        yield bands[i], clustered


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


def best_first(parts: list[Columns]) -> Columns:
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
    # The scores of different bands do not compare.
    probabilities = joined["false_alarm"].filled(np.nan)
    order = by_false_alarm(joined["score"].data, probabilities, joined["id"].data)
    for name, values in joined.items():
        joined[name] = values[order]
    return joined


def _second_peak_notes(result: Result) -> list[str]:
    peaks = (one.second_peak for one in result.clusters)
    return second_peak_notes([peak.statistic if peak else None for peak in peaks])
