"""Where jobs run."""

from functools import partial
from pathlib import Path
from typing import Protocol

from cwcluster_schemas.jobs import ServiceError
from cwcluster_schemas.limits import Limits
from cwcluster_service.work import tasks
from cwcluster_service.work.pool import Pool
from cwcluster_service.work.process import Report


class RunnerLostError(ServiceError):
    """Not the job's fault, so it costs the job no attempt."""


class Runner(Protocol):
    async def capacity(self) -> int:
        """How many jobs may run at once. Raises `ServiceError`, saying why, if none can."""

    async def run(self, folder: Path, output: Path, report: Report, owner: str) -> int:
        """As `tasks.cluster`. Raises `TimeoutError` at the limit; cancelling stops the work."""

    async def close(self) -> None: ...


class LocalRunner:
    def __init__(self, pool: Pool, limits: Limits) -> None:
        self._pool, self._limits = pool, limits

    async def capacity(self) -> int:
        return self._pool.size

    async def run(self, folder: Path, output: Path, report: Report, owner: str) -> int:
        task = partial(tasks.cluster, folder, output, self._limits)
        return await self._pool.run(task, self._limits.max_run_seconds, report, owner)

    async def close(self) -> None:
        await self._pool.close()
