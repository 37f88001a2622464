"""Start the service, post the bundled toplist to it, and print two methods' clusters."""

import csv
import json
import socket
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path

import httpx

HERE = Path(__file__).parent


def cluster(url: str, parameters: dict) -> dict:
    with (HERE / "toplist.txt.gz").open("rb") as toplist:
        answer = httpx.post(
            f"{url}/v1/cluster",
            files={"files": toplist},
            data={"parameters": json.dumps(parameters)},
            timeout=300,
            trust_env=False,
        )
    return answer.raise_for_status().json()


def signal_near(seed: dict) -> str:
    """Which of the simulated signals has about this frequency and spin-down."""
    with (HERE / "toplist.injections.csv").open() as table:
        for name, signal in zip("ABCD", csv.DictReader(table), strict=True):
            gaps = [abs(seed[axis] - float(signal[axis])) for axis in ("freq", "f1dot")]
            if gaps[0] < 1e-3 and gaps[1] < 3e-10:
                return name
    return "-"


def submit(url: str) -> None:
    results = {
        "adcl, with search.toml": cluster(url, tomllib.loads((HERE / "search.toml").read_text())),
        "density, with no parameter": cluster(url, {}),
    }
    columns = [
        [
            title,
            f"{len(result['clusters'])} clusters from {result['counts']['seeds']} seeds",
            "id        freq       f1dot  score  near",
            *(
                "{id:2} {freq:11.7f} {f1dot:11.3e} {score:6.2f} {near:>5}".format(
                    **one, **one["seed"], near=signal_near(one["seed"])
                )
                for one in result["clusters"][:10]
            ),
        ]
        for title, result in results.items()
    ]
    print("The 10 best clusters of a toplist with four signals, A to D:\n")
    for left, right in zip(*columns, strict=True):
        print(f"{left:44}{right}")


def wait_until_up(url: str, service: subprocess.Popen) -> None:
    while service.poll() is None:
        try:
            httpx.get(f"{url}/healthz", trust_env=False)
            return
        except httpx.TransportError:
            time.sleep(0.1)
    sys.exit("the service did not start")


def main() -> None:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    url = f"http://127.0.0.1:{port}"
    serve = [sys.executable, "-m", "cwcluster_cli", "serve", "--port", str(port), "--no-warm-up"]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen([*serve, "--host", "127.0.0.1", "--data-dir", folder]) as service,
    ):
        try:
            wait_until_up(url, service)
            submit(url)
        finally:
            service.terminate()


if __name__ == "__main__":
    main()
