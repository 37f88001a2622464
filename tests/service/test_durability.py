"""Kill the server and its workers, and fill its disk."""

import os
import random
import signal
import sqlite3
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import httpx
import pytest

from cwcluster_schemas.requests import EXAMPLE
from support.bands import SEARCH
from support.dask_cluster import wait_until
from support.service import ENDLESS, busiest, form, is_gone, running_service


def test_no_accepted_job_is_lost_to_sigkill(tmp_path, local):
    accepted, snapshots = [], random.Random(1)

    def submit_until_refused():
        with suppress(httpx.TransportError):
            while len(accepted) < 20:
                accepted.append(service.submit(SEARCH))

    with running_service(tmp_path, max_attempts=1) as service, ThreadPoolExecutor() as pool:
        for _ in range(3):
            before, submitting = len(accepted), pool.submit(submit_until_refused)
            wait_until(lambda: len(accepted) > before or submitting.done())  # noqa: B023
            time.sleep(snapshots.uniform(0, 0.5))
            service.kill()
            submitting.result()
            service.start()
        for id in accepted:
            assert service.result(id)["labels"] == local.labels
        listed = {job["id"] for job in service.http.get("/v1/jobs").json()["jobs"]}
        assert {path.name for path in (service.data_dir / "jobs").iterdir()} == listed
        wait_until(lambda: not any((service.data_dir / "scratch").iterdir()))


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_stopping_leaves_no_orphans_and_costs_no_attempt(tmp_path, how):
    with running_service(tmp_path, max_attempts=1) as service:
        id = service.submit(ENDLESS)
        wait_until(lambda: service.job(id)["progress"]["done"])
        workers = service.workers()
        service.process.send_signal(how)
        assert service.process.wait(60) == (0 if how == signal.SIGTERM else -how)
        wait_until(lambda: all(map(is_gone, workers)), 0 if how == signal.SIGTERM else 30)
        assert "Traceback" not in service.log_text()
        service.start()
        job = service.wait(id, "running")
        assert (job["state"], job["failed_attempts"]) == ("running", 0)


def test_a_waiting_client_is_told_of_a_shutdown(tmp_path):
    with running_service(tmp_path) as service, ThreadPoolExecutor() as pool:
        waiting = pool.submit(service.http.post, "/v1/cluster", **form(ENDLESS))
        [worker] = wait_until(service.workers)
        service.process.terminate()
        assert (waiting.result().status_code, service.process.wait(60)) == (503, 0)
        assert is_gone(worker)
        assert not any((service.data_dir / "scratch").iterdir())


def test_a_dying_worker_is_replaced_and_its_job_retried_up_to_the_limit(tmp_path, local):
    with running_service(tmp_path, max_attempts=2) as service:
        doomed = service.submit(ENDLESS)
        busiest(wait_until(lambda: service.workers()[1:])).kill()
        wait_until(lambda: service.job(doomed)["failed_attempts"] == 1)
        busiest(wait_until(lambda: service.workers()[1:])).kill()
        job = service.wait(doomed)
        assert (job["state"], job["failed_attempts"]) == ("failed", 2)
        assert "SIGKILL" in job["error"]["detail"]
        assert [entry["level"] for entry in service.logged("worker died")] == ["warning"] * 2
        [entry] = wait_until(lambda: service.logged("job failed"))
        assert (entry["level"], entry["job"], "SIGKILL" in entry["reason"]) == (
            "error",
            doomed,
            True,
        )

        survivor = service.submit(SEARCH)
        wait_until(lambda: service.workers()[1:])[0].kill()
        assert service.result(survivor)["labels"] == local.labels
        assert service.job(survivor)["failed_attempts"] == 1


def test_two_servers_cannot_share_a_folder(service, command):
    code, _, error = command("serve", "--port", 0, "--data-dir", service.data_dir)
    assert code == 1
    assert "in use by another server" in error


def test_a_newer_format_is_left_alone(tmp_path, command):
    with closing(sqlite3.connect(tmp_path / "service.sqlite3")) as database:
        database.execute("PRAGMA user_version = 99")
    code, _, error = command("serve", "--port", 0, "--data-dir", tmp_path)
    assert code == 1
    assert "format version 99" in error


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=8m", "tmpfs", disk]
    if os.geteuid() or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("mounting a tmpfs is not allowed here")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def test_a_full_disk_is_a_clear_error_and_corrupts_nothing(tmp_path, small_disk, local):
    ballast = small_disk / "ballast"
    with running_service(tmp_path, data_dir=small_disk / "data", min_free_bytes=0) as service:
        earlier = service.wait(service.submit(SEARCH))["id"]
        blocker, waiting = service.submit(ENDLESS), service.submit(SEARCH)
        service.wait(blocker, "running")
        worker = busiest(service.workers())
        with pytest.raises(OSError, match="No space"):
            ballast.write_bytes(bytes(8 << 20))

        for route in "/v1/jobs", "/v1/cluster":
            refusal = service.http.post(route, json=EXAMPLE)
            assert refusal.status_code == 507
            assert "disk is full" in refusal.json()["detail"]
        wait_until(lambda: service.http.get("/readyz").status_code == 503)
        assert {entry["level"] for entry in service.logged("disk full")} == {"error"}
        assert service.http.get("/healthz").status_code == 200
        assert service.result(earlier)["labels"] == local.labels
        assert service.http.get(f"/v1/jobs/{earlier}/result?format=csv").status_code == 507
        assert service.http.delete(f"/v1/jobs/{blocker}").status_code == 507
        assert not is_gone(worker)
        assert service.http.delete(f"/v1/jobs/{earlier}").status_code == 204

        ballast.unlink()
        service.http.delete(f"/v1/jobs/{blocker}")
        assert service.result(waiting)["labels"] == local.labels
        assert service.http.get("/readyz").status_code == 200
    with closing(sqlite3.connect(service.data_dir / "service.sqlite3")) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_the_log_names_a_failed_job_a_worker_that_died_idle_and_a_disk_without_room(tmp_path):
    with running_service(tmp_path, max_run_seconds=0.01) as service:
        id = service.wait(service.submit(ENDLESS))["id"]
        [entry] = wait_until(lambda: service.logged("job failed"))
        assert (entry["level"], entry["job"]) == ("error", id)
        assert not service.logged("worker died")

        [idle] = service.workers()
        idle.kill()
        wait_until(lambda: not idle.is_running())
        service.http.post("/v1/jobs", json=EXAMPLE)
        assert [entry["level"] for entry in service.logged("worker died")] == ["warning"]

    with running_service(tmp_path, min_free_bytes="900PB") as service:
        assert service.http.post("/v1/jobs", json=EXAMPLE).status_code == 507
        assert [entry["level"] for entry in service.logged("disk full")] == ["error"]
