import gzip
import json
from contextlib import closing
from http.client import HTTPConnection

import pytest

from cwcluster.backends.gpu import gpu_count
from cwcluster_schemas.requests import EXAMPLE
from support.bands import SEARCH
from support.dask_cluster import wait_until
from support.service import ENDLESS, form, running_service

LIMITS = {
    "max_body_bytes": 2_000_000,
    "max_decompressed_bytes": 10_000_000,
    "max_candidates": 100_000,
    "max_seeds": 90_000,
    "max_sync_candidates": 50,
    "max_sync_seeds": 10,
    "max_sync_seconds": 5,
    "max_queued": 2,
    "max_open_requests": 2,
    "max_files": 3,
    "max_segments": 4,
    "max_known_lines": 2,
    "max_known_sources": 1,
}


@pytest.fixture(scope="module")
def strict(tmp_path_factory):
    with running_service(tmp_path_factory.mktemp("strict"), **LIMITS) as running:
        yield running


def rows(count, statistic):
    columns = {name: [0] * count for name in EXAMPLE["candidates"]}
    return EXAMPLE | {"candidates": columns | {"statistic": [statistic] * count}}


def refused(answer, status, *words):
    assert answer.status_code == status, answer.text
    for word in words:
        assert word in answer.json()["detail"]


def announce(service, length):
    """Send the headers of an upload, and none of its body."""
    connection = HTTPConnection(service.url.removeprefix("http://"), timeout=60)
    connection.request("POST", "/v1/jobs", headers={"Content-Length": str(length)})
    return closing(connection)


def test_the_limits_are_stated(strict):
    assert LIMITS.items() <= strict.http.get("/v1/limits").json().items()


def test_a_large_body_is_refused_before_it_is_sent(strict):
    with announce(strict, 2_000_001) as connection:
        assert connection.getresponse().status == 413


@pytest.mark.parametrize("route", ["/v1/cluster", "/v1/jobs"])
def test_chunked_and_compressed_bodies_are_measured(strict, route):
    padded = json.dumps(EXAMPLE).encode().ljust(2_000_000)
    for body, is_allowed in (padded, True), (padded + b" ", False):
        for answer in (
            strict.http.post(route, content=iter([body[:100], body[100:]])),
            strict.http.post(
                route, content=gzip.compress(body), headers={"content-encoding": "gzip"}
            ),
        ):
            if not is_allowed:
                refused(answer, 413, "max_body_bytes")
            elif answer.raise_for_status().status_code == 202:
                strict.wait(answer.json()["id"])


@pytest.mark.parametrize(
    ("line", "count", "limit"),
    [
        (b"20,0,0,0,1\n", 100_001, "max_candidates"),
        (b"20,0,0,0,1" + b" " * 1000 + b"\n", 11_000, "max_decompressed_bytes"),
        (b" ", 2_000_000, "a line is too long"),
    ],
    ids=["rows", "bytes", "line"],
)
def test_a_request_cannot_raise_the_reading_limits(strict, line, count, limit):
    table = gzip.compress(b"freq,f1dot,alpha,delta,statistic\n" + line * count)
    raised = dict.fromkeys(("max_rows", "max_decompressed_bytes", "max_line_length"), 10**12)
    refused(strict.http.post("/v1/jobs", **form(SEARCH | raised, content=table)), 413, limit)


@pytest.mark.parametrize(
    ("count", "statistic", "limit"),
    [(100_001, 0, "max_candidates"), (150_000, 0, "max_candidates"), (90_001, 11, "max_seeds")],
)
def test_too_many_rows_or_seeds(strict, count, statistic, limit):
    refused(strict.http.post("/v1/jobs", json=rows(count, statistic)), 413, limit)


@pytest.mark.parametrize(
    ("body", "limit"),
    [
        (rows(51, 0), "max_sync_candidates"),
        (rows(11, 11), "max_sync_seeds"),
        (rows(6, 11) | {"parameters": SEARCH | {"fitter": "scipy"}}, "max_sync_seconds"),
    ],
)
def test_large_work_is_pointed_to_jobs(strict, body, limit):
    refused(strict.http.post("/v1/cluster", json=body), 413, limit, "POST /v1/jobs")
    assert strict.result(strict.http.post("/v1/jobs", json=body).json()["id"])["counts"]["rows"] > 5


