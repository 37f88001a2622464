"""A real service in a process of its own, on loopback."""

import json
import os
import subprocess
import sys
from contextlib import closing, contextmanager, suppress

import httpx
import psutil

from cwcluster_schemas.requests import EXAMPLE
from cwcluster_service.storage.database import Database
from cwcluster_service.storage.tokens import Tokens
from support.bands import SEARCH, TOPLIST
from support.dask_cluster import wait_until

# Every row is a seed, and fails at each of 200 binnings: steady progress, for minutes.
ENDLESS = SEARCH | {"backend": "numpy", "seed_threshold": 9, "cf": 1e9, "nf_min": 1, "nf_max": 200}


def form(parameters=SEARCH, name=TOPLIST.name, content=None):
    """Keywords for a multipart request, by default with the bundled toplist."""
    content = TOPLIST.read_bytes() if content is None else content
    return {"files": {"files": (name, content)}, "data": {"parameters": json.dumps(parameters)}}


def comparable(result):
    """A result, or its JSON, without the fields that differ from process to process."""
    document = result if isinstance(result, dict) else result.model_dump(mode="json")
    return document | {"elapsed_seconds": 0, "backend": "", "backend_reason": ""}


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def busiest(processes):
    """The process that uses the processor, among some that wait."""

    def used():
        return [sum(process.cpu_times()[:2]) for process in processes]

    before = used()
    return wait_until(
        lambda: next(
            (p for p, a, b in zip(processes, before, used(), strict=True) if b > a + 0.2), 0
        )
    )


class Service:
    def __init__(self, folder, data_dir=None, verify=True, environment=None, **settings):
        self.data_dir, self.log_path = data_dir or folder / "data", folder / "service.log"
        self.settings = {"port": 0, "workers": 1, "data_dir": self.data_dir, "no_warm_up": True}
        self.settings |= settings
        self.http = httpx.Client(timeout=120, trust_env=False, verify=verify)
        self.environment, self.process = environment or {}, None

    def start(self):
        """A second start uses the port of the first."""
        variables = {f"CWCLUSTER_{name.upper()}": str(v) for name, v in self.settings.items()}
        with self.log_path.open("wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "cwcluster_cli", "serve"],
                stderr=log,
                env=os.environ | variables | self.environment,
            )
        wait_until(lambda: self.process.poll() is not None or '"listening"' in self.log_text())
        assert self.process.poll() is None, self.log_text()
        self.http.base_url = self.url = self.logged("listening")[0]["url"]
        self.settings["port"] = self.http.base_url.port
        self.http.get("/healthz")

    def log_text(self):
        return self.log_path.read_text()

    def logged(self, message):
        entries = map(json.loads, self.log_text().split("\n")[:-1])
        return [entry for entry in entries if entry["message"] == message]

    def workers(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def owner(self, name):
        """Keywords for that owner's requests, with a new token."""
        with closing(Database(self.data_dir)) as database:
            return {"headers": {"Authorization": f"Bearer {Tokens(database).create(name)[1]}"}}

    def submit(self, parameters=None, **options):
        """The id of a job on the toplist, or without `parameters` on the OpenAPI example."""
        body = form(parameters) if parameters else {"json": EXAMPLE}
        answer = self.http.post("/v1/jobs", **body, **options)
        assert answer.status_code == 202, answer.text
        return answer.json()["id"]

    def job(self, id, **options):
        return self.http.get(f"/v1/jobs/{id}", **options).raise_for_status().json()

    def wait(self, id, *states, **options):
        """The job, once it is in one of `states` or has ended."""

        def arrived():
            job = self.job(id, **options)
            return (job["state"] in states or job["finished"]) and job

        return wait_until(arrived)

    def result(self, id, **options):
        assert self.wait(id, **options)["state"] == "done", self.job(id, **options)
        return self.http.get(f"/v1/jobs/{id}/result", **options).raise_for_status().json()


@contextmanager
def running_service(folder, **settings):
    service = Service(folder, **settings)
    try:
        service.start()
        yield service
    finally:
        service.http.close()
        with suppress(psutil.NoSuchProcess):
            for worker in service.workers():
                worker.kill()
        service.kill()
    # Dask logs a traceback of its own when a scheduler goes away.
    lines = service.log_text().splitlines()
    assert [line for line in lines if "Traceback" in line and "/distributed/" not in line] == []
