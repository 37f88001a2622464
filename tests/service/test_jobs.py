import csv
import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from cwcluster.formats.writers.files import RESULT_FORMATS, read_result, write_result
from cwcluster_schemas.requests import EXAMPLE
from support.bands import SEARCH
from support.dask_cluster import wait_until
from support.service import ENDLESS, busiest, comparable, form, is_gone, running_service


@pytest.fixture(scope="module")
def finished(service):
    id = service.submit(SEARCH)
    service.wait(id)
    return id


def test_a_job_gives_the_local_result(service, finished, local):
    result, job = service.result(finished), service.job(finished)
    assert result["labels"] == local.labels
    assert result["clusters"] == comparable(local)["clusters"]
    assert (job["rows"], job["clusters"]) == (local.counts.rows, local.counts.clusters)
    assert job["progress"] == {"done": local.counts.seeds, "total": local.counts.seeds}


@pytest.mark.parametrize("format", RESULT_FORMATS)
def test_results_come_in_every_format(service, finished, local, tmp_path, format):
    answer = service.http.get(f"/v1/jobs/{finished}/result", params={"format": format})
    assert answer.headers["content-type"].startswith(RESULT_FORMATS[format])
    (tmp_path / "result").write_bytes(answer.content)
    assert read_result(tmp_path / "result").clusters == local.clusters


def test_the_input_rows_come_with_their_labels(service, finished, local):
    answer = service.http.get(f"/v1/jobs/{finished}/labelled")
    rows = csv.DictReader(line for line in answer.text.splitlines() if line[0] != "#")
    assert [int(row["cluster"]) for row in rows] == local.labels


@pytest.mark.parametrize("format", ["weave", "pyfstat", "condor"])
def test_regions_are_those_of_the_command(service, finished, local, command, tmp_path, format):
    write_result(local, tmp_path / "r.json")
    answer = service.http.get(f"/v1/jobs/{finished}/followup?format={format}&top=5")
    _, out, said = command("followup", tmp_path / "r.json", "--format", format, "--top", 5)
    assert answer.text == out
    assert all(warning in said for warning in json.loads(answer.headers["x-warnings"]))


def test_a_job_says_what_was_derived(service):
    job = service.wait(service.http.post("/v1/jobs", **form({})).json()["id"])
    assert any(note.startswith("seed_threshold = ") for note in job["notes"])
    assert set(job["notes"]) <= set(service.result(job["id"])["notes"])


def test_a_job_whose_removal_was_interrupted_is_not_found(service):
    id = service.wait(service.submit())["id"]
    shutil.rmtree(service.data_dir / "jobs" / id)
    for part in "result", "result?format=csv", "report":
        assert service.http.get(f"/v1/jobs/{id}/{part}").status_code == 404
    assert service.http.delete(f"/v1/jobs/{id}").status_code == 204


def test_an_unknown_format_is_refused(service, finished):
    answer = service.http.get(f"/v1/jobs/{finished}/result", params={"format": "../../0"})
    assert (answer.status_code, answer.json()["errors"][0]["field"]) == (422, "format")


def test_pages_hold_each_job_once_while_more_arrive(service):
    made = [service.submit() for _ in range(5)]
    seen, query = [], {"limit": 2}
    while query.get("before", True):
        page = service.http.get("/v1/jobs", params=query).json()
        seen += [job["id"] for job in page["jobs"]]
        query["before"] = page["next"]
        service.submit()
    assert seen[:5] == made[::-1]
    assert len(seen) == len(set(seen))


def test_cancelling_kills_the_work_and_the_queue_moves_on(service):
    running, skipped, last = service.submit(ENDLESS), service.submit(), service.submit()
    wait_until(lambda: service.job(running)["progress"]["done"])
    worker = busiest(service.workers())
    assert service.http.get(f"/v1/jobs/{running}/result").status_code == 409
    for id in skipped, running:
        assert service.http.delete(f"/v1/jobs/{id}").json()["state"] == "cancelled"
    assert is_gone(worker)
    assert service.wait(last)["state"] == "done"
    assert service.job(skipped)["started"] is None
    cancelled = service.http.get("/v1/jobs", params={"state": "cancelled"}).json()["jobs"]
    assert [job["id"] for job in cancelled[:2]] == [skipped, running]


def test_deleting_a_job_that_has_ended_removes_its_files(service):
    id = service.wait(service.submit())["id"]
    assert service.http.delete(f"/v1/jobs/{id}?keep=true").json()["state"] == "done"
    assert service.http.delete(f"/v1/jobs/{id}").status_code == 204
    assert service.http.get(f"/v1/jobs/{id}").status_code == 404
    assert not (service.data_dir / "jobs" / id).exists()


def test_an_idempotency_key_makes_one_job_of_one_request(service):
    key = {"Idempotency-Key": "band-20.05"}
    before = len(list((service.data_dir / "jobs").iterdir()))
    with ThreadPoolExecutor(6) as pool:
        # Each of these has a multipart boundary of its own.
        ids = set(pool.map(lambda _: service.submit(SEARCH, headers=key), range(6)))
    assert len(ids) == 1
    for other in form(SEARCH | {"cs": 0.3}), form(name="other.gz"), {"json": EXAMPLE}:
        answer = service.http.post("/v1/jobs", headers=key, **other)
        assert (answer.status_code, answer.json()["errors"][0]["field"]) == (422, "Idempotency-Key")
    assert len(list((service.data_dir / "jobs").iterdir())) == before + 1


def test_a_job_is_removed_when_its_retention_ends(tmp_path):
    with running_service(tmp_path, retention_hours=1 / 3600) as service:
        waiting = service.submit(ENDLESS)
        ended = service.http.delete(f"/v1/jobs/{service.submit()}").json()
        assert ended["expires"] > ended["finished"]
        wait_until(lambda: service.http.get(f"/v1/jobs/{ended['id']}").status_code == 404)
        assert [path.name for path in (service.data_dir / "jobs").iterdir()] == [waiting]


def test_requests_are_logged_and_counted(service):
    def count():
        lines = service.http.get("/metrics").text.splitlines()
        name = 'cwcluster_requests_total{route="POST /v1/jobs",status="202"}'
        return float(next((line.split()[-1] for line in lines if line.startswith(name)), 0))

    before = count()
    answer = service.http.post("/v1/jobs", json=EXAMPLE, headers={"X-Request-ID": "stage-7"})
    assert answer.headers["x-request-id"] == "stage-7"
    assert service.http.get(answer.headers["location"]).json()["id"] == answer.json()["id"]
    [entry] = [one for one in service.logged("request") if one["request_id"] == "stage-7"]
    assert (entry["status"], entry["job"]) == (202, answer.json()["id"])
    assert count() == before + 1
    odd = service.http.get("/absent", headers={"X-Request-ID": json.dumps({"a": 1})})
    assert (odd.json()["status"], odd.headers["x-request-id"].isalnum()) == (404, True)
