"""Submit, watch and cancel jobs."""

from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Header, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from cwcluster_schemas.jobs import Job, JobPage, State
from cwcluster_service.access import Owner, Running
from cwcluster_service.openapi import TAKES_A_BATCH, problems
from cwcluster_service.routes.transfer import on_worker, receive_upload
from cwcluster_service.work import tasks

router = APIRouter()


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
    async with service.space.workspace(owner) as workspace:
        upload, batch = await receive_upload(request, service, workspace), workspace.path / "batch"
        task = partial(tasks.check, upload, batch, service.limits, service.has_gpu)
        checked = await on_worker(request, service.check_pool, owner, task)
        await run_in_threadpool(service.space.check_disk)
        job = await run_in_threadpool(service.jobs.add, owner, key, batch, checked)
    service.dispatcher.wake()
    request.state.job = job.id
    response.headers["Location"] = f"{service.settings.prefix}/v1/jobs/{job.id}"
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
