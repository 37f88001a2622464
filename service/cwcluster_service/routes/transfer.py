"""Move bodies between the connection and the disk. Parsing them is left to workers."""

import asyncio
import os
from collections.abc import Callable, Coroutine, Iterator
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

from fastapi import Request
from fastapi.responses import StreamingResponse
from python_multipart.multipart import parse_options_header
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from cwcluster.pipeline import Progress
from cwcluster_schemas.jobs import ServiceError
from cwcluster_service.service import Service
from cwcluster_service.storage.space import Workspace
from cwcluster_service.work.pool import Pool
from cwcluster_service.work.unpacking import Upload, body_too_large

Value = TypeVar("Value")

REMOVED = "the job's files have been removed"

_SILENCE_SECONDS, _PATIENCE_SECONDS = 60, 600
_BLOCK = 1 << 20


async def receive_upload(request: Request, service: Service, workspace: Workspace) -> Upload:
    body, is_gzip, boundary = workspace.path / "body", _is_gzip(request), _boundary(request)
    announced = int(request.headers.get("content-length", 0))
    if announced > service.limits.max_body_bytes:
        raise body_too_large(service.limits)
    (await run_in_threadpool(service.space.room)).check(announced)

    def store(block: bytearray) -> None:
        service.space.receive(workspace, len(block))
        with body.open("ab") as stream:
            stream.write(block)

    size, block = 0, bytearray()
    try:
        async with asyncio.timeout(_SILENCE_SECONDS) as clock:
            async for chunk in request.stream():
                clock.reschedule(asyncio.get_running_loop().time() + _SILENCE_SECONDS)
                size += len(chunk)
                if size > service.limits.max_body_bytes:
                    raise body_too_large(service.limits)
                block += chunk
                if len(block) >= _BLOCK:
                    await run_in_threadpool(store, block)
                    block = bytearray()
    except (TimeoutError, ClientDisconnect):
        raise ServiceError("the body stopped arriving", 408) from None
    await run_in_threadpool(store, block)
    return Upload(body, is_gzip, boundary, await run_in_threadpool(service.space.room))


def _is_gzip(request: Request) -> bool:
    encoding = request.headers.get("content-encoding", "identity").lower()
    if encoding not in ("identity", "gzip"):
        raise ServiceError("the only Content-Encoding is gzip", 415)
    return encoding == "gzip"


def _boundary(request: Request) -> bytes | None:
    kind, options = parse_options_header(request.headers.get("content-type", "application/json"))
    if kind.lower() == b"application/json":
        return None
    if kind.lower() == b"multipart/form-data" and options.get(b"boundary"):
        return options[b"boundary"]
    message = "Content-Type should be application/json, or multipart/form-data with a boundary"
    raise ServiceError(message, 415)


async def while_connected(request: Request, work: Coroutine[Any, Any, Value]) -> Value:
    """Stop work that nobody waits for any more. The body must have been read."""

    async def hang_up() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass

    working, watching = asyncio.create_task(work), asyncio.create_task(hang_up())
    try:
        await asyncio.wait([working, watching], return_when=asyncio.FIRST_COMPLETED)
    finally:
        working.cancel()
        watching.cancel()
        await asyncio.wait([working, watching])
    if working.cancelled():
        raise ServiceError("the client stopped waiting", 408)
    return working.result()


async def on_worker(
    request: Request, pool: Pool, owner: str, task: Callable[[Progress], Value]
) -> Value:
    try:
        return await while_connected(request, pool.run(task, _PATIENCE_SECONDS, owner=owner))
    except TimeoutError:
        raise ServiceError(f"this took longer than {_PATIENCE_SECONDS} s", 413) from None


async def send_file(
    path: Path, media_type: str, headers: dict[str, str] | None = None
) -> StreamingResponse:
    """The file is opened now, so it may be removed while it is being sent."""
    try:
        stream = await run_in_threadpool(lambda: path.open("rb"))
    except FileNotFoundError:
        raise ServiceError(REMOVED, 404) from None
    length = {"Content-Length": str(os.fstat(stream.fileno()).st_size)}
    return StreamingResponse(_blocks(stream), 200, length | (headers or {}), media_type)


def _blocks(stream: BinaryIO) -> Iterator[bytes]:
    with stream:
        while block := stream.read(_BLOCK):
            yield block
