"""What a worker can be asked to do. Each task gives a small value, and writes the rest to disk."""

from pathlib import Path

from cwcluster import doctor
from cwcluster.followup.regions import plan_followup
from cwcluster.followup.rendering import RENDERERS
from cwcluster.formats.readers.loading import Source
from cwcluster.formats.writers.files import (
    dump_json,
    read_result,
    write_labelled,
    write_result,
)
from cwcluster.methods.table import method_of
from cwcluster.model.candidates import Candidates
from cwcluster.pipeline import Progress, cluster_candidates
from cwcluster_schemas.errors import shorten
from cwcluster_schemas.files import FILE_PARAMETERS
from cwcluster_schemas.followup import FollowupOptions
from cwcluster_schemas.jobs import Preview, ServiceError
from cwcluster_schemas.limits import Limits
from cwcluster_schemas.parameters import ADDED_PARAMETERS, Parameters
from cwcluster_schemas.reports import ReportQuery
from cwcluster_schemas.results import clusters_of, for_any_client, with_added_tags_apart
from cwcluster_service.problems import over_limit
from cwcluster_service.storage.batches import BATCH, write_batch
from cwcluster_service.storage.jobs import RESULT, Checked
from cwcluster_service.work.batch import from_files, read_job, rehearse, settle_within
from cwcluster_service.work.unpacking import Upload, read_form, unpack

_MAX_REMARKS = 20
# About what a result's JSON takes.
_BYTES_A_LABEL, _BYTES_A_CLUSTER = 4, 1000


def fill_cache(progress: Progress) -> None:
    doctor.fill_cache()


def warm_up(progress: Progress) -> None:
    doctor.warm_up()


def warm_up_checking(progress: Progress) -> None:
    """Import what checking needs."""
    table = Source(Path("a"), "a", content=b"freq,f1dot,2F\n50,0,9\n50.01,-1e-10,8\n")
    parameters = Parameters.parse({"t_start": 1e9, "t_span": 1e6, "t_coh": 1e5})
    candidates, _ = from_files([table], parameters, Limits())
    rehearse(candidates, settle_within(candidates, parameters, Limits())[0].parameters, None)


def preview(upload: Upload, limits: Limits, progress: Progress) -> Preview:
    parameters = read_form(upload, limits).parameters()
    values = parameters.model_dump(mode="json", exclude_unset=True, exclude=set(FILE_PARAMETERS))
    return Preview(
        parameters=values,
        method=parameters.method_name,
        required=list(method_of(parameters).required),
    )


def check(
    upload: Upload, folder: Path, limits: Limits, has_gpu: bool | None, progress: Progress
) -> Checked:
    """Refuse now what would fail later, or else store the batch in `folder`."""
    candidates, parameters, name, fingerprint = unpack(upload, limits)
    settled, seeds = settle_within(candidates, parameters, limits)
    rehearse(candidates, settled.parameters, has_gpu)
    folder.mkdir()
    write_batch(candidates, parameters, folder / BATCH)
    clusters = min(seeds, parameters.max_clusters or seeds)
    return Checked(
        fingerprint=fingerprint,
        name=name,
        rows=len(candidates),
        seeds=seeds,
        result_bytes=_BYTES_A_LABEL * len(candidates) + _BYTES_A_CLUSTER * clusters,
        notes=_bounded([*settled.notes, *candidates.notes]),
        warnings=_bounded([*candidates.warnings, *settled.warnings]),
    )


def cluster(folder: Path, output: Path, limits: Limits, progress: Progress) -> int:
    """Write the result, and give its number of clusters."""
    return _cluster(*read_job(folder, limits), output, progress)


def cluster_at_once(upload: Upload, output: Path, limits: Limits, progress: Progress) -> int:
    candidates, parameters, _, _ = unpack(upload, limits)
    if len(candidates) > limits.max_sync_candidates:
        what = f"{len(candidates):,} rows are too many"
        raise needs_a_job(what, "max_sync_candidates", limits.max_sync_candidates)
    _, seeds = settle_within(candidates, parameters, limits)
    if seeds > limits.max_sync_seeds:
        raise needs_a_job(f"{seeds:,} seeds are too many", "max_sync_seeds", limits.max_sync_seeds)
    each = method_of(parameters).seconds_per_seed(parameters)
    if seeds * each > limits.max_sync_seconds:
        what = f"{seeds:,} seeds at {each:g} s with the {parameters.fitter} fitter are too slow"
        raise needs_a_job(what, "max_sync_seconds", limits.max_sync_seconds)
    return _cluster(candidates, parameters, output, progress)


def needs_a_job(what: str, limit: str, value: float) -> ServiceError:
    refusal = over_limit(f"{what} for /v1/cluster", limit, value, "body")
    return ServiceError(f"{refusal}. Send the same request to POST /v1/jobs", 413)


def convert(folder: Path, output: Path, limits: Limits, progress: Progress) -> None:
    write_result(read_result(folder / RESULT), output)


def label(folder: Path, output: Path, limits: Limits, progress: Progress) -> None:
    write_labelled(read_job(folder, limits)[0], read_result(folder / RESULT), output)


def report(
    query: ReportQuery, folder: Path, output: Path, limits: Limits, progress: Progress
) -> None:
    from cwcluster.report.files import write_report

    result, candidates = read_result(folder / RESULT), read_job(folder, limits)[0]
    write_report(result, candidates, output, set(query.cluster), query.top)


def follow_up(
    folder: Path, output: Path, format: str, options: FollowupOptions, progress: Progress
) -> list[str]:
    """Write the regions, and give their warnings."""
    plan = plan_followup(read_result(folder / RESULT), options)
    output.write_text(RENDERERS[format](plan), "utf-8")
    return _bounded(plan.warnings)


def _bounded(remarks: list[str]) -> list[str]:
    rest = len(remarks) - _MAX_REMARKS
    return [shorten(one, 500) for one in remarks[:_MAX_REMARKS]] + [f"and {rest} more"] * (rest > 0)


def _cluster(
    candidates: Candidates, parameters: Parameters, output: Path, progress: Progress
) -> int:
    result = cluster_candidates(candidates, parameters, progress)
    if not parameters.model_dump(include=ADDED_PARAMETERS):
        result = for_any_client(result)
    with output.open("wb") as stream:
        dump_json(result, map(with_added_tags_apart, clusters_of(result)), stream)
    return result.counts.clusters
