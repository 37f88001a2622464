"""From candidates and parameters to a result."""

import time

from cwcluster.methods.interface import Progress as Progress
from cwcluster.methods.settling import settle
from cwcluster.methods.table import method_of
from cwcluster.model.candidates import Candidates
from cwcluster.model.points import select_points
from cwcluster.support.version import __version__
from cwcluster.vetting.cuts import apply_cuts, cut_short
from cwcluster.vetting.description import count, describe_clusters, label_rows
from cwcluster.vetting.known import check_known
from cwcluster.vetting.second_peaks import second_peak_notes
from cwcluster.vetting.vet import vet
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.provenance import Provenance
from cwcluster_schemas.results import Result


def cluster_candidates(
    candidates: Candidates, parameters: Parameters, progress: Progress | None = None
) -> Result:
    warnings = cut_short(candidates, parameters.occupant_threshold)
    parameters, notes = settle(parameters, candidates)
    check_known(candidates, parameters)
    method = method_of(parameters)
    method.warm_up(parameters)
    started = time.perf_counter()

    points = select_points(candidates, parameters)
    found = method.find(points, parameters, progress)
    notes += vet(found.clusters, points, parameters)
    kept, left_out = apply_cuts(found.clusters, candidates, parameters)
    labels = label_rows(kept, points)
    clusters = describe_clusters(kept, labels, points, parameters)
    return Result(
        parameters=parameters,
        backend=found.backend.name,
        backend_reason=found.backend.reason,
        counts=count(clusters, points, dropped=len(found.clusters) - len(kept)),
        warnings=[
            *candidates.warnings,
            *found.warnings,
            *warnings,
            *left_out,
            *found.backend.warnings,
        ],
        notes=[*candidates.notes, *notes, *second_peak_notes(clusters)],
        provenance=Provenance(version=__version__, inputs=list(candidates.inputs)),
        ranges=dict(candidates.ranges),
        clusters=clusters,
        labels=labels.tolist(),
        elapsed_seconds=time.perf_counter() - started,
    )
