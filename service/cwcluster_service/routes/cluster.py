"""Cluster, or look at parameters, while the client waits."""

from functools import partial

from fastapi import APIRouter, Request, Response

from cwcluster_schemas.jobs import Preview, ServiceError
from cwcluster_schemas.results import Result
from cwcluster_service.access import Owner, Running
from cwcluster_service.openapi import TAKES_A_BATCH, TAKES_PARAMETERS, problems
from cwcluster_service.routes.transfer import on_worker, receive_upload, send_file, while_connected
from cwcluster_service.storage.jobs import RESULT
from cwcluster_service.work import tasks

router = APIRouter()


@router.post(
    "/v1/cluster",
    response_model=Result,
    responses=problems(408, 413, 415, 422, 429, 503, 507),
    openapi_extra=TAKES_A_BATCH,
)
async def cluster(request: Request, service: Running, owner: Owner) -> Response:
    """Cluster one batch and answer with the result. Larger work needs a job."""
    seconds = service.limits.max_sync_seconds
    async with service.space.workspace(owner) as workspace:
        upload, scratch = await receive_upload(request, service, workspace), workspace.path
        task = partial(tasks.cluster_at_once, upload, scratch / RESULT, service.limits)
        try:
            await while_connected(request, service.request_pool.run(task, seconds, owner=owner))
        except TimeoutError:
            raise tasks.needs_a_job("this takes too long", "max_sync_seconds", seconds) from None
        return await send_file(scratch / RESULT, "application/json")


@router.post(
    "/v1/parameters",
    responses=problems(408, 413, 415, 422, 429, 503, 507),
    openapi_extra=TAKES_PARAMETERS,
)
async def preview_parameters(request: Request, service: Running, owner: Owner) -> Preview:
    """What a config file, a preset and parameters come to together. Nothing is stored."""
    async with service.space.workspace(owner) as workspace:
        upload = await receive_upload(request, service, workspace)
        if upload.boundary is None:
            raise ServiceError("Content-Type should be multipart/form-data", 415)
        task = partial(tasks.preview, upload, service.limits)
        return await on_worker(request, service.check_pool, owner, task)
