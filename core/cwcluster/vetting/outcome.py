"""Put the clusters of a batch, and all that must be said of them, into a result."""

from collections.abc import Sequence

from cwcluster.methods.by_band import BandClusters, bands_used
from cwcluster.methods.interface import RawCluster
from cwcluster.methods.table import method_of
from cwcluster.model.bands import band_width
from cwcluster.model.points import Points
from cwcluster.model.settled import Settled
from cwcluster.support.version import __version__
from cwcluster.vetting.cuts import cut_short
from cwcluster.vetting.description import ClusterColumns, count, label_rows
from cwcluster.vetting.second_peaks import second_peak_notes, swallowing_warnings
from cwcluster.vetting.tags import tag_notes
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.provenance import Provenance
from cwcluster_schemas.results import BandUsed, Result


def as_result(
    found: Sequence[RawCluster],
    kept: Sequence[RawCluster],
    left_out: Sequence[str],
    bands: Sequence[BandClusters],
    points: Points,
    settled: Settled,
    given: Parameters,
) -> Result:
    c, findings = points.candidates, [band.found for band in bands]
    shared, used = bands_used([band.part for band in bands], settled.parameters)
    own = used[0].parameters if used else {}
    # A band that fell back to the CPU has the warning.
    backend = max((one.backend for one in findings), key=lambda backend: len(backend.warnings))
    peaks = [None if one.second_peak is None else c.statistic[one.second_peak] for one in kept]
    nulls = [note for one in findings for note in one.notes]
    if used and nulls:
        nulls = [nulls[0].replace(":", f" in {len(nulls):,} bands. In the first,", 1)]
    result = Result(
        parameters=shared,
        bands=used,
        backend=backend.name,
        backend_reason=backend.reason,
        counts=count(kept, points, sum(band.own_seeds for band in bands), len(found) - len(kept)),
        warnings=[
            *c.warnings,
            *dict.fromkeys(warning for one in findings for warning in one.warnings),
            *swallowing_warnings(found, method_of(shared).swallowing_remedy),
            *cut_short(c, given.occupant_threshold),
            *left_out,
            *backend.warnings,
        ],
        notes=[
            *c.notes,
            # What was derived for the whole batch may have given way to each band's own value.
            *(note for note in settled.notes if note.partition(" = ")[0] not in own),
            *tag_notes([one.tags for one in found]),
            *_band_notes(shared, used),
            *nulls,
            *second_peak_notes(peaks),
        ],
        provenance=Provenance(version=__version__, inputs=list(c.inputs)),
        ranges=dict(c.ranges),
        clusters=[],
        labels=[],
        elapsed_seconds=0,
    )
    # These need no validation, which would copy the labels and make every cluster.
    labels = label_rows(kept, points)
    bulk = {"clusters": ClusterColumns(kept, labels, c, shared), "labels": labels.tolist()}
    return result.model_copy(update=bulk)


def _band_notes(shared: Parameters, bands: Sequence[BandUsed]) -> list[str]:
    if not bands:
        return []
    notes = [
        f"the batch is wider than a band of {band_width(shared):g} Hz, so its {len(bands):,} bands "
        "were clustered one by one. False alarms are those of each band"
    ]
    for name in bands[0].parameters:
        values = [band.parameters[name] for band in bands]
        notes.append(f"{name} = {min(values):.6g} to {max(values):.6g}: derived for each band")
    if bands[0].parameters.keys() & method_of(shared).scores_depend_on:
        notes.append("the bands' scores do not compare, so false_alarm ranks the clusters")
    return notes
