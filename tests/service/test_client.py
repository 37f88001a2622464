import gzip
import json
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import numpy as np
import pytest

import cwcluster
from support.bands import CONFIG, SEARCH, TOPLIST, toplist
from support.service import ENDLESS, comparable


@pytest.fixture
def client(service):
    with cwcluster.Client(service.url) as connected:
        yield connected


@pytest.fixture
def pauses(monkeypatch):
    """The client's pauses between tries, which then take no time."""
    taken = []
    clock = type("Clock", (), {"sleep": taken.append, "monotonic": int, "time": int})
    monkeypatch.setattr("cwcluster.client.connection.time", clock)
    return taken


@contextmanager
def flaky_proxy(service, mishaps):
    """Passes every POST on, then spoils the answer: a status and headers, or None to hang up."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            assert b"Content-Disposition" in gzip.decompress(body)
            answer = service.http.post(self.path, content=body, headers=dict(self.headers))
            if outcome := mishaps.pop(0) if mishaps else (answer.status_code, {}):
                self.send_response(outcome[0])
                for header in outcome[1].items():
                    self.send_header(*header)
                self.end_headers()
                self.wfile.write(answer.content if outcome[0] == 202 else b"<html>busy</html>")

    with HTTPServer(("127.0.0.1", 0), Handler) as proxy:
        threading.Thread(target=proxy.serve_forever, args=(0.01,)).start()
        try:
            yield f"http://127.0.0.1:{proxy.server_port}"
        finally:
            proxy.shutdown()


def test_files_give_the_whole_local_result_with_progress(client, local):
    seen = []
    result = client.cluster(TOPLIST, progress=lambda *step: seen.append(step), **SEARCH)
    assert comparable(result) == comparable(local)
    assert seen[-1] == (local.counts.seeds, local.counts.seeds)


def test_a_table_gives_the_local_clusters(client):
    table = toplist() | {"unit": [f"wu-{n % 7}" for n in range(len(toplist()["freq"]))]}
    table |= {name: np.degrees(table[name]) for name in ("alpha", "delta")}
    given = SEARCH | {"angle_unit": "deg"}
    remote, here = client.cluster(table, **given), cwcluster.cluster(table, **given)
    assert (remote.labels, remote.clusters) == (here.labels, here.clusters)


def test_odd_file_names_arrive_as_they_are(client, tmp_path):
    path = tmp_path / 'a "b"; name=c\\d é%22.txt.gz'
    path.write_bytes(TOPLIST.read_bytes())
    assert client.cluster(path, **SEARCH).provenance.inputs[0].name == str(path)


def test_errors_are_those_of_a_local_run(client):
    with pytest.raises(cwcluster.ParameterError, match="missing parameters") as raised:
        client.cluster(TOPLIST, **SEARCH | {"n99": None}, method="adcl")
    assert [fault.field for fault in raised.value.faults] == ["n99"]
    with pytest.raises(cwcluster.InputError, match=r"absent\.txt"):
        client.cluster("absent.txt", **SEARCH)
    with pytest.raises(cwcluster.InputError, match="not a job's id"):
        client.job("../limits")
    with pytest.raises(cwcluster.ServiceError, match="no such job"):
        client.job("0" * 32)


def test_retries_honour_retry_after_and_make_no_second_job(service, client, pauses):
    mishaps = [
        None,
        (429, {"Retry-After": "7"}),
        (503, {"Retry-After": "Thu, 01 Jan 1970 00:00:40 GMT"}),
        (502, {}),
    ]
    before = {job.id for job in client.jobs()}
    with flaky_proxy(service, mishaps) as url, cwcluster.Client(url) as unlucky:
        made = unlucky.submit(TOPLIST, **SEARCH)
    assert {job.id for job in client.jobs()} - before == {made.id}
    for pause, asked, delay in zip(pauses, (0, 7, 40, 0), (0.25, 0.5, 1, 2), strict=True):
        assert asked + delay / 2 <= pause <= asked + delay


def test_patience_has_an_end(pauses):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with (
            cwcluster.Client(f"http://127.0.0.1:{silent.getsockname()[1]}", patience=5) as client,
            pytest.raises(cwcluster.ServiceError, match="cannot reach"),
        ):
            client.job("0" * 32)
    assert 1 < sum(pauses) <= 5


def test_an_interrupt_cancels_the_job(client):
    def interrupt(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        client.cluster(TOPLIST, progress=interrupt, **ENDLESS)
    assert next(client.jobs()).state == "cancelled"


def test_the_token_comes_from_the_environment(monkeypatch):
    sent = []

    def note(self, request):
        sent.append(request.headers["authorization"])
        return httpx.Response(200, json={"jobs": [], "next": 5 if len(sent) == 1 else None})

    monkeypatch.setattr(httpx.HTTPTransport, "handle_request", note)
    monkeypatch.setenv("CWCLUSTER_TOKEN", "cwc_1\n")
    with cwcluster.Client("http://127.0.0.1:1") as client:
        assert list(client.jobs()) == []
    assert sent == ["Bearer cwc_1"] * 2


def test_importing_cwcluster_does_not_import_httpx():
    code = "import sys, cwcluster; print('httpx' in sys.modules, cwcluster.Client.__name__)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False Client\n"


def test_run_writes_the_same_files_with_and_without_a_server(service, command, tmp_path):
    (tmp_path / "band").mkdir()
    (tmp_path / "band" / "part.gz").write_bytes(TOPLIST.read_bytes())
    (tmp_path / "band" / "README").write_text("Passed over, with a warning.")
    outputs = []
    for where in (), ("--server", service.url):
        files = ("-o", tmp_path / "result.json", "--labelled", tmp_path / "rows.csv")
        code, out, error = command("run", tmp_path / "band", "-c", CONFIG, *files, *where)
        result = comparable(json.loads(files[1].read_text()))
        rows = [line for line in files[3].read_text().splitlines() if line[0] != "#"]
        outputs.append((code, out.splitlines()[1:], error, result, rows))
    assert outputs[0] == outputs[1]
    assert "README" in outputs[1][2]


def test_run_sends_standard_input(service, command, local, monkeypatch):
    with TOPLIST.open() as stream:
        monkeypatch.setattr(sys, "stdin", stream)
        remotely = ("run", "-", "-c", CONFIG, "--server", service.url)
        assert command(*remotely, "--labelled", "rows.csv")[0] == 2
        assert command(*remotely)[1].startswith(f"{local.counts.clusters} clusters")


def test_submit_list_fetch_and_cancel(service, command, tmp_path, local, monkeypatch):
    monkeypatch.setenv("CWCLUSTER_SERVER", service.url)
    slow = command("submit", TOPLIST, *(f"--{k.replace('_', '-')}={v}" for k, v in ENDLESS.items()))
    slow = slow[1].strip()
    quick = command("submit", TOPLIST, "-c", CONFIG)[1].strip()
    assert command("list", "--limit", 1)[1].splitlines()[1].split()[:2] == [quick, "queued"]
    assert command("fetch", quick, "--no-wait") == (1, "", "error: the job is still queued\n")
    assert command("cancel", slow)[:2] == (0, "cancelled\n")
    assert command("fetch", slow)[0] == 1
    assert command("fetch", quick, "-o", tmp_path / "result.json")[0] == 0
    assert json.loads((tmp_path / "result.json").read_text())["labels"] == local.labels
    assert command("cancel", quick)[:2] == (0, "done\n")
    assert command("cancel", quick, "--remove")[:2] == (0, "removed\n")
    assert quick not in command("list")[1]
    assert command("list", "--state", "lost")[0] == 2
