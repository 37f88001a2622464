"""Submit, watch, fetch and cancel jobs."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, Header, Query, Request, Response
from fastapi.responses import HTMLResponse
from pydantic import AfterValidator
from starlette.concurrency import run_in_threadpool

from cwcluster.formats.writers.files import RESULT_FORMATS
from cwcluster.pipeline import Progress
from cwcluster.support.files import move_durably
from cwcluster_schemas.jobs import Job, JobPage, ServiceError, State
from cwcluster_schemas.limits import Limits
from cwcluster_schemas.results import Result
from cwcluster_service.access import Owner, Running
from cwcluster_service.openapi import TAKES_A_BATCH, problems
from cwcluster_service.routes.pages import SANDBOXED
from cwcluster_service.routes.transfer import REMOVED, receive_upload, send_file, while_connected
from cwcluster_service.service import Service
from cwcluster_service.work import tasks
from cwcluster_service.work.batch import RESULT
from cwcluster_service.work.pool import Pool

Value = TypeVar("Value")

router = APIRouter()

_PATIENCE_SECONDS = 600
_FILE_PROBLEMS = problems(404, 409, 413, 422, 429, 503, 507)
_TABLE_TYPES: dict[str, Any] = {media_type: {} for media_type in RESULT_FORMATS.values()}


def _known_format(format: str) -> str:
    if format not in RESULT_FORMATS:
        raise ValueError(f"should be one of {', '.join(RESULT_FORMATS)}")
    return format


Format = Annotated[
    str, Query(json_schema_extra={"enum": [*RESULT_FORMATS]}), AfterValidator(_known_format)
]


def _own_job(id: str, request: Request, service: Running, owner: Owner) -> Job:
    job = service.jobs.get(owner, id)
    request.state.job = job.id
    return job


OwnJob = Annotated[Job, Depends(_own_job)]


@router.post(
    "/v1/jobs",
    status_code=202,
    responses=problems(408, 413, 415, 422, 429, 503, 507),
    openapi_extra=TAKES_A_BATCH,
)
async def submit_job(
    request: Request,
    response: Response,
    service: Running,
    owner: Owner,
    key: Annotated[
        str | None,
        Header(
            alias="Idempotency-Key",
            min_length=1,
            max_length=255,
            description="Repeating a request with the same key gives the same job.",
        ),
    ] = None,
) -> Job:
    """Check a batch and queue it. Once this is answered, the job is safe on disk."""
    await run_in_threadpool(service.jobs.check_room, owner, key)
    async with service.workspace(owner) as scratch:
        upload = await receive_upload(request, service, scratch)
        task = partial(tasks.check, upload, scratch / "batch", service.limits)
        checked = await _work(request, service.check_pool, owner, task)
        await run_in_threadpool(service.check_disk)
        job = await run_in_threadpool(service.jobs.add, owner, key, scratch / "batch", checked)
    service.dispatcher.wake()
    request.state.job = job.id
    response.headers["Location"] = f"/v1/jobs/{job.id}"
    return job


@router.get("/v1/jobs", responses=problems(422))
def list_jobs(
    service: Running,
    owner: Owner,
    state: State | None = None,
    before: Annotated[
        int | None, Query(ge=1, le=10**15, description="The `next` of the page before.")
    ] = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> JobPage:
    """Your jobs, newest first."""
    return service.jobs.page(owner, state, before, limit)


@router.get("/v1/jobs/{id}", responses=problems(404, 422))
async def get_job(job: OwnJob) -> Job:
    """A job's state and progress."""
    return job


@router.delete(
    "/v1/jobs/{id}",
    response_model=Job,
    responses=problems(404, 422, 507) | {204: {"description": "The job had ended, and is gone."}},
)
async def delete_job(
    job: OwnJob,
    service: Running,
    owner: Owner,
    keep: Annotated[bool, Query(description="Leave a job that has ended as it is.")] = False,
) -> Any:
    """Cancel a queued or running job. Remove one that has ended, with its files."""
    if job.finished and not keep:
        await run_in_threadpool(service.jobs.remove, job.id)
        return Response(status_code=204)
    await service.dispatcher.cancel(job.id)
    return await run_in_threadpool(service.jobs.get, owner, job.id)


@router.get(
    "/v1/jobs/{id}/result",
    response_model=Result,
    responses=_FILE_PROBLEMS | {200: {"content": _TABLE_TYPES}},
)
async def get_result(
    request: Request, job: OwnJob, service: Running, owner: Owner, format: Format = "json"
) -> Response:
    """The result of a job that is done."""
    path = await _made_once(request, service, owner, job, f"result.{format}", tasks.convert)
    return await _download(path, job.id, format)


@router.get(
    "/v1/jobs/{id}/labelled",
    response_class=Response,
    responses=_FILE_PROBLEMS | {200: {"content": _TABLE_TYPES}},
)
async def get_labelled(
    request: Request, job: OwnJob, service: Running, owner: Owner, format: Format = "csv"
) -> Response:
    """Every input row of a job that is done, with its cluster's id."""
    path = await _made_once(request, service, owner, job, f"labelled.{format}", tasks.label)
    return await _download(path, f"{job.id}-labelled", format)


@router.get("/v1/jobs/{id}/report", response_class=HTMLResponse, responses=_FILE_PROBLEMS)
async def get_report(request: Request, job: OwnJob, service: Running, owner: Owner) -> Response:
    """One self-contained page that shows the clusters of a job that is done."""
    path = await _made_once(request, service, owner, job, "report.html", tasks.report)
    return await send_file(path, "text/html", SANDBOXED)


async def _download(path: Path, name: str, format: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}.{format}"'}
    return await send_file(path, RESULT_FORMATS[format], headers)


async def _made_once(
    request: Request,
    service: Service,
    owner: str,
    job: Job,
    name: str,
    make: Callable[[Path, Path, Limits, Progress], None],
) -> Path:
    """A file of a finished job, made by a worker when it is first asked for."""
    if job.state != "done":
        reason = f": {job.error.detail}" if job.error else ""
        raise ServiceError(f"there is no result, as the job's state is {job.state}{reason}", 409)
    folder = service.folder.job(job.id)
    if (folder / RESULT).exists() and not (folder / name).exists():
        async with service.workspace(owner) as scratch:
            task = partial(make, folder, scratch / name, service.limits)
            try:
                await _work(request, service.request_pool, owner, task)
                await run_in_threadpool(move_durably, scratch / name, folder / name)
            finally:
                # If the job was removed meanwhile, that is the cause of whatever failed.
                if not (folder / RESULT).exists():
                    raise ServiceError(REMOVED, 404)
    return folder / name


async def _work(
    request: Request, pool: Pool, owner: str, task: Callable[[Progress], Value]
) -> Value:
    try:
        return await while_connected(request, pool.run(task, _PATIENCE_SECONDS, owner=owner))
    except TimeoutError:
        raise ServiceError(f"this took longer than {_PATIENCE_SECONDS} s", 413) from None
