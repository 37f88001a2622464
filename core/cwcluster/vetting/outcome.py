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
from cwcluster.vetting.tags import line_warnings, tag_notes
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.provenance import Provenance
from cwcluster_schemas.results import BandUsed, Result

_MAX_NAMED = 10


def as_result(
    found: Sequence[RawCluster],
    kept: Sequence[RawCluster],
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
    result = Result(
        parameters=shared,
        bands=used,
        backend=backend.name,
        backend_reason=backend.reason,
        counts=count(kept, points, sum(band.own_seeds for band in bands), len(found) - len(kept)),
        warnings=[
            *c.warnings,
            *settled.warnings,
            *dict.fromkeys(warning for one in findings for warning in one.warnings),
            *swallowing_warnings(found, method_of(shared).swallowing_remedy),
            *cut_short(c, given.occupant_threshold),
            *_full_warnings(bands),
            *line_warnings(found, c),
            *backend.warnings,
        ],
        notes=[
            *c.notes,
            # What was derived for the whole batch may have given way to each band's own value.
            *(note for note in bands[0].part.settled.notes if note.partition(" = ")[0] not in own),
            *tag_notes([one.tags for one in found]),
            *_band_notes(shared, used),
            *_sidelobe_notes(bands),
            *second_peak_notes(peaks),
        ],
        provenance=Provenance(
            version=__version__, inputs=list(c.inputs), lists=list(given.origins)
        ),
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
        "were clustered one by one, and ranked by expected_noise"
    ]
    for name in bands[0].parameters:
        values = [band.parameters[name] for band in bands]
        notes.append(f"{name} = {min(values):.6g} to {max(values):.6g}: derived for each band")
    return notes


def _full_warnings(bands: Sequence[BandClusters]) -> list[str]:
    full = [floor for band in bands if (floor := band.part.noise.full)]
    if not full:
        return []
    places = ", ".join(
        f"at {floor.statistic:.4g} near {sum(floor.freq) / 2:.4f} Hz" for floor in full[:_MAX_NAMED]
    )
    more = f", and so in {len(full) - _MAX_NAMED:,} more bands" if len(full) > _MAX_NAMED else ""
    return [
        f"the list is so full that weak signals cannot be in it: it ends {places}{more}. "
        "Search there again with a longer toplist, or without the line or loud signal"
    ]


def _sidelobe_notes(bands: Sequence[BandClusters]) -> list[str]:
    handed = [pair for band in bands for pair in band.found.sidelobes]
    if not handed:
        return []
    loudest = max((source for source, _ in handed), key=lambda source: source.statistic)
    return [
        f"{sum(len(rows) for _, rows in handed):,} candidates are sidelobes of sources in other "
        f"bands, and go with those; the loudest source is at {loudest.axes['freq']:.6f} Hz"
    ]
