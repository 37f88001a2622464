"""The parts of a running service, and the order in which they start and stop."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path

from cwcluster.backends.selection import gpu_count
from cwcluster.support.cores import share_machine, stated_count, usable_cores
from cwcluster_schemas.jobs import ServiceError
from cwcluster_service.logs import log
from cwcluster_service.metrics import Metrics
from cwcluster_service.problems import DISK_FULL
from cwcluster_service.settings import Settings
from cwcluster_service.storage.database import Database
from cwcluster_service.storage.folder import DataFolder
from cwcluster_service.storage.jobs import JobStore
from cwcluster_service.storage.tokens import Tokens
from cwcluster_service.work import tasks
from cwcluster_service.work.dask_runner import DaskRunner
from cwcluster_service.work.dispatcher import Dispatcher
from cwcluster_service.work.pool import Pool
from cwcluster_service.work.runners import LocalRunner, Runner


def worker_shares(workers: int | None, gpus: int) -> list[dict[str, str]]:
    workers = workers or gpus or min(usable_cores(), 4)
    return share_machine(workers, gpus, stated_count("NUMBA_NUM_THREADS"))


class Service:
    """Three sets of workers, so that a submission never waits for anybody's clustering."""

    def __init__(self, settings: Settings, folder: DataFolder, database: Database) -> None:
        self.settings, self.limits, self.folder = settings, settings.limits, folder
        self.tokens = Tokens(database)
        self.jobs = JobStore(database, folder, self.limits)
        self.jobs.recover()
        self.metrics = Metrics()
        memory = settings.max_memory_bytes
        shares = worker_shares(None if settings.scheduler else settings.workers, gpu_count())
        # Readers unpack some files to a temporary one, and the data folder is what has room.
        shares = [share | {"TMPDIR": str(folder.scratch_root)} for share in shares]
        self.check_pool = Pool(memory, shares[:1] * 2)
        self.request_pool = Pool(memory, shares)
        self._runner: Runner = (
            DaskRunner(settings.scheduler, settings.workers, self.limits)
            if settings.scheduler
            else LocalRunner(Pool(memory, shares), self.limits)
        )
        self.dispatcher = Dispatcher(self.jobs, folder, self._runner, self.limits, self.metrics)
        self._open_requests = Counter[str]()
        self.is_warming = not settings.no_warm_up

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        duties = [asyncio.create_task(duty) for duty in (self.dispatcher.serve(), self._warm_up())]
        try:
            yield
        finally:
            for duty in duties:
                duty.cancel()
            await asyncio.wait(duties)
            for part in self._runner, self.check_pool, self.request_pool:
                await part.close()
            # Uvicorn has cancelled these requests, but does not wait for them to tidy up.
            with suppress(TimeoutError):
                async with asyncio.timeout(2):
                    while self._open_requests.total():
                        await asyncio.sleep(0.01)

    async def _warm_up(self) -> None:
        """One spare worker compiles, so that requests are served meanwhile, and the rest load."""
        if not self.is_warming:
            return
        await self.check_pool.warm_up(tasks.fill_cache, most=1)
        await self.check_pool.warm_up(tasks.start_only)
        for part in self._runner, self.request_pool:
            await part.warm_up(tasks.warm_up)
        self.is_warming = False
        log("warmed up")

    @asynccontextmanager
    async def workspace(self, owner: str) -> AsyncIterator[Path]:
        """A scratch folder for one request that needs a worker."""
        most = self.limits.max_open_requests
        if self._open_requests[owner] >= most:
            message = f"you have {most} requests under way, the limit (max_open_requests)"
            raise ServiceError(message, 429)
        self._open_requests[owner] += 1
        try:
            async with self.folder.scratch() as scratch:
                yield scratch
        finally:
            self._open_requests[owner] -= 1

    def check_disk(self, needed: int = 0) -> None:
        if self.folder.free_bytes() < self.settings.min_free_bytes + needed:
            raise ServiceError(DISK_FULL, 507)
