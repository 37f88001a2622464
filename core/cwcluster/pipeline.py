"""From candidates and parameters to a result."""

import time

from cwcluster.backends.selection import expect
from cwcluster.methods.by_band import split
from cwcluster.methods.interface import Progress as Progress
from cwcluster.methods.settling import settle
from cwcluster.methods.table import method_of
from cwcluster.model.candidates import Candidates
from cwcluster.model.points import select_points
from cwcluster.support.cores import within_share
from cwcluster.support.version import __version__
from cwcluster.vetting.cuts import apply_cuts, cut_short
from cwcluster.vetting.description import ClusterColumns, count, label_rows
from cwcluster.vetting.known import check_known
from cwcluster.vetting.second_peaks import second_peak_notes, swallowing_warnings
from cwcluster.vetting.tags import tag_notes
from cwcluster.vetting.vet import vetted, vetted_by_band
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.provenance import Provenance
from cwcluster_schemas.results import Result


def cluster_candidates(
    candidates: Candidates,
    parameters: Parameters,
    progress: Progress | None = None,
    *,
    is_one_band: bool = False,
) -> Result:
    settled, notes = settle(parameters, candidates)
    check_known(candidates, settled)
    method = method_of(settled)
    started = time.perf_counter()

    points = select_points(candidates, settled)
    expect(method.demand(points, settled))
    parts = [] if is_one_band else split(candidates, parameters, settled)
    with within_share():
        found = (
            vetted_by_band(points, parts, settled, progress)
            if parts
            else vetted(points, settled, progress)
        )
    kept, left_out = apply_cuts(found.clusters, candidates, settled)
    labels = label_rows(kept, points)
    peaks = [one.second_peak for one in kept]
    result = Result(
        parameters=found.parameters,
        bands=found.bands,
        backend=found.backend.name,
        backend_reason=found.backend.reason,
        counts=count(kept, points, found.seeds, dropped=len(found.clusters) - len(kept)),
        warnings=[
            *candidates.warnings,
            *found.warnings,
            *swallowing_warnings(found.clusters, method.swallowing_remedy),
            *cut_short(candidates, parameters.occupant_threshold),
            *left_out,
            *found.backend.warnings,
        ],
        notes=[
            *candidates.notes,
            *(note for note in notes if found.still_holds(note)),
            *tag_notes([one.tags for one in found.clusters]),
            *found.notes,
            *second_peak_notes(
                [None if row is None else candidates.statistic[row] for row in peaks]
            ),
        ],
        provenance=Provenance(version=__version__, inputs=list(candidates.inputs)),
        ranges=dict(candidates.ranges),
        clusters=[],
        labels=[],
        elapsed_seconds=0,
    )
    # These need no validation, which would copy the labels and make every cluster.
    bulk = {
        "clusters": ClusterColumns(kept, labels, candidates, settled),
        "labels": labels.tolist(),
    }
    return result.model_copy(update=bulk | {"elapsed_seconds": time.perf_counter() - started})
