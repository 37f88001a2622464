"""Take jobs from the queue, run them, and record how each ended."""

import asyncio
import logging
import sqlite3
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from starlette.concurrency import run_in_threadpool

from cwcluster_schemas.jobs import ServiceError
from cwcluster_service.logs import log
from cwcluster_service.metrics import Metrics
from cwcluster_service.problems import DISK_FULL, log_if_disk_full, over_limit, problem_of
from cwcluster_service.settings import Settings
from cwcluster_service.storage.folder import DataFolder
from cwcluster_service.storage.jobs import RESULT, JobStore
from cwcluster_service.work.process import WorkerDiedError
from cwcluster_service.work.runners import Runner, RunnerLostError

_PAUSE_SECONDS = 0.5
# With less, jobs wait for room instead of using up their attempts.
_LEAST_ROOM = 1 << 20
# After this, a job on a spare worker makes way for another newcomer's.
_GUEST_SECONDS = 8


class Dispatcher:
    """A newcomer, an owner with no job running, is a guest on a spare worker if all are busy."""

    def __init__(
        self,
        store: JobStore,
        folder: DataFolder,
        runner: Runner,
        guests_runner: Runner,
        settings: Settings,
        metrics: Metrics,
    ) -> None:
        self._store, self._folder, self._settings, self._metrics = store, folder, settings, metrics
        self._runner, self._guests_runner = runner, guests_runner
        self._running: dict[asyncio.Task[None], str] = {}
        self._guests: dict[str, float] = {}
        """When each started, oldest first."""
        # These have been guests once, and now wait for a worker that they can keep.
        self._former_guests: set[str] = set()
        self._claiming = asyncio.Lock()
        self._news = asyncio.Event()
        self.obstacle: str | None = None
        """Why no job can start."""

    def wake(self) -> None:
        self._news.set()

    async def serve(self) -> None:
        """Until cancelled. Jobs that are running then go back to the queue."""
        try:
            while True:
                self._news.clear()
                await self._take_turn()
                with suppress(TimeoutError):
                    async with asyncio.timeout(_PAUSE_SECONDS):
                        await self._news.wait()
        finally:
            await _stop(list(self._running))
            # If this fails, the next start does it.
            with suppress(sqlite3.Error):
                self._store.release_all()

    async def cancel(self, job_id: str) -> bool:
        """False if the job had already ended."""
        async with self._claiming:
            was_active = await run_in_threadpool(self._store.cancel, job_id)
        await self._stop({job_id})
        return was_active

    async def _stop(self, job_ids: set[str]) -> None:
        await _stop([task for task, job_id in self._running.items() if job_id in job_ids])

    async def _take_turn(self) -> None:
        problem = None
        try:
            # The operator cancels through the database.
            await self._stop(
                await run_in_threadpool(self._store.cancelled, [*self._running.values()])
            )
            await run_in_threadpool(self._store.remove_expired)
            if await run_in_threadpool(self._folder.free_bytes) < _LEAST_ROOM:
                raise ServiceError(DISK_FULL)
            capacity = await self._runner.capacity()
            while await self._start_one(capacity):
                pass
        except Exception as error:
            problem = problem_of(error)
        if problem and problem.detail != self.obstacle:
            log_if_disk_full(problem)
            log("jobs are held", logging.WARNING, reason=problem.detail)
        elif self.obstacle and not problem:
            log("jobs can start again")
        self.obstacle = problem.detail if problem else None

    async def _start_one(self, capacity: int) -> bool:
        """False if nothing could change."""
        if len(self._running) - len(self._guests) < capacity:
            if await self._start(newcomers=True):
                return True
            if self._guests and self._guests_runner is self._runner:
                del self._guests[next(iter(self._guests))]
                return True
            return await self._start()
        if len(self._guests) < self._settings.spare_workers:
            return await self._start(newcomers=True, as_guest=True)
        oldest = next(iter(self._guests), None)
        if oldest is None or time.monotonic() < self._guests[oldest] + _GUEST_SECONDS:
            return False
        waiting = await run_in_threadpool(self._store.next_in_turn, True, list(self._former_guests))
        if waiting and oldest in self._guests:
            await self._stop({oldest})
            await self._send_back(oldest)
        return bool(waiting)

    async def _start(self, newcomers: bool = False, as_guest: bool = False) -> bool:
        async with self._claiming:
            passed_over = list(self._former_guests) if as_guest else []
            if not (job := await run_in_threadpool(self._store.claim, newcomers, passed_over)):
                return False
            if as_guest:
                self._guests[job.id] = time.monotonic()
            self._former_guests.discard(job.id)
            runner = self._guests_runner if as_guest else self._runner
            task = asyncio.create_task(self._run(job.id, job.owner, runner))
            self._running[task] = job.id
            task.add_done_callback(self._forget)
        return True

    async def _send_back(self, job_id: str) -> None:
        self._former_guests.add(job_id)
        await self._record(partial(self._store.release, job_id))

    def _forget(self, task: asyncio.Task[None]) -> None:
        job_id = self._running.pop(task)
        self._guests.pop(job_id, None)
        self._store.progress.pop(job_id, None)
        self.wake()

    async def _run(self, job_id: str, owner: str, runner: Runner) -> None:
        log("job started", job=job_id)
        started, outcome, reason = time.monotonic(), "stopped", None
        try:
            await self._attempt(job_id, owner, runner)
            outcome = "done"
        except Exception as error:
            problem = problem_of(error)
            reason = problem.detail
            log_if_disk_full(problem, job=job_id)
            if isinstance(error, RunnerLostError):
                await self._record(partial(self._store.release, job_id))
            elif runner is not self._runner:
                # The machines that it was meant for may have what this one lacks.
                await self._send_back(job_id)
            elif isinstance(error, WorkerDiedError) or problem.status == 507:
                outcome = "lost"
                await asyncio.sleep(_PAUSE_SECONDS)
                await self._record(partial(self._store.retry, job_id, problem))
            else:
                outcome = "failed"
                await self._record(partial(self._store.fail, job_id, problem))
        finally:
            seconds = time.monotonic() - started
            self._metrics.attempts.labels(outcome).observe(seconds)
            # The store logs a failure, which a job can also come to by way of lost attempts.
            if outcome != "failed":
                level = logging.WARNING if reason else logging.INFO
                log(f"job {outcome}", level, job=job_id, seconds=round(seconds, 3), reason=reason)

    async def _attempt(self, job_id: str, owner: str, runner: Runner) -> None:
        async with self._folder.scratch() as scratch:
            report = partial(self._store.progress.__setitem__, job_id)
            try:
                count = await runner.run(self._folder.job(job_id), scratch / RESULT, report, owner)
            except TimeoutError:
                most = self._settings.max_run_seconds
                raise over_limit("the job ran too long", "max_run_seconds", most, "body") from None
            await run_in_threadpool(self._store.complete, job_id, scratch / RESULT, count)

    async def _record(self, change: Callable[[], None]) -> None:
        """Keep trying, as on a full disk: nothing else would take the job out of `running`."""
        while True:
            with suppress(sqlite3.Error):
                return await run_in_threadpool(change)
            await asyncio.sleep(_PAUSE_SECONDS)


async def _stop(tasks: list[asyncio.Task[None]]) -> None:
    for task in tasks:
        # A second cancellation would interrupt the tidying up after the first.
        if not task.cancelling():
            task.cancel()
    if tasks:
        await asyncio.wait(tasks)
