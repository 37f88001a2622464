"""A shared service on loopback: one owner's flood, and the cost of refusals. Linux only.

python benchmarks/sharing.py [flood] [refusals]
"""

import argparse
import gzip
import json
import multiprocessing
import sys
import tempfile
import threading
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import httpx

from timing import spread

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.bands import SEARCH, TOPLIST, take, toplist
from support.dask_cluster import wait_until
from support.service import form, running_service

TRIALS = 15
TIMES = {"t_start": 1126623617, "t_span": 2592000, "t_coh": 216000}
SLOW = SEARCH | {"fitter": "scipy"}
ROW = b"freq,f1dot,alpha,delta,2F\n20,0,0,0,11\n"
MEMORY_CAP, SECONDS_CAP = "400MB", 10


def encoded(**request):
    """Once, so that the clients do not take the cores."""
    built = httpx.Request("POST", "http://127.0.0.1", **request)
    return {"content": built.read(), "headers": {"Content-Type": built.headers["Content-Type"]}}


def flood_with(url, owner, done):
    http = httpx.Client(base_url=url, timeout=600, trust_env=False, **owner)
    many = encoded(files=[("files", (f"{n}.csv", ROW)) for n in range(2000)])
    slow, heavy = encoded(**form(SLOW)), encoded(**form(SEARCH | {"backend": "numpy"}))

    def report():
        with suppress(IndexError):
            for part in "report", "labelled", "result?format=fits":
                http.get(f"/v1/jobs/{done[0]}/{part}")
            done.pop(0)
        time.sleep(0.05)

    def hang_up():
        with suppress(httpx.TimeoutException):
            http.post("/v1/jobs", **many, timeout=2)

    def for_ever(work):
        while True:
            work()

    kinds = [partial(http.post, "/v1/jobs", **body) for body in (slow, many, many)]
    for work in [*kinds, partial(http.post, "/v1/cluster", **heavy), report, hang_up] * 4:
        threading.Thread(target=for_ever, args=(work,)).start()


def flood(folder):
    rows = {name: values.tolist() for name, values in take(toplist(), slice(600)).items()}
    with running_service(folder, workers=2, no_warm_up=False) as service:
        alice, bob = service.owner("alice"), service.owner("bob")
        wait_until(lambda: service.http.get("/readyz").is_success, 600)
        done = [service.submit(SEARCH, **alice) for _ in range(20)]
        service.wait(done[-1], **alice)

        def trial(number):
            body = {"candidates": rows, "parameters": SEARCH if number % 2 else TIMES}
            started = time.perf_counter()
            job = service.http.post("/v1/jobs", json=body, **bob).raise_for_status().json()
            accepted = time.perf_counter()
            service.result(job["id"], **bob)
            return accepted - started, time.perf_counter() - started

        def show(title, pause):
            times = [(trial(number), time.sleep(pause))[0] for number in range(TRIALS)]
            accepted, finished = map(spread, zip(*times, strict=True))
            print(f"{title:16}accepted in {accepted} s, done in {finished} s", flush=True)

        show("idle", 0)
        spawn = multiprocessing.get_context("spawn")
        (flooding := spawn.Process(target=flood_with, args=(service.url, alice, done))).start()
        time.sleep(8)
        show("during a flood", 2)
        flooding.kill()
        hers = service.http.get("/v1/jobs?limit=1000", **alice).json()["jobs"]
        print(f"the flood held {sum(job['state'] == 'running' for job in hers)} of 2 workers")


def repeated(head, block, count, tail=b""):
    """Gzipped, without ever holding it whole."""
    return gzip.compress(head) + gzip.compress(block) * count + gzip.compress(tail)


def refusals(folder):
    gzipped = {"headers": {"Content-Encoding": "gzip"}}
    part = b'--b\r\nContent-Disposition: form-data; name="files"; filename="a"\r\n\r\n'
    as_form = {"headers": gzipped["headers"] | {"Content-Type": "multipart/form-data; boundary=b"}}
    lines = "".join(f"{20 + k / 1000} 0 0 1 1 0 0\n" for k in range(30_000))
    stamps = json.dumps({"parameters": {"segments": [[1e9, 1.1e9]] * 1_000_000}})
    cases = {
        "10,001 files": encoded(files=[("files", (f"{n}.csv", ROW)) for n in range(10_001)]),
        "10 GB of spaces, as JSON": {"content": repeated(b"{", b" " * 10**7, 1000), **gzipped},
        "10 GB of spaces, as a form": {"content": repeated(part, b" " * 10**7, 1000), **as_form},
        "5e8 rows, as JSON": {
            "content": repeated(b'{"candidates": {"freq": [', b"1," * 10**6, 500),
            **gzipped,
        },
        "5e8 rows, as a gzipped file": encoded(
            **form({}, content=repeated(ROW, b"20,0,0,0,1\n" * 10**6, 500))
        ),
        "100 lists of 30,000 lines": encoded(
            files=[("files", ("a", TOPLIST.read_bytes())), *[("known_lines", ("b", lines))] * 100]
        ),
        "1,000,000 segments": {"content": stamps},
    }
    print(f"Under a cap of {MEMORY_CAP} a worker and {SECONDS_CAP} s a request:")
    with running_service(folder, max_memory_bytes=MEMORY_CAP) as service:
        for name, request in cases.items():
            seconds = []
            for _ in range(3):
                service.submit()
                started = time.perf_counter()
                answer = service.http.post("/v1/jobs", **request, timeout=SECONDS_CAP)
                seconds.append(time.perf_counter() - started)
            detail = answer.json()["detail"]
            print(f"  {name:30}{spread(seconds):24}{answer.status_code} {detail}", flush=True)
            assert "max_memory_bytes" not in detail


def main():
    parts = {"flood": flood, "refusals": refusals}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=list(parts))
    for name in parser.parse_args().parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