@pytest.mark.parametrize(
    ("part", "contents", "limit"),
    [
        ("files", ["freq,2F\n20,9\n"] * 3, "max_files"),
        (
            "segments",
            [f"{10**9 + 10**5 * k} {10**9 + 10**5 * k + 9}" for k in range(5)],
            "max_segments",
        ),
        ("known_lines", [f"{k} 0 0 1 1 0.1 0.1" for k in (20, 30, 40)], "max_known_lines"),
        # The file after the limit would be a 422, if it were read.
        ("known_lines", ["20\n30\n40\n", "no lines here"], "max_known_lines"),
        ("segments", [" " * (2**20 + 1)], "max_list_bytes"),
        ("parameters", ['{"hardware_injections": ["O1", "O2"]}'], "max_known_sources"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_files_and_lists_are_limited(strict, part, contents, limit):
    files = [("files", ("a.csv", "freq,2F\n20,9\n")), *((part, ("b", one)) for one in contents)]
    refused(strict.http.post("/v1/jobs", files=files), 413, limit)


def test_far_too_many_rows_are_refused_unread(strict):
    # Reading would stop at the first row.
    table = gzip.compress(b"freq,2F\n2x,9\n" + b"20,9\n" * 500_000)
    refused(strict.http.post("/v1/jobs", **form({}, content=table)), 413, "max_candidates")


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"backend": "cupy"}, "backend"),
        ({"df": 1e-300}, "df"),
        ({"df1dot": 1e-300, "method": "fixed"}, "df1dot"),
        ({"dsky": 1e-300}, "dsky"),
        ({"method": "density", "t_span": 1e6, "t_start": 1e9, "t_coh": 1e300}, "t_coh"),
        (
            {"known_lines": [[20, 0, 0, 1, 1, 0, 0]], "method": "density", "df1dot": None},
            "segments",
        ),
    ],
)
def test_a_job_that_cannot_run_is_refused_at_the_door(strict, changes, field):
    if field == "backend" and gpu_count():
        pytest.skip("there is a GPU")
    answer = strict.http.post("/v1/jobs", json=EXAMPLE | {"parameters": SEARCH | changes})
    assert answer.status_code == 422
    assert answer.json()["errors"][0]["field"] == f"parameters.{field}"


def test_a_full_queue_is_a_429_except_for_a_repeated_request(strict):
    key = {"Idempotency-Key": "repeated"}
    running = strict.wait(strict.submit(ENDLESS), "running")["id"]
    first, second = strict.submit(headers=key), strict.submit()
    answer = strict.http.post("/v1/jobs", json=EXAMPLE)
    refused(answer, 429, "max_queued")
    assert int(answer.headers["retry-after"]) > 0
    assert strict.submit(headers=key) == first
    strict.http.delete(f"/v1/jobs/{running}")
    assert strict.wait(second)["state"] == "done"


def test_stalled_uploads_are_limited_and_cleared_away(strict):
    scratch = strict.data_dir / "scratch"
    wait_until(lambda: not any(scratch.iterdir()))
    with announce(strict, 100), announce(strict, 100):
        wait_until(lambda: len(list(scratch.iterdir())) == 2)
        refused(strict.http.post("/v1/cluster", json=EXAMPLE), 429, "max_open_requests")
    wait_until(lambda: strict.http.post("/v1/cluster", json=EXAMPLE).status_code == 200)
    assert not any(scratch.iterdir())


def test_run_time_is_limited_and_not_retried(tmp_path):
    with running_service(tmp_path, max_run_seconds=0.5, max_sync_seconds=0.001) as service:
        job = service.wait(service.submit(ENDLESS))
        assert (job["state"], job["failed_attempts"]) == ("failed", 0)
        assert "max_run_seconds" in job["error"]["detail"]
        refused(service.http.post("/v1/cluster", **form()), 413, "max_sync_seconds", "/v1/jobs")
        assert len(service.workers()) == 1


def test_memory_and_disk_space_are_limited(tmp_path):
    with running_service(tmp_path, max_memory_bytes="10MB") as service:
        refused(service.http.post("/v1/cluster", json=EXAMPLE), 413, "max_memory_bytes")
    with running_service(tmp_path, min_free_bytes="1EB") as service:
        refused(service.http.post("/v1/jobs", json=EXAMPLE), 507, "disk is full")
        refused(service.http.get("/readyz"), 503, "disk is full")
