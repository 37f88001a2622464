import json
import re
import subprocess
import sys

import pytest

from support.bands import CONFIG
from support.dask_cluster import dask_cluster, wait_until
from support.surveys import survey, table, write_bands

OPTIONS = ("--config", CONFIG, "--backend", "numpy", "--band-width", 0.05)


def rows_of(out):
    """With each file's path made whole."""
    return [row | {"file": (out / row["file"]).resolve()} for row in table(out / "catalogue.csv")]


@pytest.fixture(scope="module")
def search(tmp_path_factory):
    """A folder of toplists, and its catalogue from an undisturbed run."""
    folder = tmp_path_factory.mktemp("search")
    survey(write_bands(folder / "in", 12), folder / "out")
    return folder / "in", rows_of(folder / "out")


def start(*arguments):
    words = [sys.executable, "-m", "cwcluster_cli", "survey", *arguments, *OPTIONS]
    return subprocess.Popen(list(map(str, words)))


def finished_bands(out):
    return {path: path.stat().st_mtime_ns for path in out.glob("work/*/bands/*.npz")}


def test_a_killed_survey_resumes(command, search, tmp_path):
    with start(search[0], "-o", tmp_path, "--workers", 1) as running:
        try:
            before = wait_until(lambda: finished_bands(tmp_path))
        finally:
            running.kill()
    assert not (tmp_path / "summary.json").exists()
    code, out, error = command("survey", search[0], "-o", tmp_path, "--workers", 2, *OPTIONS)
    assert code == 0
    assert f"{len(search[1])} clusters from 13 bands" in out
    assert "12 of 12 files were done by an earlier run" in error
    assert before.items() < finished_bands(tmp_path).items()
    assert rows_of(tmp_path) == search[1]


def test_a_bands_result_can_be_followed_up(command, search):
    best = search[1][0]
    result = search[0].with_name("out") / "results" / f"{float(best['band']):011.6f}.json"
    code, out, _ = command("followup", result, "--cluster", best["id"], "--ref-time", 1e9)
    low, high = map(float, re.search(r"--freq=(\S+),(\S+)", out).groups())
    assert code == 0
    assert low < float(best["freq"]) < high


def test_dask_gives_the_local_result_though_a_worker_is_killed(search, tmp_path):
    out = tmp_path / "out"
    with (
        dask_cluster(tmp_path / "dask") as cluster,
        start(search[0], "-o", out, "--scheduler", cluster.address) as running,
    ):
        try:
            wait_until(lambda: finished_bands(out))
            cluster.kill_worker()
            assert running.wait(300) == 0
        finally:
            running.kill()
    assert rows_of(out) == search[1]


def test_a_bad_file_makes_the_survey_say_that_it_is_incomplete(command, search, tmp_path):
    bad = tmp_path / "bad.txt.gz"
    bad.write_bytes(b"\x1f\x8b\x08")
    arguments = (search[0] / "0.txt", bad, "-o", tmp_path / "out", "--format", "parquet")
    code, out, error = command("survey", *arguments, "--workers", 1, *OPTIONS)
    assert code == 2
    assert "catalogue.parquet (INCOMPLETE)" in out
    assert f"error: {bad}" in error
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert not summary["complete"]

    from pyarrow import parquet

    rows = parquet.read_table(tmp_path / "out" / "catalogue.parquet").to_pylist()
    assert len(rows) == summary["clusters"] > 0
    assert {(tmp_path / "out" / row["file"]).resolve() for row in rows} == {search[0] / "0.txt"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--overlap", 0.03], "overlap: should be at most half of band_width"),
        (["--overlap", 1e-4], "below containment_freq"),
        (["--band-width", "nan"], "band_width: should be a finite number"),
        (["--format", "xls"], "format: should be csv, fits or parquet"),
        (["--scheduler", "nowhere"], "is not like tcp://HOST:PORT"),
        (["--scheduler", "127.0.0.1:1", "--workers", 2], "workers: is for local runs"),
        (["-"], "not standard input"),
        (["-o", CONFIG], "is a file"),
    ],
)
def test_bad_options_exit_2(command, search, tmp_path, arguments, message):
    code, _, error = command("survey", search[0], "-o", tmp_path, *OPTIONS, *arguments)
    assert (code, list(tmp_path.iterdir())) == (2, [])
    assert message in error
