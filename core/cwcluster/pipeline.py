"""From candidates and parameters to a result."""

import time
from collections.abc import Callable

import numpy as np

from cwcluster.backends.interface import BackendFactory
from cwcluster.backends.selection import Selection, run_on_backend, warm_up
from cwcluster.methods.adcl.procedure import adcl
from cwcluster.methods.fixed import fixed
from cwcluster.methods.interface import RawCluster
from cwcluster.methods.settling import resolve
from cwcluster.model.candidates import Candidates
from cwcluster.model.points import Points, prepare
from cwcluster.version import __version__
from cwcluster.vetting.cuts import apply_cuts
from cwcluster.vetting.description import describe_clusters, label_rows
from cwcluster_schemas.errors import shorten
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.provenance import Provenance
from cwcluster_schemas.results import Cluster, Counts, Result

Progress = Callable[[int, int], object]
"""Called with the seeds dealt with and their total. An exception from it stops the work."""

_METHODS = {"adcl": adcl, "fixed": fixed}


def cluster_candidates(
    candidates: Candidates, parameters: Parameters, progress: Progress | None = None
) -> Result:
    parameters, notes = resolve(parameters, candidates)
    # Loading code takes up to a second, which is no part of the clustering's time.
    if parameters.method == "density":
        from cwcluster.methods.density.method import density
    else:
        warm_up(parameters.backend)
    started = time.perf_counter()
    points = prepare(candidates, parameters)
    if parameters.method == "density":
        found, assumptions = density(points, candidates, parameters, progress or _ignore)
        notes += assumptions
        backend = Selection("numpy", "density always runs on NumPy and SciPy")
    else:
        found, backend = run_on_backend(
            parameters.backend, lambda factory: _find(points, factory, parameters, progress)
        )
    kept, left_out = apply_cuts(found, points, candidates, parameters)
    labels = label_rows(kept, points, len(candidates))
    clusters = describe_clusters(kept, labels, points, candidates, parameters)
    counts = Counts(
        rows=len(candidates),
        candidates=len(points),
        duplicates=len(points.repeats),
        seeds=len(points.seeds),
        clusters=len(kept),
        single_occupant_clusters=sum(len(one.members) == 1 for one in kept),
        dropped_clusters=len(found) - len(kept),
        second_peaks=sum(one.second_peak is not None for one in clusters),
    )
    return Result(
        parameters=parameters,
        backend=backend.name,
        backend_reason=backend.reason,
        counts=counts,
        warnings=[
            *candidates.warnings,
            *_cut_short(candidates, parameters.require("occupant_threshold")),
            *left_out,
            *backend.warnings,
        ],
        notes=[*candidates.notes, *notes, *second_peak_notes(clusters)],
        provenance=Provenance(version=__version__, inputs=list(candidates.inputs)),
        clusters=clusters,
        labels=labels.tolist(),
        elapsed_seconds=time.perf_counter() - started,
    )


def _ignore(done: int, total: int) -> None:
    pass


def _find(
    points: Points, factory: BackendFactory, parameters: Parameters, progress: Progress | None
) -> list[RawCluster]:
    backend = factory(points.x, points.y, points.sky_x, points.sky_y)
    stream = _METHODS[parameters.method](points, backend, parameters)
    if progress is None:
        return list(stream)
    is_seed = np.zeros(len(points), bool)
    is_seed[points.seeds] = True
    found, done = [], 0
    progress(done, len(points.seeds))
    for one in stream:
        found.append(one)
        done += int(np.count_nonzero(is_seed[one.members]))
        progress(done, len(points.seeds))
    return found


def _cut_short(candidates: Candidates, threshold: float) -> list[str]:
    lists = [(shorten(file.name, 200), file.faintest) for file in candidates.inputs]
    if not lists and len(candidates):
        lists = [("the list", float(candidates.statistic.min()))]
    short = [(faintest, name) for name, faintest in lists if faintest is not None]
    # A list cut at the threshold itself ends a hair above it.
    short = [entry for entry in short if entry[0] - threshold > 1e-4 * abs(threshold)]
    if not short:
        return []
    faintest, name = max(short)
    others = f" (as in {len(short) - 1} more of the files)" if len(short) > 1 else ""
    return [
        f"the faintest row of {name} has statistic {faintest:.8g}, above occupant_threshold "
        f"{threshold:g}{others}: the toplist was cut short, so densities are biased. "
        "Keep a longer toplist, or raise occupant_threshold"
    ]


def second_peak_notes(clusters: list[Cluster]) -> list[str]:
    peaks = [(one.second_peak.statistic, one.id) for one in clusters if one.second_peak]
    if not peaks:
        return []
    loudest, holder = max(peaks)
    return [
        f"a second distinct peak, which may be another signal, is in {len(peaks)} of "
        f"{len(clusters)} clusters; the loudest has statistic {loudest:.6g}, in cluster {holder}"
    ]
