"""Cluster while the client waits."""

from functools import partial

from fastapi import APIRouter, Request, Response

from cwcluster_schemas.results import Result
from cwcluster_service.access import Owner, Running
from cwcluster_service.openapi import TAKES_A_BATCH, problems
from cwcluster_service.routes.transfer import receive_upload, send_file, while_connected
from cwcluster_service.work import tasks
from cwcluster_service.work.batch import RESULT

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
    async with service.workspace(owner) as scratch:
        upload = await receive_upload(request, service, scratch)
        task = partial(tasks.cluster_at_once, upload, scratch / RESULT, service.limits)
        try:
            await while_connected(request, service.request_pool.run(task, seconds, owner=owner))
        except TimeoutError:
            raise tasks.needs_a_job("this takes too long", "max_sync_seconds", seconds) from None
        return await send_file(scratch / RESULT, "application/json")
