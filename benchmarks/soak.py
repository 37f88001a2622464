"""Kill the server, a worker or an upload at random, under load, and count jobs lost or changed.

    python benchmarks/soak.py [--kills 200] [--seed 0]

The seed fixes the batches, and the kinds and pauses of the kills. What they hit is up to timing.
"""

import argparse
import json
import random
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from http.client import HTTPConnection
from pathlib import Path

import httpx
import psutil

import cwcluster

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.bands import SEARCH, random_band
from support.dask_cluster import wait_until
from support.service import comparable, running_service

OWNERS, BATCHES, BACKLOG = ("alice", "bob", "carol"), 12, 4


def batches(seed):
    """Bodies, and what a local run makes of them."""
    for number in range(BATCHES):
        band = random_band(seed * BATCHES + number, noise=3000)
        parameters = SEARCH | {"method": ("adcl", "fixed", "density")[number % 3]}
        columns = {name: values.tolist() for name, values in band.items()}
        body = json.dumps({"candidates": columns, "parameters": parameters}).encode()
        yield body, comparable(cwcluster.cluster(band, **parameters))


def keep_submitting(url, owner, cases, rng, stop):
    """Each accepted job's id and case. A request is repeated under its key until it is answered."""
    accepted = {}
    with httpx.Client(base_url=url, timeout=120, trust_env=False, **owner) as http:
        while not stop.is_set():
            key, case = len(accepted), rng.choice(cases)
            while len(accepted) <= key:
                time.sleep(0.15)
                with suppress(httpx.TransportError):
                    if len(http.get("/v1/jobs?state=queued").json()["jobs"]) < BACKLOG:
                        headers = {"Idempotency-Key": str(key)}
                        answer = http.post("/v1/jobs", content=case[0], headers=headers)
                        assert answer.status_code in (202, 503), answer.text
                        if answer.is_success:
                            accepted[answer.json()["id"]] = case
    return accepted


def kill(kind, service, owner, body, rng):
    if kind == "server":
        service.kill()
        service.start()
    elif kind == "worker":
        with suppress(psutil.NoSuchProcess):
            rng.choice(wait_until(service.workers)).kill()
    else:
        connection = HTTPConnection(service.url.removeprefix("http://"))
        headers = owner["headers"] | {"Content-Length": str(len(body))}
        connection.request("POST", "/v1/jobs", body[: rng.randrange(len(body))], headers)
        time.sleep(0.05)
        connection.close()


def audit(service, owner, accepted):
    found = Counter(accepted=len(accepted))
    for id, (_, expected) in accepted.items():
        if service.http.get(f"/v1/jobs/{id}", **owner).status_code != 200:
            found["lost"] += 1
        elif (job := service.wait(id, **owner))["state"] != "done":
            # A job whose worker is killed max_attempts times is meant to fail, and to say so.
            found["out of attempts" if job["failed_attempts"] == 3 else "failed"] += 1
        else:
            result = service.result(id, **owner)
            found["changed"] += any(result[key] != expected[key] for key in ("labels", "clusters"))
            found["retried"] += job["failed_attempts"] > 0
    with cwcluster.Client(service.url, owner["headers"]["Authorization"].split()[1]) as client:
        found["unasked"] = len({job.id for job in client.jobs()} - accepted.keys())
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    rng, cases, stop = random.Random(options.seed), list(batches(options.seed)), threading.Event()
    kinds = rng.choices(("server", "worker", "upload"), (1, 2, 2), k=options.kills)
    pauses = [rng.uniform(0, 3) for _ in kinds]
    with (
        tempfile.TemporaryDirectory() as folder,
        running_service(Path(folder), workers=2) as service,
        ThreadPoolExecutor() as pool,
    ):
        owners = [service.owner(name) for name in OWNERS]
        loads = [
            pool.submit(keep_submitting, service.url, one, cases, random.Random(rng.random()), stop)
            for one in owners
        ]
        interrupted = 0
        try:
            for kind, pause in zip(kinds, pauses, strict=True):
                time.sleep(pause)
                if kind == "server":
                    ended = (service.logged(f"job {how}") for how in ("done", "lost", "stopped"))
                    interrupted += len(service.logged("job started")) - sum(map(len, ended))
                kill(kind, service, rng.choice(owners), cases[0][0], rng)
        finally:
            stop.set()
        found = Counter()
        for owner, accepted in zip(owners, [load.result() for load in loads], strict=True):
            found.update(audit(service, owner, accepted))
        found["stray folders"] = len(list(service.data_dir.glob("*/*"))) - found["accepted"]
    print(f"kills: {dict(Counter(kinds))}; those of the server interrupted {interrupted} runs")
    faults = "lost", "changed", "failed", "unasked", "stray folders"
    print(
        ", ".join(
            f"{name} {found[name]}" for name in ("accepted", "retried", "out of attempts", *faults)
        )
    )
    sys.exit(any(found[name] for name in faults))


if __name__ == "__main__":
    main()
