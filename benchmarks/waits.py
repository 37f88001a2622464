"""The waits that a user feels, each as a whole command unless it says otherwise.

    python benchmarks/waits.py [report] [writing] [files] [first] [service] [--runs 5]

Run `cwcluster doctor` first, so that the compiled code is cached. `first` and `service` also try
an empty cache.
"""

import argparse
import json
import os
import resource
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import httpx
import numpy as np

import cwcluster
from cwcluster.formats.readers.loading import load_candidates
from cwcluster.formats.writers.files import write_labelled
from cwcluster_schemas.parameters import Parameters
from timing import RUNS, measured, spread
from workloads import O1_TIMES, PARAMETERS, paper_band

TOPLIST = Path(__file__).parents[1].resolve() / "examples" / "toplist.txt.gz"
COMMAND = [sys.executable, "-m", "cwcluster_cli"]
FLAGS = [f"--{name.replace('_', '-')}={value}" for name, value in (PARAMETERS | O1_TIMES).items()]


def command(*words, **environment):
    """Its seconds on the clock, and of CPU."""
    before, started = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    subprocess.run(
        [*COMMAND, *words], check=True, capture_output=True, env=os.environ | environment
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.perf_counter() - started, sum(after[:2]) - sum(before[:2])


def toplist(rows):
    if not (path := Path(f"{rows}.txt")).exists():
        table = np.column_stack(list(paper_band(rows).values()))
        np.savetxt(path, table, "%.16g %.13g %.13g %.13g %.6f", header="freq f1dot alpha delta 2F")
    return path


def report(runs):
    for method in "density", "adcl":
        for rows in 10**5, 10**6:
            command("run", toplist(rows), *FLAGS, "--method", method, "-o", "r.json")
            seconds = [command("report", "r.json", toplist(rows))[1] for _ in range(runs)]
            yield f"report, {method}, {rows:,} rows, CPU seconds", seconds


def writing(runs):
    result, ratios = cwcluster.cluster(path := toplist(10**6), **PARAMETERS, method="fixed"), []
    for _ in range(runs):
        read, reading, _ = measured(lambda: load_candidates(path, Parameters()))
        ratios.append(
            measured(lambda c=read: write_labelled(c, result, Path("l.csv")))[1] / reading
        )
    yield "labelled CSV of 10^6 rows, times reading them", ratios


def files(runs):
    header, *rows = toplist(10**4).read_text().splitlines(keepends=True)
    Path("many").mkdir()
    for number, row in enumerate(rows):
        Path(f"many/{number}.txt").write_text(header + row)
    yield "run on 10,000 one-row files", [command("run", "many", *FLAGS)[0] for _ in range(runs)]


def first(runs):
    seconds = [command("run", TOPLIST, NUMBA_CACHE_DIR=f"cold{n}")[0] for n in range(runs)]
    yield "run on the bundled toplist, empty cache", seconds
    yield "the same, full cache", [command("run", TOPLIST)[0] for _ in range(runs)]


def start_and_ask(**environment):
    """The seconds until the service is ready and for its first request, and its idle memory."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    http = httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=300)
    serve, started = [*COMMAND, "serve", f"--port={port}"], time.perf_counter()
    with subprocess.Popen(serve, stderr=subprocess.DEVNULL, env=os.environ | environment) as server:
        try:
            while server.poll() is None and not is_ready(http):
                time.sleep(0.1)
            memory, ready = megabytes_of(server.pid), time.perf_counter()
            form = {
                "files": {"files": TOPLIST.read_bytes()},
                "data": {"parameters": json.dumps({})},
            }
            http.post("/v1/cluster", **form).raise_for_status()
            return ready - started, time.perf_counter() - ready, memory
        finally:
            server.terminate()


def megabytes_of(pid):
    """With its children. A page that several processes share counts once."""
    own = Path(f"/proc/{pid}/smaps_rollup").read_text().split("Pss:")[1].split()[0]
    lists = Path(f"/proc/{pid}/task").glob("*/children")
    children = [child for one in lists for child in one.read_text().split()]
    return int(own) * 1024 / 1e6 + sum(map(megabytes_of, children))


def is_ready(http):
    try:
        return http.get("/readyz").is_success
    except httpx.TransportError:
        return False


def service(runs):
    ready, asked, memory = np.transpose([start_and_ask() for _ in range(runs)])
    yield "service until ready, full cache", ready
    yield "its memory then, MB", memory
    yield "its first request", asked
    ready, asked, _ = start_and_ask(NUMBA_CACHE_DIR="cold")
    yield "service until ready, empty cache, one run", [ready]
    yield "its first request", [asked]


def main():
    parts = {part.__name__: part for part in (report, writing, files, first, service)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--runs", type=int, default=RUNS)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in options.parts:
            for title, values in parts[name](options.runs):
                print(f"{title:50}{spread(values)}", flush=True)


if __name__ == "__main__":
    main()
