"""What a worker can be asked to do. Each task gives a small value, and writes the rest to disk."""

from pathlib import Path

from cwcluster import doctor
from cwcluster.formats.writers.files import read_result, render_result, write_labelled, write_result
from cwcluster.methods.table import method_of
from cwcluster.model.candidates import Candidates
from cwcluster.pipeline import Progress, cluster_candidates
from cwcluster_schemas.errors import shorten
from cwcluster_schemas.jobs import ServiceError
from cwcluster_schemas.limits import Limits
from cwcluster_schemas.parameters import ADDED_PARAMETERS, Parameters
from cwcluster_schemas.results import for_any_client
from cwcluster_service.work.batch import RESULT, Checked, over_limit, read_batch
from cwcluster_service.work.unpacking import Upload, fingerprint, unpack


def start_only(progress: Progress) -> None:
    """A worker that has answered this has done its imports."""


def fill_cache(progress: Progress) -> None:
    doctor.fill_cache()


def warm_up(progress: Progress) -> None:
    doctor.warm_up()


def check(upload: Upload, folder: Path, limits: Limits, progress: Progress) -> Checked:
    """Unpack into `folder`, and refuse now what would fail later."""
    names = unpack(upload, folder, limits)
    candidates, _, seeds = read_batch(folder, limits)
    name = shorten(names[0], 200) if names else "JSON request"
    if len(names) > 1:
        name += f" and {len(names) - 1} more"
    return Checked(fingerprint=fingerprint(folder), name=name, rows=len(candidates), seeds=seeds)


def cluster(folder: Path, output: Path, limits: Limits, progress: Progress) -> int:
    """Write the result, and give its number of clusters."""
    candidates, parameters, _ = read_batch(folder, limits)
    return _cluster(candidates, parameters, output, progress)


def cluster_at_once(upload: Upload, output: Path, limits: Limits, progress: Progress) -> int:
    folder = output.with_name("batch")
    unpack(upload, folder, limits)
    candidates, parameters, seeds = read_batch(folder, limits)
    if len(candidates) > limits.max_sync_candidates:
        what = f"{len(candidates):,} rows are too many"
        raise needs_a_job(what, "max_sync_candidates", limits.max_sync_candidates)
    if seeds > limits.max_sync_seeds:
        raise needs_a_job(f"{seeds:,} seeds are too many", "max_sync_seeds", limits.max_sync_seeds)
    if (
        seeds * (each := method_of(parameters).seconds_per_seed(parameters))
        > limits.max_sync_seconds
    ):
        what = f"{seeds:,} seeds at {each:g} s with the {parameters.fitter} fitter are too slow"
        raise needs_a_job(what, "max_sync_seconds", limits.max_sync_seconds)
    return _cluster(candidates, parameters, output, progress)


def needs_a_job(what: str, limit: str, value: float) -> ServiceError:
    refusal = over_limit(f"{what} for /v1/cluster", limit, value, "body")
    return ServiceError(f"{refusal}. Send the same request to POST /v1/jobs", 413)


def convert(folder: Path, output: Path, limits: Limits, progress: Progress) -> None:
    write_result(read_result(folder / RESULT), output)


def label(folder: Path, output: Path, limits: Limits, progress: Progress) -> None:
    candidates, _, _ = read_batch(folder, limits)
    write_labelled(candidates, read_result(folder / RESULT), output)


def report(folder: Path, output: Path, limits: Limits, progress: Progress) -> None:
    from cwcluster.report.page import render_report

    candidates, _, _ = read_batch(folder, limits)
    output.write_text(render_report(read_result(folder / RESULT), candidates), "utf-8")


def _cluster(
    candidates: Candidates, parameters: Parameters, output: Path, progress: Progress
) -> int:
    result = cluster_candidates(candidates, parameters, progress)
    if not parameters.model_dump(include=ADDED_PARAMETERS):
        result = for_any_client(result)
    output.write_bytes(render_result(result, "json"))
    return result.counts.clusters
