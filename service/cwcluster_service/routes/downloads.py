"""What can be fetched of a job that is done."""

import json
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import HTMLResponse, PlainTextResponse
from pydantic import AfterValidator
from starlette.concurrency import run_in_threadpool

from cwcluster.formats.writers.files import RESULT_FORMATS
from cwcluster.pipeline import Progress
from cwcluster_schemas.followup import FollowupOptions
from cwcluster_schemas.jobs import Job, ServiceError
from cwcluster_schemas.limits import Limits
from cwcluster_schemas.reports import MEDIA_TYPES, ReportQuery
from cwcluster_schemas.results import Result
from cwcluster_service.access import Owner, Running
from cwcluster_service.openapi import problems
from cwcluster_service.routes.jobs import OwnJob
from cwcluster_service.routes.pages import SANDBOXED
from cwcluster_service.routes.transfer import REMOVED, on_worker, send_file
from cwcluster_service.service import Service
from cwcluster_service.storage.jobs import RESULT
from cwcluster_service.work import tasks

router = APIRouter()

_FILE_PROBLEMS = problems(404, 409, 413, 422, 429, 503, 507)
_TABLE_TYPES: dict[str, Any] = {media_type: {} for media_type in RESULT_FORMATS.values()}


def _known_format(format: str) -> str:
    if format not in RESULT_FORMATS:
        raise ValueError(f"should be one of {', '.join(RESULT_FORMATS)}")
    return format


Format = Annotated[
    str, Query(json_schema_extra={"enum": [*RESULT_FORMATS]}), AfterValidator(_known_format)
]


class FollowupQuery(FollowupOptions):
    format: Literal["weave", "pyfstat", "condor"] = "weave"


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


@router.get(
    "/v1/jobs/{id}/report",
    response_class=HTMLResponse,
    responses=_FILE_PROBLEMS | {200: {"content": {kind: {} for kind in MEDIA_TYPES.values()}}},
)
async def get_report(
    request: Request,
    job: OwnJob,
    service: Running,
    owner: Owner,
    query: Annotated[ReportQuery, Query()],
) -> Response:
    """The clusters of a job that is done, as one self-contained page, or as a PDF or PNG."""
    name, draw = f"report.{query.format}", partial(tasks.report, query)
    media_type = MEDIA_TYPES[query.format]
    # Only the usual report is kept, since the others are endless.
    if query.model_dump() == ReportQuery().model_dump():
        path = await _made_once(request, service, owner, job, name, draw)
        return await send_file(path, media_type, SANDBOXED)
    folder = _folder_if_done(service, job)
    async with _scratch(service, owner, folder) as scratch:
        task = partial(draw, folder, scratch / name, service.limits)
        await on_worker(request, service.request_pool, owner, task)
        return await send_file(scratch / name, media_type, SANDBOXED)


@router.get("/v1/jobs/{id}/followup", response_class=PlainTextResponse, responses=_FILE_PROBLEMS)
async def get_followup(
    request: Request,
    job: OwnJob,
    service: Running,
    owner: Owner,
    query: Annotated[FollowupQuery, Query()],
) -> Response:
    """Search regions, as `cwcluster followup` writes them. X-Warnings is a JSON list."""
    folder = _folder_if_done(service, job)
    async with _scratch(service, owner, folder) as scratch:
        task = partial(tasks.follow_up, folder, scratch / "regions", query.format, query)
        warnings = await on_worker(request, service.request_pool, owner, task)
        return await send_file(
            scratch / "regions", "text/plain", {"X-Warnings": json.dumps(warnings)}
        )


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
    folder = _folder_if_done(service, job)
    if (folder / RESULT).exists() and not (folder / name).exists():
        await run_in_threadpool(service.jobs.check_quota, owner)
        async with _scratch(service, owner, folder) as scratch:
            task = partial(make, folder, scratch / name, service.limits)
            await on_worker(request, service.request_pool, owner, task)
            await run_in_threadpool(service.space.check_disk)
            await run_in_threadpool(service.jobs.keep, owner, job.id, scratch / name)
    return folder / name


def _folder_if_done(service: Service, job: Job) -> Path:
    if job.state != "done":
        reason = f": {job.error.detail}" if job.error else ""
        raise ServiceError(f"there is no result, as the job's state is {job.state}{reason}", 409)
    return service.folder.job(job.id)


@asynccontextmanager
async def _scratch(service: Service, owner: str, folder: Path) -> AsyncIterator[Path]:
    await run_in_threadpool(service.space.check_disk)
    async with service.space.workspace(owner) as workspace:
        try:
            yield workspace.path
        except Exception:
            # If the job was removed meanwhile, that is the cause of whatever failed.
            if not (folder / RESULT).exists():
                raise ServiceError(REMOVED, 404) from None
            raise
