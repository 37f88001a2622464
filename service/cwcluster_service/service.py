"""The parts of a running service, and the order in which they start and stop."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from cwcluster.backends.selection import gpu_count
from cwcluster.support.cores import share_machine, stated_count, usable_cores
from cwcluster_service.logs import log
from cwcluster_service.metrics import Metrics
from cwcluster_service.settings import Settings
from cwcluster_service.storage.database import Database
from cwcluster_service.storage.folder import DataFolder
from cwcluster_service.storage.jobs import JobStore
from cwcluster_service.storage.space import Space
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
        self.tokens, self.space = Tokens(database), Space(folder, settings)
        self.jobs = JobStore(database, folder, self.limits)
        self.jobs.recover()
        self.metrics = Metrics()
        memory, spares, gpus = settings.max_memory_bytes, settings.spare_workers, gpu_count()
        self.has_gpu = None if settings.scheduler else gpus > 0
        shares = worker_shares(None if settings.scheduler else settings.workers, gpus)
        # Readers unpack some files to a temporary one, and the data folder is what has room.
        shares = [share | {"TMPDIR": str(folder.scratch_root)} for share in shares]
        self.check_pool = Pool(memory, shares[:1] * 2, spares)
        self.request_pool = Pool(memory, shares, spares)
        # Dask would queue a newcomer's job behind the others, so the spare workers stay here.
        self._job_pool = (
            Pool(memory, shares[:1] * spares)
            if settings.scheduler
            else Pool(memory, shares, spares)
        )
        local = LocalRunner(self._job_pool, self.limits)
        self._runner: Runner = (
            DaskRunner(settings.scheduler, settings.workers, self.limits)
            if settings.scheduler
            else local
        )
        self.dispatcher = Dispatcher(self.jobs, folder, self._runner, local, settings, self.metrics)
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
            for part in self._runner, self._job_pool, self.check_pool, self.request_pool:
                await part.close()
            # Uvicorn has cancelled these requests, but does not wait for them to tidy up.
            with suppress(TimeoutError):
                async with asyncio.timeout(2):
                    while self.space.open_requests.total():
                        await asyncio.sleep(0.01)

    async def _warm_up(self) -> None:
        """One worker compiles while the others serve, and then those load its code."""
        if not self.is_warming:
            return
        await self.check_pool.run_once(tasks.fill_cache)
        await self.check_pool.keep_warm(tasks.warm_up_checking)
        await asyncio.gather(
            self._job_pool.keep_warm(tasks.warm_up), self.request_pool.keep_warm(tasks.warm_up)
        )
        self.is_warming = False
        log("warmed up")
