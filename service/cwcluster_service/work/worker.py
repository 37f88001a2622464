"""The worker process: pickled tasks on standard input, pickled replies on standard output."""

import os
import pickle
import queue
import resource
import signal
import sys
import threading
import time
from pathlib import Path
from typing import Any, NoReturn

from cwcluster_service.logs import log_as_json, request_id
from cwcluster_service.problems import over_limit, problem_of

_PULSE_SECONDS = 0.1


class _Worker:
    def __init__(self, most_memory: int) -> None:
        self._most_memory = most_memory
        self._tasks: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._done: int | None = None
        self._replying = threading.RLock()
        # Whatever a library prints must not be taken for a reply.
        self._replies = os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)

    def serve(self) -> NoReturn:
        for duty in self._listen, self._watch:
            threading.Thread(target=duty, daemon=True).start()
        while True:
            task, request = self._tasks.get()
            request_id.set(request)
            self._reply("progress", 0)
            try:
                outcome = "value", task(self._advance)
            except Exception as error:
                outcome = "problem", problem_of(error)
            with self._replying:
                self._done = None
                self._check_memory()
                self._reply(*outcome)

    def _advance(self, done: int, total: int) -> None:
        self._done = done

    def _listen(self) -> NoReturn:
        """The pipe closes when the server ends, even by SIGKILL, and the worker ends with it."""
        try:
            while True:
                self._tasks.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    def _watch(self) -> NoReturn:
        while True:
            time.sleep(_PULSE_SECONDS)
            with self._replying:
                self._check_memory()
                if self._done is not None:
                    self._reply("progress", self._done)

    def _check_memory(self) -> None:
        # A limit on address space would be exact, but CUDA reserves far more than it uses.
        if _resident_bytes() > self._most_memory:
            what = "this batch needs too much memory"
            error = over_limit(what, "max_memory_bytes", self._most_memory, "body")
            self._reply("fatal", problem_of(error))
            os._exit(1)

    def _reply(self, kind: str, content: object) -> None:
        message = pickle.dumps((kind, content))
        try:
            with self._replying:
                self._replies.write(len(message).to_bytes(4) + message)
                self._replies.flush()
        except BrokenPipeError:
            os._exit(0)


def _resident_bytes() -> int:
    if sys.platform == "linux":
        # Here the peak from getrusage would start at that of the parent.
        return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


if __name__ == "__main__":
    # Ctrl-C reaches the whole process group, and it is the server that decides what stops.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The server must answer however busy its workers are.
    os.nice(5)
    log_as_json()
    _Worker(most_memory=int(sys.argv[1])).serve()
