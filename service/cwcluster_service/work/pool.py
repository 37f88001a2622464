"""Workers that owners share. One who has none of them never waits for one who has all."""

import asyncio
import itertools
import logging
from collections import Counter
from collections.abc import Callable, Coroutine, Mapping, Sequence
from typing import TypeVar

from cwcluster.pipeline import Progress
from cwcluster_schemas.jobs import ServiceError
from cwcluster_service.logs import log
from cwcluster_service.work.process import Report, Worker

Value = TypeVar("Value")
Task = Callable[[Progress], object]

_WARMING_SECONDS = 600
# A pipeline that calls now and then keeps its workers. Starting one again takes a few seconds.
_IDLE_SECONDS = 600


class Pool:
    """A worker for each environment, and `spares` more for owners who have nothing running.

    At rest it has one process. Once it is kept warm, it starts one more than the work needs.
    """

    def __init__(
        self, most_memory: int, environments: Sequence[Mapping[str, str]], spares: int = 0
    ) -> None:
        self.size = len(environments)
        every = itertools.islice(itertools.cycle(environments), self.size + spares)
        self._workers = [Worker(most_memory, environment) for environment in every]
        self._idle = set(self._workers)
        self._held, self._last_turn, self._turns = (
            Counter[str](),
            Counter[str](),
            itertools.count(1),
        )
        self._waiting: dict[asyncio.Future[Worker], str] = {}
        self._warm_up: Task | None = None
        self._warmed: set[Worker] = set()
        self._upkeep: set[asyncio.Task[None]] = set()
        self._is_one_coming = False
        self._rest: asyncio.TimerHandle | None = None

    async def run(
        self,
        task: Callable[[Progress], Value],
        seconds: float,
        report: Report | None = None,
        owner: str = "",
    ) -> Value:
        turn: asyncio.Future[Worker] = asyncio.get_running_loop().create_future()
        self._waiting[turn] = owner
        try:
            self._hand_out()
            return await (await asyncio.shield(turn)).run(task, seconds, report)
        finally:
            if not turn.done():
                del self._waiting[turn]
            elif self._warm_up and not self._is_warm(turn.result()):
                # It stays the owner's meanwhile, so that hanging up cannot leave others cold ones.
                self._meanwhile(self._warm(turn.result(), self._warm_up, owner))
            else:
                self._release(turn.result(), owner)

    async def keep_warm(self, task: Task) -> None:
        """Run `task` on one worker now, and on each that starts later."""
        self._warm_up = task
        if self._idle:
            await self._warm(self._take(), task, None)

    async def run_once(self, task: Task) -> None:
        """For upkeep, while the others serve. Its process then ends, since compiling swells it."""
        if self._idle:
            worker = self._take()
            try:
                await _attempt(worker, task)
                await worker.stop()
            finally:
                self._release(worker, None)

    async def close(self) -> None:
        self._warm_up = None
        for duty in self._upkeep:
            duty.cancel()
        await asyncio.gather(*self._upkeep, return_exceptions=True)
        if self._rest:
            self._rest.cancel()
        for worker in self._workers:
            await worker.stop()

    def _hand_out(self) -> None:
        """To the owner who holds fewest, and was served longest ago."""
        while self._idle and self._waiting:
            turn, owner = min(
                self._waiting.items(), key=lambda w: (self._held[w[1]], self._last_turn[w[1]])
            )
            if self._held[owner] and self._held.total() >= self.size:
                return
            del self._waiting[turn]
            self._held[owner] += 1
            self._last_turn[owner] = next(self._turns)
            turn.set_result(self._take())
            if self._warm_up and not self._is_one_coming:
                self._stay_ahead(self._warm_up)

    def _stay_ahead(self, warm_up: Task) -> None:
        async def warm(worker: Worker) -> None:
            try:
                await self._warm(worker, warm_up, None)
            finally:
                self._is_one_coming = False

        if self._idle and not any(map(self._is_warm, self._idle)):
            self._is_one_coming = True
            self._meanwhile(warm(self._take()))

    def _take(self) -> Worker:
        worker = min(self._idle, key=lambda w: (not self._is_warm(w), self._workers.index(w)))
        self._idle.remove(worker)
        return worker

    def _is_warm(self, worker: Worker) -> bool:
        if not worker.is_running:
            self._warmed.discard(worker)
        return worker in self._warmed

    def _release(self, worker: Worker, owner: str | None) -> None:
        if owner is not None:
            self._held[owner] -= 1
        self._idle.add(worker)
        self._hand_out()
        if self._rest:
            self._rest.cancel()
        self._rest = asyncio.get_running_loop().call_later(_IDLE_SECONDS, self._stop_all_but_one)

    def _stop_all_but_one(self) -> None:
        async def stop(worker: Worker) -> None:
            try:
                await worker.stop()
            finally:
                self._idle.add(worker)
                self._hand_out()

        running = [worker for worker in self._workers if worker in self._idle and worker.is_running]
        for worker in running[1:]:
            self._idle.remove(worker)
            self._meanwhile(stop(worker))

    def _meanwhile(self, duty: Coroutine[None, None, None]) -> None:
        self._upkeep.add(task := asyncio.create_task(duty))
        task.add_done_callback(self._upkeep.discard)

    async def _warm(self, worker: Worker, task: Task, owner: str | None) -> None:
        try:
            await _attempt(worker, task)
            self._warmed.add(worker)
        finally:
            self._release(worker, owner)


async def _attempt(worker: Worker, task: Task) -> None:
    try:
        await worker.run(task, _WARMING_SECONDS)
    except (ServiceError, TimeoutError) as error:
        # Real work may still succeed, or will get the error itself.
        log("a worker did not warm up", logging.WARNING, reason=repr(error))
