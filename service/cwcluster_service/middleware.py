"""What every request gets: an id, a log line, metrics, and a problem document if it fails."""

import asyncio
import re
import secrets
import time

from fastapi import Response
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from cwcluster_schemas.jobs import ServiceError
from cwcluster_service.logs import log, request_id
from cwcluster_service.metrics import Metrics
from cwcluster_service.problems import log_if_disk_full, problem_of

PROBLEM_TYPE = "application/problem+json"

_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
}
_ADVICE = {
    401: {"WWW-Authenticate": "Bearer"},
    429: {"Retry-After": "2"},
    503: {"Retry-After": "2"},
}
_POLLED = ("GET /healthz", "HEAD /healthz", "GET /readyz", "GET /metrics")


def problem_response(error: BaseException) -> Response:
    problem = problem_of(error)
    log_if_disk_full(problem)
    headers = _ADVICE.get(problem.status)
    return Response(problem.model_dump_json(), problem.status, headers, PROBLEM_TYPE)


class Observed:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        answer = self._app
        if prefix := scope["app"].state.service.settings.prefix:
            if scope["path"] == prefix:
                # The page's links are relative, so its address must end in a slash.
                answer = RedirectResponse(f"{prefix}/")
            # A proxy may or may not have taken it off.
            path = (
                scope["path"] if scope["path"].startswith(f"{prefix}/") else prefix + scope["path"]
            )
            scope.update(root_path=prefix, path=path)
        given = Headers(scope=scope).get("x-request-id", "")
        identity = given if re.fullmatch(r"[A-Za-z0-9.-]{1,64}", given) else secrets.token_hex(8)
        request_id.set(identity)
        started, status = time.monotonic(), 0

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status, headers = message["status"], MutableHeaders(scope=message)
                for name, value in (_HEADERS | {"X-Request-ID": identity}).items():
                    headers.setdefault(name, value)
            await send(message)

        try:
            await answer(scope, receive, send_with_headers)
        except (Exception, asyncio.CancelledError) as error:
            if status:
                raise
            is_shutdown = isinstance(error, asyncio.CancelledError)
            cause = ServiceError("the service is shutting down") if is_shutdown else error
            await problem_response(cause)(scope, receive, send_with_headers)
        finally:
            _record(scope, status, time.monotonic() - started)


def _record(scope: Scope, status: int, seconds: float) -> None:
    # The route's pattern stands for the path, where a user may have put anything, even a token.
    matched, method = scope.get("route"), scope["method"]
    is_known = method in (getattr(matched, "methods", None) or ())
    route = f"{method} {matched.path}" if matched and is_known else "other"
    metrics: Metrics = scope["app"].state.service.metrics
    metrics.requests.labels(route, status).inc()
    metrics.latency.labels(route).observe(seconds)
    if route not in _POLLED or status != 200 or "x-request-id" in Headers(scope=scope):
        state = scope.get("state", {})
        who = {"owner": state.get("owner"), "job": state.get("job")}
        log("request", route=route, status=status, seconds=round(seconds, 4), **who)
