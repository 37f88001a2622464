"""Liveness, readiness, limits and metrics."""

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse

from cwcluster.support.version import __version__
from cwcluster_schemas.jobs import ServiceError, Usage
from cwcluster_schemas.limits import Limits
from cwcluster_service.access import Owner, Running
from cwcluster_service.openapi import problems

router = APIRouter()


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz")
async def health() -> dict[str, str]:
    """The process answers."""
    return {"status": "ok", "version": __version__}


@router.get("/readyz", responses=problems(503, with_token=False))
def readiness(service: Running) -> dict[str, str]:
    """A job can be accepted and started."""
    try:
        service.space.check_disk()
    except ServiceError as error:
        raise ServiceError(str(error), 503) from None
    if service.dispatcher.obstacle:
        raise ServiceError(service.dispatcher.obstacle, 503)
    if service.is_warming:
        raise ServiceError("the workers are warming up", 503)
    return {"status": "ready"}


@router.get("/v1/limits", responses=problems())
async def get_limits(service: Running, owner: Owner) -> Limits:
    """What this service accepts."""
    return service.limits


@router.get("/v1/usage", responses=problems())
def get_usage(service: Running, owner: Owner) -> Usage:
    """How much of your disk quota is taken."""
    most = service.limits.max_stored_bytes
    return Usage(stored_bytes=service.jobs.stored_bytes(owner), max_stored_bytes=most)


@router.get("/metrics", response_class=PlainTextResponse, responses=problems())
def metrics(service: Running, owner: Owner) -> Response:
    """Prometheus metrics of the whole service. Its operator may keep them to some owners."""
    allowed = service.settings.metrics_owners
    if allowed is not None and owner not in allowed.replace(",", " ").split():
        raise ServiceError("only some owners may read the metrics (metrics_owners)", 403)
    text = service.metrics.render(service.jobs.counts(), service.folder.free_bytes())
    return Response(text, media_type="text/plain; version=0.0.4")
