"""Run jobs on dask.distributed. Files travel with the task, so no folder need be shared."""

import asyncio
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from starlette.concurrency import run_in_threadpool

from cwcluster.support.cores import thread_environment
from cwcluster.support.scheduler import connect
from cwcluster.support.version import __version__
from cwcluster_schemas.errors import CwclusterError, Problem, shorten
from cwcluster_schemas.jobs import ServiceError
from cwcluster_schemas.limits import Limits
from cwcluster_service.problems import problem_of
from cwcluster_service.storage.folder import new_id
from cwcluster_service.storage.jobs import RESULT
from cwcluster_service.work import tasks
from cwcluster_service.work.process import Report, Worker, WorkerDiedError
from cwcluster_service.work.runners import RunnerLostError

_TOPIC = "cwcluster-progress"
_PULSE_SECONDS = 0.2
_ANSWER_SECONDS = 5
_LOST = "the dask scheduler was lost"


class DaskRunner:
    def __init__(self, address: str, workers: int | None, limits: Limits) -> None:
        self._address, self._workers, self._limits = address, workers, limits
        self._progress: dict[str, int] = {}
        warnings.filterwarnings("ignore", "Sending large graph")
        self._client: Any = self._connect(timeout=30)

    def _connect(self, timeout: float) -> Any:
        client: Any = connect(self._address, timeout)
        client.subscribe_topic(_TOPIC, self._note_progress)
        return client

    def _note_progress(self, event: tuple[float, dict[str, Any]]) -> None:
        if event[1]["key"] in self._progress:
            self._progress[event[1]["key"]] = event[1]["done"]

    async def capacity(self) -> int:
        # One job is sent even to an empty cluster, as that is what makes an adaptive one grow.
        threads = await run_in_threadpool(self._count_threads)
        return self._workers or max(threads, 1)

    def _count_threads(self) -> int:
        try:
            if self._client.status != "running":
                self._client.close()
                self._client = self._connect(_ANSWER_SECONDS)
            client = self._client
            return sum(
                client.sync(client.scheduler.ncores, callback_timeout=_ANSWER_SECONDS).values()
            )
        except (OSError, CwclusterError):
            raise ServiceError("the dask scheduler cannot be reached") from None

    async def run(self, folder: Path, output: Path, report: Report, owner: str) -> int:
        key = f"cwcluster-{new_id()}"
        files = await run_in_threadpool(lambda: {p.name: p.read_bytes() for p in folder.iterdir()})
        task = partial(_run_on_worker, key, files, self._limits, __version__)
        client = self._client
        future = await _ask(client, partial(client.submit, task, key=key))
        del files, task
        self._progress[key] = 0
        try:
            while not future.done():
                if client.status != "running":
                    raise RunnerLostError(_LOST)
                report(self._progress[key])
                await asyncio.sleep(_PULSE_SECONDS / 4)
            outcome = await _ask(client, future.result)
        finally:
            del self._progress[key]
            future.release()
        if isinstance(outcome, Problem):
            raise ServiceError(outcome.detail, outcome.status, outcome.errors)
        if isinstance(outcome, Exception):
            raise outcome
        clusters, result = outcome
        await run_in_threadpool(output.write_bytes, result)
        return int(clusters)

    async def close(self) -> None:
        await run_in_threadpool(self._client.close)


async def _ask(client: Any, call: Callable[[], Any]) -> Any:
    try:
        return await run_in_threadpool(call)
    except Exception as error:
        if client.status != "running" or str(getattr(error, "reason", "")).startswith("scheduler"):
            raise RunnerLostError(_LOST) from None
        cause = shorten(f"{type(error).__name__}: {error}", 300)
        raise WorkerDiedError(f"the dask worker failed ({cause})") from None


def _run_on_worker(
    key: str, files: dict[str, bytes], limits: Limits, version: str
) -> tuple[int, bytes] | Problem | Exception:
    """Dask cannot stop a task's thread, so the work is done in a process that can be killed."""
    from distributed import get_worker

    host = get_worker()
    try:
        if version != __version__:
            message = f"a dask worker has cwcluster {__version__}, and the service has {version}"
            raise ServiceError(message, 500)
        with tempfile.TemporaryDirectory(dir=host.local_directory) as name:
            folder = Path(name)
            for file, content in files.items():
                (folder / file).write_bytes(content)
            clusters = asyncio.run(_supervise(host, key, folder, limits))
            return clusters, (folder / RESULT).read_bytes()
    except (WorkerDiedError, TimeoutError) as error:
        return error
    except Exception as error:
        return problem_of(error)


async def _supervise(host: Any, key: str, folder: Path, limits: Limits) -> int:
    worker = Worker(limits.max_memory_bytes, thread_environment(1))
    latest = {"key": key, "done": 0}
    task = partial(tasks.cluster, folder, folder / RESULT, limits)
    work = asyncio.create_task(
        worker.run(task, limits.max_run_seconds, lambda done: latest.update(done=done))
    )
    try:
        while not (await asyncio.wait([work], timeout=_PULSE_SECONDS))[0]:
            # The scheduler cancels a task that nobody waits for, also when the service is killed.
            state = host.state.tasks.get(key)
            if state is None or state.state == "cancelled" or host.status.name.startswith("clos"):
                raise WorkerDiedError("the dask worker gave up the job")
            host.log_event(_TOPIC, dict(latest))
        return work.result()
    finally:
        work.cancel()
        await asyncio.wait([work])
        await worker.stop()
