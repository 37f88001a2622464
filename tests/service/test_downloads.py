"""Through the client and `fetch`, a finished job gives what a local result does."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import pandas as pd
import pytest

import cwcluster
from support.bands import SEARCH, TOPLIST


@pytest.fixture(scope="module")
def client(service):
    with cwcluster.Client(service.url) as connected:
        yield connected


@pytest.fixture(scope="module")
def job(client):
    return client.submit(TOPLIST, **SEARCH).id


def panels_in(path):
    return path.read_text().count('<section id="cluster-')


def test_labelled_rows(client, job, local, tmp_path):
    client.write_labelled(job, tmp_path / "rows.parquet")
    assert pd.read_parquet(tmp_path / "rows.parquet")["cluster"].tolist() == local.labels


def test_regions_and_their_options(client, job, local, tmp_path):
    options = {"clusters": [4, 1], "seed_only": True, "ref_time": 1.13e9}
    assert client.write_followup(job, tmp_path / "a", "condor", **options) == []
    expected = cwcluster.plan_followup(local, **options).to_text("condor")
    assert (tmp_path / "a").read_text() == expected


def test_reports_in_each_format(client, job, tmp_path):
    client.write_report(job, tmp_path / "a.html", top=2)
    client.write_report(job, tmp_path / "b.htm", clusters=[7])
    assert (panels_in(tmp_path / "a.html"), panels_in(tmp_path / "b.htm")) == (2, 1)
    assert 'id="cluster-7"' in (tmp_path / "b.htm").read_text()
    for name, start in {"a.pdf": b"%PDF", "a.png": b"\x89PNG"}.items():
        client.write_report(job, tmp_path / name, top=0)
        assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("method", "name", "options", "message"),
    [
        ("write_labelled", "a.xlsx", {}, "the formats are"),
        ("write_report", "a.txt", {}, "should end in .html"),
        ("write_report", "a.html", {"top": 201}, "top: should be less"),
        ("write_report", "a.html", {"clusters": [10**6]}, "is not among"),
        ("write_report", "a.png", {"clusters": [0, 1]}, "^report.png: a PNG holds one"),
        ("write_followup", "a", {"format": "excel"}, "format: should be"),
        ("write_followup", "a", {"best": 3}, "best: unknown"),
    ],
)
def test_a_refusal_leaves_the_earlier_file(client, job, tmp_path, method, name, options, message):
    (tmp_path / name).write_text("earlier")
    with pytest.raises(cwcluster.InputError, match=message):
        getattr(client, method)(job, tmp_path / name, **options)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_a_download_that_breaks_off_starts_again(service, client, job, local, tmp_path):
    client.result(job)
    cuts = [1000]

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            answer = httpx.get(service.url + self.path, trust_env=False, timeout=120)
            self.send_response(answer.status_code)
            for name in "Content-Type", "Content-Length":
                self.send_header(name, answer.headers[name])
            self.end_headers()
            self.wfile.write(
                answer.content[: cuts.pop() if cuts and "label" in self.path else None]
            )

    with HTTPServer(("127.0.0.1", 0), Handler) as proxy:
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        with cwcluster.Client(f"http://127.0.0.1:{proxy.server_port}") as through:
            through.write_labelled(job, tmp_path / "rows.csv")
        proxy.shutdown()
    assert not cuts
    assert pd.read_csv(tmp_path / "rows.csv", comment="#")["cluster"].tolist() == local.labels


def test_fetch_writes_them_all(service, job, local, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fetch = "fetch", job, "--server", service.url
    files = "--labelled", "rows.csv", "--report", "r.html", "--followup", "regions.json"
    assert command(*fetch, *files, "--format", "pyfstat", "--top", 2)[0] == 0
    assert pd.read_csv("rows.csv", comment="#")["cluster"].tolist() == local.labels
    assert panels_in(tmp_path / "r.html") == 2
    expected = cwcluster.plan_followup(local, top=2).to_text("pyfstat")
    assert (tmp_path / "regions.json").read_text() == expected

    # Ten are printed, but no cluster may lose its region to a default.
    assert command(*fetch, "--followup", "all.txt")[0] == 0
    assert (tmp_path / "all.txt").read_text() == cwcluster.plan_followup(local).to_text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--seed-only"], "need --followup"),
        (["--format", "condor"], "need --followup"),
        (["--followup", "a", "--top", 0], "1 or more"),
        (["--followup", "a.csv", "--labelled", "a.csv"], "named by both"),
        (["--report", "a.doc"], "should end in"),
    ],
)
def test_fetch_refuses_what_it_would_ignore(service, job, command, flags, message):
    code, _, error = command("fetch", job, "--server", service.url, *flags)
    assert (code, message in error) == (2, True)
