"""A worker process that can be stopped at any moment, and is replaced when it dies."""

import asyncio
import logging
import os
import pickle
import signal
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, TypeVar, cast

from cwcluster.pipeline import Progress
from cwcluster_schemas.jobs import ServiceError
from cwcluster_service.logs import log, request_id

Value = TypeVar("Value")
Report = Callable[[int], object]
"""Called with the seeds dealt with."""


class WorkerDiedError(ServiceError):
    """Another attempt may succeed."""


class Worker:
    """One process, started when it is first needed."""

    def __init__(self, most_memory: int, environment: Mapping[str, str]) -> None:
        self._most_memory, self._environment = most_memory, environment
        self._process: asyncio.subprocess.Process | None = None

    @property
    def is_running(self) -> bool:
        return self._process is not None and self._process.returncode is None

    async def run(
        self, task: Callable[[Progress], Value], seconds: float, report: Report | None = None
    ) -> Value:
        """Raise `TimeoutError` after `seconds` of work. That or cancelling kills the process."""
        try:
            kind, content = await self._exchange(task, seconds, report)
        except (asyncio.IncompleteReadError, ConnectionError):
            cause = _cause(await self._end())
            log("worker died", logging.WARNING, reason=cause)
            raise WorkerDiedError(f"the worker died ({cause})") from None
        except BaseException:
            await self.stop()
            raise
        if kind == "value":
            return cast(Value, content)
        if kind == "fatal":
            await self.stop()
        raise ServiceError(content.detail, content.status, content.errors)

    async def _exchange(
        self, task: object, seconds: float, report: Report | None
    ) -> tuple[str, Any]:
        if self._process and not self.is_running:
            cause = _cause(await self._end())
            log("worker died", logging.WARNING, reason=f"{cause}; it was idle")
        if self._process is None:
            self._process = await self._start()
        tasks, replies = self._process.stdin, self._process.stdout
        assert tasks is not None
        assert replies is not None
        tasks.write(pickle.dumps((task, request_id.get())))
        # The clock starts at the first reply, so that starting a process is not charged to a task.
        async with asyncio.timeout(None) as clock:
            while True:
                length = int.from_bytes(await replies.readexactly(4))
                kind, content = pickle.loads(await replies.readexactly(length))
                if kind != "progress":
                    return kind, content
                if clock.when() is None:
                    clock.reschedule(asyncio.get_running_loop().time() + seconds)
                if report:
                    report(content)

    async def _start(self) -> asyncio.subprocess.Process:
        try:
            return await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-m", "cwcluster_service.work.worker"),
                str(self._most_memory),
                stdin=asyncio.subprocess.PIPE,
                stdout=asyncio.subprocess.PIPE,
                env={**os.environ, **self._environment},
            )
        except OSError as error:
            raise WorkerDiedError(f"no worker could be started ({error.strerror})") from None

    async def stop(self) -> None:
        if self._process and self._process.returncode is None:
            # Process.kill would reap a dead process behind the back of asyncio's watcher.
            with suppress(ProcessLookupError):
                os.kill(self._process.pid, signal.SIGKILL)
        await self._end()

    async def _end(self) -> int:
        # Forgotten only once it is gone, so that a shutdown meanwhile waits for it too.
        code = await self._process.wait() if self._process else 0
        self._process = None
        return code


def _cause(code: int) -> str:
    if code == -signal.SIGKILL:
        return "SIGKILL, perhaps for lack of memory"
    return f"signal {-code}" if code < 0 else f"exit code {code}"
