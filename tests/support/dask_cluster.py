"""A real dask scheduler and its worker processes, on loopback."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from cwcluster.support.scheduler import connect

_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def wait_until(condition, seconds=120):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited too long"
        time.sleep(0.02)
    return value


class DaskCluster:
    """Workers have one thread and no nanny, so one that is killed stays dead."""

    def __init__(self, folder):
        self.folder = Path(folder)
        self.processes = {}
        self.address = self.client = None

    def start_scheduler(self):
        announced = self.folder / "scheduler.json"
        self._start("scheduler", "scheduler", "--port", "0", "--scheduler-file", announced)
        wait_until(lambda: announced.exists() and announced.read_text().endswith("}"))
        self.address = json.loads(announced.read_text())["address"]
        self.client = connect(self.address, timeout=120)

    def add_workers(self, count):
        before = len(self.client.nthreads())
        for _ in range(count):
            name = f"worker-{len(self.processes)}"
            options = ("--name", name, "--nthreads", "1", "--no-nanny", "--memory-limit", "0")
            self._start(name, "worker", self.address, *options, "--local-directory", self.folder)
        self.client.wait_for_workers(before + count, timeout=120)

    def kill_worker(self, busy=True):
        """SIGKILL a worker, by default waiting for one that has been given a task."""

        def chosen():
            return next(
                (w for w, tasks in self.client.processing().items() if tasks or not busy), None
            )

        address = wait_until(chosen)
        self.kill(self.client.scheduler_info()["workers"][address]["name"])

    def kill(self, name):
        """SIGKILL "scheduler", "worker-1", "worker-2" and so on."""
        self.processes[name].kill()
        self.processes[name].wait()

    def close(self):
        try:
            if self.client:
                self.client.close()
        finally:
            for name in self.processes:
                self.kill(name)

    def _start(self, name, *arguments):
        command = [sys.executable, "-m", "dask", *map(str, arguments), *_LOOPBACK]
        # Workers can then run functions defined in tests/support.
        path = os.pathsep.join([str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH", "")])
        environment = os.environ | {"PYTHONPATH": path.rstrip(os.pathsep)}
        with (self.folder / f"{name}.log").open("wb") as log:
            self.processes[name] = subprocess.Popen(
                command, stdout=log, stderr=log, cwd=self.folder, env=environment
            )


@contextmanager
def dask_cluster(folder, workers=2):
    """Yield a running cluster, whose logs go to `folder`."""
    Path(folder).mkdir(exist_ok=True)
    cluster = DaskCluster(folder)
    try:
        cluster.start_scheduler()
        cluster.add_workers(workers)
        yield cluster
    finally:
        cluster.close()
