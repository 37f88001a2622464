"""Workers that owners share. One who has none of them never waits for one who has all."""

import asyncio
import itertools
import logging
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

from cwcluster.pipeline import Progress
from cwcluster_schemas.jobs import ServiceError
from cwcluster_service.logs import log
from cwcluster_service.work.process import Report, Worker

Value = TypeVar("Value")
Task = Callable[[Progress], object]

_WARMING_SECONDS = 600


class Pool:
    """A worker for each environment, and `spares` more for owners who have nothing running."""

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
        self._replacing: set[asyncio.Task[None]] = set()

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
            elif self._warm_up and not turn.result().is_running:
                # It stays the owner's meanwhile, so that hanging up cannot leave others cold ones.
                replacing = asyncio.create_task(self._warm(turn.result(), self._warm_up, owner))
                self._replacing.add(replacing)
                replacing.add_done_callback(self._replacing.discard)
            else:
                self._release(turn.result(), owner)

    async def run_on_first(self, task: Task) -> None:
        """For upkeep, while the others serve."""
        await self._run_on_idle(self._workers[:1], task)

    async def keep_warm(self, task: Task) -> None:
        """Run `task` on each idle worker now, and on each that takes a dead one's place."""
        self._warm_up = task
        await self._run_on_idle(self._workers, task)

    async def close(self) -> None:
        self._warm_up = None
        for replacing in self._replacing:
            replacing.cancel()
        await asyncio.gather(*self._replacing, return_exceptions=True)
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
            self._idle.remove(worker := min(self._idle, key=self._workers.index))
            turn.set_result(worker)

    def _release(self, worker: Worker, owner: str | None) -> None:
        if owner is not None:
            self._held[owner] -= 1
        self._idle.add(worker)
        self._hand_out()

    async def _run_on_idle(self, workers: list[Worker], task: Task) -> None:
        self._idle -= (idle := self._idle.intersection(workers))
        await asyncio.gather(*(self._warm(worker, task, None) for worker in idle))

    async def _warm(self, worker: Worker, task: Task, owner: str | None) -> None:
        try:
            await worker.run(task, _WARMING_SECONDS)
        except (ServiceError, TimeoutError) as error:
            # Real work may still succeed, or will get the error itself.
            log("a worker did not warm up", logging.WARNING, reason=repr(error))
        finally:
            self._release(worker, owner)
