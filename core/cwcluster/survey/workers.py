"""Run independent tasks in processes, in threads or on dask, outliving the death of a worker."""

import gc
import logging
import multiprocessing
import os
import signal
import threading
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from multiprocessing.connection import Connection, wait
from typing import TYPE_CHECKING, Any

from cwcluster.backends.selection import gpu_count
from cwcluster.support.cores import share_machine
from cwcluster.support.scheduler import connect
from cwcluster_schemas.errors import CwclusterError, ParameterError, shorten

if TYPE_CHECKING:
    from distributed import Client

Task = Callable[[Any], Any]
Outcomes = Generator[tuple[int, Any], None, None]
"""As they finish: an item's place, and the task's value or its exception."""

_ATTEMPTS = 3


def _attempt(task: Task, item: Any) -> Any:
    try:
        return task(item)
    except CwclusterError as error:
        return error
    except Exception as error:  # One task's fault must not cost the others' work.
        return CwclusterError(f"{type(error).__name__}: {shorten(error, 500)}")


@dataclass(eq=False)
class LocalWorkers:
    count: int
    _processes: dict[Any, Any] = field(default_factory=dict)
    _shares: dict[Any, dict[str, str]] = field(default_factory=dict)
    _are_kept: bool = False

    @contextmanager
    def kept(self) -> Iterator[None]:
        """The runs in this block share their processes, each of which takes a second to start."""
        self._are_kept = True
        try:
            yield
        finally:
            self._are_kept = False
            self._stop_all()

    def _stop_all(self) -> None:
        while self._processes:
            _stop(*self._processes.popitem())
        self._shares.clear()

    def run(self, task: Task, items: Sequence[Any]) -> Outcomes:
        """A ProcessPoolExecutor would fail every task when one worker dies, and not say which."""
        if not (count := min(self.count, len(items))):
            return
        # With another number of them, each has another share of the cores.
        if len(self._processes) != count:
            self._stop_all()
        waiting, deaths = deque(range(len(items))), Counter[int]()
        processes, shares = self._processes, self._shares
        busy: dict[Any, int] = {}
        # A worker takes over the share of the one whose death made room for it.
        free = deque(() if processes else share_machine(count, gpu_count()))
        try:
            while waiting or busy:
                while waiting and len(busy) < count:
                    pipe = next((idle for idle in processes if idle not in busy), None)
                    if pipe is None:
                        pipe, processes[pipe] = _spawn(free[0])
                        shares[pipe] = free.popleft()
                    busy[pipe] = waiting.popleft()
                    with suppress(OSError):  # A death shows when the answer is read.
                        pipe.send((task, items[busy[pipe]]))
                ready: list[Any] = wait(list(busy))
                for pipe in ready:
                    place = busy.pop(pipe)
                    try:
                        outcome = pipe.recv()
                    except (EOFError, OSError):
                        code = _stop(pipe, processes.pop(pipe))
                        free.append(shares.pop(pipe))
                        deaths[place] += 1
                        if deaths[place] < _ATTEMPTS:
                            waiting.append(place)
                            continue
                        outcome = CwclusterError(
                            f"its worker died {_ATTEMPTS} times, last with exit code {code}; "
                            "if memory ran out, use fewer `workers`"
                        )
                    yield place, outcome
        finally:
            if busy or not self._are_kept:
                self._stop_all()


@dataclass(frozen=True)
class LocalThreads:
    """For tasks that only wait for a program."""

    count: int

    def run(self, task: Task, items: Sequence[Any]) -> Outcomes:
        threads = ThreadPoolExecutor(self.count)
        try:
            places = {threads.submit(_attempt, task, item): i for i, item in enumerate(items)}
            for future in as_completed(places):
                yield places[future], future.result()
        finally:
            threads.shutdown(cancel_futures=True)


def _spawn(environment: dict[str, str]) -> tuple[Connection, Any]:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs,), daemon=True)
    with theirs, _handing_on(environment):
        process.start()
    return ours, process


def _stop(pipe: Connection, process: Any) -> int:
    pipe.close()
    process.join(0.1)
    process.kill()
    process.join()
    return int(process.exitcode)


@contextmanager
def _handing_on(environment: dict[str, str]) -> Iterator[None]:
    """The libraries read these as they load, which is before a worker runs any code of ours."""
    before = {name: os.environ.get(name) for name in environment}
    os.environ.update(environment)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # A band's many small objects hold no cycles, and seeking those took a tenth of the time.
    gc.set_threshold(100_000)
    threading.Thread(target=_die_with_parent, daemon=True).start()
    with suppress(EOFError, BrokenPipeError):
        while True:
            pipe.send(_attempt(*pipe.recv()))


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@dataclass(frozen=True)
class DaskWorkers:
    client: "Client"

    def kept(self) -> AbstractContextManager[None]:
        return nullcontext()

    def run(self, task: Task, items: Sequence[Any]) -> Outcomes:
        """The scheduler gives a dead worker's tasks to the others, a bounded number of times."""
        import distributed

        dask: Any = distributed
        client: Any = self.client
        futures = [client.submit(_on_dask, _Call(task, item), pure=False) for item in items]
        places = {future.key: place for place, future in enumerate(futures)}
        try:
            for future in dask.as_completed(futures, loop=client.loop):
                try:
                    outcome = future.result()
                except dask.KilledWorker:
                    outcome = CwclusterError("every worker that was given it died")
                except Exception as error:
                    if future.status != "error":
                        raise CwclusterError(
                            "the dask scheduler is gone; run the command again to resume"
                        ) from error
                    outcome = CwclusterError(f"on a dask worker: {shorten(repr(error), 500)}")
                # Otherwise the workers would hold every outcome until the last.
                future.release()
                yield places[future.key], outcome
        finally:
            for future in futures:
                future.release()


@contextmanager
def dask_workers(scheduler: str, workers: int | None) -> Iterator[DaskWorkers]:
    if workers:
        raise ParameterError.at("workers", "is for local runs; the scheduler has its own")
    with connect(scheduler) as client:
        if not client.nthreads():
            logging.getLogger(__name__).warning(
                "the scheduler has no workers yet; waiting for some"
            )
        yield DaskWorkers(client)


class _Call:
    """Opaque to dask, which takes lists and dataclasses apart in search of futures."""

    def __init__(self, task: Task, item: Any) -> None:
        self.task, self.item = task, item


def _on_dask(call: _Call) -> Any:
    # Dask runs a task for each of a worker's threads, so each has one core.
    os.environ["OMP_NUM_THREADS"] = "1"
    return _attempt(call.task, call.item)
