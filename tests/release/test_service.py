"""A release's data folder and its client, with today's service."""

import json

import pytest

import cwcluster
from support.bands import CONFIG, SEARCH, TOPLIST
from support.release import lost
from support.service import ENDLESS, running_service

FIXED = SEARCH | {"method": "fixed", "backend": "numpy"}


def test_a_data_folder_keeps_its_token_and_its_jobs(release, tmp_path):
    token = release.command("token", "create", "alice", "--data-dir", tmp_path / "data").strip()
    alice = {"headers": {"Authorization": f"Bearer {token}"}}
    keyed = {"headers": alice["headers"] | {"Idempotency-Key": "band"}}
    with running_service(tmp_path, environment=release.environment) as old:
        done = old.wait(old.submit(FIXED, **alice), **alice)
        result = old.http.get(f"/v1/jobs/{done['id']}/result", **alice).json()
        running = old.wait(old.submit(ENDLESS, **alice), "running", **alice)["id"]
        queued = [old.submit(FIXED, **keyed), old.submit(**alice)]
        assert [old.job(id, **alice)["state"] for id in queued] == ["queued"] * 2
        old.kill()

    with running_service(tmp_path) as new:
        assert new.http.get("/v1/jobs").status_code == 401
        files = (path for path in (tmp_path / "data" / "jobs").rglob("*") if path.is_file())
        usage = new.http.get("/v1/usage", **alice).json()
        assert usage["stored_bytes"] == sum(path.stat().st_size for path in files)
        listed = new.http.get("/v1/jobs", **alice).json()["jobs"]
        assert [job["id"] for job in listed] == [*queued[::-1], running, done["id"]]
        assert new.submit(FIXED, **keyed) == queued[0]
        assert lost(done, new.job(done["id"], **alice)) == []
        assert new.http.get(f"/v1/jobs/{done['id']}/result", **alice).json() == result
        for route in "result?format=fits", "labelled", "report":
            assert new.http.get(f"/v1/jobs/{done['id']}/{route}", **alice).status_code == 200
        assert new.http.delete(f"/v1/jobs/{running}", **alice).json()["state"] == "cancelled"
        assert [new.wait(id, **alice)["state"] for id in queued] == ["done"] * 2
        again = new.http.get(f"/v1/jobs/{queued[0]}/result", **alice).json()
        assert again["labels"] == result["labels"]


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with running_service(tmp_path_factory.mktemp("service")) as running:
        yield running


@pytest.mark.parametrize(
    "parameters",
    [SEARCH, FIXED, SEARCH | {"method": "density"}, {}],
    ids=["adcl", "fixed", "density", "nothing"],
)
def test_the_client_gets_its_result(release, service, parameters):
    script = f"import cwcluster; client = cwcluster.Client({service.url!r})"
    labels = release.evaluate(script, f"client.cluster({str(TOPLIST)!r}, **{parameters!r}).labels")
    assert labels == cwcluster.cluster(TOPLIST, **parameters).labels


def test_the_command_submits_lists_and_fetches(release, service, tmp_path):
    server = "--server", service.url
    job = release.command("submit", TOPLIST, "-c", CONFIG, *server).strip()
    assert job in release.command("list", *server)
    release.command("fetch", job, *server, "-o", tmp_path / "result.json")
    labels = json.loads((tmp_path / "result.json").read_text())["labels"]
    assert labels == cwcluster.cluster(TOPLIST, **SEARCH).labels
