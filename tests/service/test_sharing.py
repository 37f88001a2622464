"""Several owners at once. Work that never ends stands in for a clock."""

import gzip
import json
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx
import pytest

from cwcluster_schemas.requests import EXAMPLE
from support.bands import SEARCH
from support.dask_cluster import wait_until
from support.service import ENDLESS, busiest, form, is_gone, running_service


def states(service, owner):
    return [job["state"] for job in service.http.get("/v1/jobs", **owner).json()["jobs"]][::-1]


def test_a_newcomer_does_not_wait_for_an_owner_who_has_every_worker(tmp_path):
    with running_service(tmp_path, workers=2) as service:
        alice, bob, carol = map(service.owner, ("alice", "bob", "carol"))
        hers = [service.submit(ENDLESS, **alice) for _ in range(3)]
        wait_until(lambda: states(service, alice) == ["running", "running", "queued"])
        started = [service.job(id, **alice)["started"] for id in hers]
        assert service.result(service.submit(**bob), **bob)["labels"] == [0, 0, 0, -1, -1]

        # A long job on the spare worker makes way once, at no cost in attempts.
        his = service.wait(service.submit(ENDLESS, **bob), "running", **bob)["id"]
        assert service.wait(service.submit(**carol), **carol)["state"] == "done"
        time.sleep(1)
        job = service.job(his, **bob)
        assert (job["state"], job["failed_attempts"]) == ("queued", 0)
        assert [service.job(id, **alice)["started"] for id in hers] == started

        # The next free worker is his to keep, although her third job is older.
        service.http.delete(f"/v1/jobs/{hers[0]}", **alice)
        assert service.wait(his, "running", **bob)["state"] == "running"
        assert states(service, alice) == ["cancelled", "running", "queued"]


def test_a_newcomers_request_passes_another_owners(tmp_path):
    with running_service(tmp_path, max_sync_seconds=600) as service, ThreadPoolExecutor() as pool:
        alice, bob = map(service.owner, ("alice", "bob"))

        def flood():
            with suppress(httpx.TransportError):
                service.http.post("/v1/cluster", **form(ENDLESS), **alice)

        hers = [pool.submit(flood) for _ in range(3)]
        busiest(wait_until(service.workers))
        assert service.http.post("/v1/cluster", json=EXAMPLE, **bob).status_code == 200
        done = service.wait(service.submit(**bob), **bob)["id"]
        assert service.http.get(f"/v1/jobs/{done}/report", **bob).status_code == 200
        assert not any(request.done() for request in hers)
        service.process.kill()


def stored(service):
    return sum(path.stat().st_size for path in service.data_dir.glob("jobs/*/*"))


def test_the_quota_counts_all_that_is_stored(tmp_path):
    with running_service(tmp_path, max_stored_bytes="5MB") as service:
        alice, bob = map(service.owner, ("alice", "bob"))

        def usage():
            return service.http.get("/v1/usage", **alice).json()["stored_bytes"]

        padded = gzip.compress(json.dumps(EXAMPLE).encode().ljust(50_000_000))
        headers = alice["headers"] | {"Content-Encoding": "gzip"}
        service.wait(
            service.http.post("/v1/jobs", content=padded, headers=headers).json()["id"], **alice
        )
        assert usage() == stored(service) < 10_000

        keyed = {"headers": alice["headers"] | {"Idempotency-Key": "band"}}
        first = service.wait(service.submit(SEARCH, **keyed), **alice)["id"]
        assert service.http.get(f"/v1/jobs/{first}/report", **alice).status_code == 200
        assert usage() == stored(service) > 1_500_000
        for answer in (
            service.http.get(f"/v1/jobs/{first}/labelled", **alice),
            service.http.post("/v1/jobs", **form(), **alice),
        ):
            assert answer.status_code == 507
            assert "cwcluster cancel ID --remove" in answer.json()["detail"]
        assert usage() == stored(service)
        assert service.submit(SEARCH, **keyed) == first
        assert service.result(first, **alice)["counts"]["clusters"]
        assert service.submit(SEARCH, **bob)

        service.http.delete(f"/v1/jobs/{first}", **alice)
        assert service.submit(SEARCH, **alice)
        too_large = service.http.post("/v1/cluster", content=iter([b" " * 6_000_000]), **bob)
        assert (too_large.status_code, "max_stored_bytes" in too_large.text) == (507, True)


def test_conversions_leave_the_last_of_the_disk_alone(tmp_path):
    with running_service(tmp_path) as service:
        id = service.wait(service.submit())["id"]
    with running_service(tmp_path, min_free_bytes="1EB") as service:
        parts = "result", "result?format=csv", "labelled", "report", "followup"
        answers = [service.http.get(f"/v1/jobs/{id}/{part}").status_code for part in parts]
        assert answers == [200, 507, 507, 507, 507]


def test_the_operator_sees_and_stops_anybodys_jobs(tmp_path, command):
    with running_service(tmp_path) as service:
        alice, bob = map(service.owner, ("alice", "bob"))

        def admin(*words):
            code, out, error = command("admin", *words, "--data-dir", service.data_dir)
            return [line.split() for line in out.splitlines()] if code == 0 else error

        done = service.wait(service.submit(**bob), **bob)["id"]
        running, queued = service.submit(ENDLESS, **alice), service.submit(**alice)
        wait_until(lambda: service.job(running, **alice)["progress"]["done"])
        worker = busiest(service.workers())
        said = command("token", "revoke", "alice", "--data-dir", service.data_dir)[2]
        assert "2 queued or running jobs. 'cwcluster admin cancel --owner alice'" in said
        assert [row[:3] for row in admin("jobs")[1:]] == [
            [queued, "alice", "queued"],
            [running, "alice", "running"],
            [done, "bob", "done"],
        ]
        assert [row[:4] for row in admin("usage")[1:]] == [["alice", *"110"], ["bob", *"001"]]
        assert "no job absent" in admin("cancel", running, "absent")
        assert "no job of alicia" in admin("cancel", "--owner", "alicia")
        assert admin("cancel", "--owner", "alice") == [["cancelled", "2"]]
        wait_until(lambda: is_gone(worker))
        left = service.wait(service.submit(ENDLESS, **bob), "running", **bob)["id"]

    assert admin("cancel", left, running, "--remove") == [["cancelled", "1,", "removed", "2"]]
    assert sum(int(row[4]) for row in admin("usage")[1:]) == stored(service)
    with running_service(tmp_path) as service:
        assert states(service, bob) == ["done"]


def test_a_token_in_a_new_folder_says_so(tmp_path, command):
    said = [command("token", "create", "a", "--data-dir", tmp_path / "typo")[2] for _ in range(2)]
    assert ["made a new data folder" in text for text in said] == [True, False]


@pytest.mark.parametrize(("allowed", "statuses"), [("", [200, 200]), ("ops, x", [403, 200])])
def test_the_operator_can_restrict_the_metrics(tmp_path, allowed, statuses):
    with running_service(tmp_path, metrics_owners=allowed) as service:
        owners = map(service.owner, ("op", "ops"))
        assert [service.http.get("/metrics", **one).status_code for one in owners] == statuses
