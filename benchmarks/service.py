"""The service on loopback: 32 clients at once, then one batch of a million candidates.

python benchmarks/service.py [--only load] [--only million]
"""

import argparse
import json
import multiprocessing
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import numpy as np
import psutil

import cwcluster
from cwcluster.client.upload import write_body
from cwcluster_schemas.parameters import Parameters
from workloads import PARAMETERS, paper_band

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.bands import SEARCH, TOPLIST
from support.dask_cluster import wait_until
from support.service import running_service

CLIENTS, JOBS_EACH = 32, 2
BLOCK = 1 << 18


def _probe(url, pid, pipe):
    server, samples = psutil.Process(pid), []
    with httpx.Client(base_url=url, timeout=60, trust_env=False) as http:
        pipe.send(http.get("/healthz").status_code)
        while not pipe.poll(0.05):
            workers = [0]
            for child in server.children():
                with suppress(psutil.NoSuchProcess):
                    workers.append(child.memory_info().rss)
            delay = timed(lambda: http.get("/healthz").raise_for_status())[0]
            samples.append((delay, server.memory_info().rss / 1e6, max(workers) / 1e6))
    pipe.send(samples)


@contextmanager
def probed(service):
    """Yield a list that ends up with rows of /healthz seconds, server MB and worker MB.

    The probe is a process of its own, so that it does not wait for the clients' threads.
    """
    spawn = multiprocessing.get_context("spawn")
    (ours, theirs), samples = spawn.Pipe(), []
    spawn.Process(
        target=_probe, args=(service.url, service.process.pid, theirs), daemon=True
    ).start()
    ours.recv()
    yield samples
    ours.send("stop")
    samples += ours.recv()


def timed(call, *arguments, **keywords):
    started = time.perf_counter()
    value = call(*arguments, **keywords)
    return time.perf_counter() - started, value


def spread(seconds):
    median, tail, most = 1000 * np.percentile(seconds, (50, 99, 100))
    return f"median {median:,.1f} ms, 99% {tail:,.1f} ms, worst {most:,.1f} ms"


def load(folder):
    expected = cwcluster.cluster(TOPLIST, **SEARCH)
    alone = min(timed(cwcluster.cluster, TOPLIST, **SEARCH)[0] for _ in range(3))
    with (
        running_service(folder, workers="", no_warm_up=False) as service,
        cwcluster.Client(service.url) as client,
    ):
        wait_until(lambda: service.http.get("/readyz").is_success, 600)

        def one_job(_):
            accepting, job = timed(client.submit, TOPLIST, **SEARCH)
            waiting, result = timed(client.result, job.id)
            return accepting, accepting + waiting, result.labels == expected.labels

        with ThreadPoolExecutor(CLIENTS) as clients:
            list(clients.map(one_job, range(8)))
            with probed(service) as idle:
                time.sleep(2)
            with probed(service) as busy:
                total, runs = timed(lambda: list(clients.map(one_job, range(CLIENTS * JOBS_EACH))))
        kept = len(list(client.jobs("done"))) - 8
    accepting, finishing, correct = zip(*runs, strict=True)
    print(f"{CLIENTS} clients, {len(runs)} jobs of {expected.counts.rows:,} rows")
    print(f"  done {kept}, with the local labels {sum(correct)}, lost {len(runs) - kept}")
    rate = len(runs) / total
    print(f"  {rate:.2f} jobs/s: {rate * alone:.2f} times a loop over cwcluster.cluster")
    print(f"  until the 202:    {spread(accepting)}")
    print(f"  until the result: {spread(finishing)}")
    print(f"  /healthz, idle:   {spread([row[0] for row in idle])}")
    print(f"  /healthz, busy:   {spread([row[0] for row in busy])}")
    assert kept == sum(correct) == len(runs)


def million(folder):
    band = paper_band(1_000_000)
    expected = cwcluster.cluster(band, **PARAMETERS)
    columns = {name: values.tolist() for name, values in band.items()}
    text = json.dumps({"candidates": columns, "parameters": PARAMETERS}).encode()
    with tempfile.TemporaryFile() as packed:
        headers = write_body(band, Parameters.parse(PARAMETERS), packed)
        packed.seek(0)
        bodies = {"JSON": (text, {}), "binary": (packed.read(), headers)}
    print(f"{expected.counts.rows:,} candidates, {expected.counts.seeds:,} seeds, as one job")
    print(
        "  body      MB  to 202  to result  less clustering  server MB  worker MB  worst /healthz"
    )
    for name, (body, headers) in bodies.items():
        with running_service(folder) as service:
            service.result(service.submit(SEARCH))
            # In blocks, as httpx copies what is left of one large body after every send.
            blocks = (body[at : at + BLOCK] for at in range(0, len(body), BLOCK))
            with probed(service) as samples:
                accepting, answer = timed(
                    service.http.post, "/v1/jobs", content=blocks, headers=headers
                )
                id = answer.raise_for_status().json()["id"]
                total = accepting + timed(service.wait, id)[0]
            result = service.result(id)
        assert result["labels"] == expected.labels
        delay, server, worker = np.max(samples, axis=0)
        print(
            f"  {name:6} {len(body) / 1e6:5.0f} {accepting:5.1f} s {total:8.1f} s "
            f"{total - result['elapsed_seconds']:14.1f} s {server:10.0f} {worker:10.0f} "
            f"{1000 * delay:12.0f} ms"
        )


def main():
    parts = {"load": load, "million": million}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=parts)
    for name in parser.parse_args().only or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
