import gzip
import json

import numpy as np
import pytest

from cwcluster.formats.readers.loading import load_candidates
from cwcluster_schemas.parameters import Parameters
from support.bands import ROOT

SMALL = ("--noise", 3000, "--signals", 2, "--loudness", 19, 20)


@pytest.mark.parametrize("grid", ["o1", "example"])
def test_the_config_clusters_the_band_and_finds_the_truth(command, tmp_path, grid):
    name = tmp_path / "band.1"
    assert command("simulate", name, "--grid", grid, *SMALL)[0] == 0
    result = tmp_path / "result.json"
    assert (
        command(
            "run",
            f"{name}.txt.gz",
            "--config",
            f"{name}.toml",
            "--seed-threshold",
            16,
            "-o",
            result,
        )[0]
        == 0
    )
    header, *rows = (tmp_path / "band.1.injections.csv").read_text().splitlines()
    assert header == (ROOT / "examples" / "toplist.injections.csv").read_text().split()[0]
    written = json.loads(result.read_text())
    assert written["warnings"] == []
    clusters = written["clusters"]
    found = np.array([one["seed"]["freq"] for one in clusters])
    assert len(rows) == 2
    assert all(abs(found - float(row.split(",")[0])).min() < 4.35e-4 for row in rows)


def test_output_is_seeded_and_marked_as_simulated(command, tmp_path):
    for name in "ab":
        command("simulate", tmp_path / name, "--noise", 100, "--seed", 7)
    toplist = (tmp_path / "a.txt.gz").read_bytes()
    assert toplist == (tmp_path / "b.txt.gz").read_bytes()
    assert gzip.decompress(toplist).startswith(b"# SIMULATED")
    assert "SIMULATED" in (tmp_path / "a.toml").read_text()


def test_a_band_without_signals_keeps_no_earlier_truth(command, tmp_path):
    (tmp_path / "a.injections.csv").write_text("freq\n80.01\n")
    assert command("simulate", tmp_path / "a", "--noise", 0)[0] == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.toml", "a.txt.gz"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["a", "--loudness", 20, 12], "loudness: give the lower value first"),
        (["a", "--freq", "nan"], "freq: should be a finite number"),
        (["a", "--grid", "example", "--freq", 100], "freq: should be at most 40"),
        (["a", "--grid", "o2"], "grid: should be 'o1' or 'example'"),
        (["a", "--seed", -1], "seed: should be greater than or equal to 0"),
        (["absent/a"], "absent does not exist"),
        (["."], "give a name"),
    ],
)
def test_bad_options_exit_2(command, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    code, _, error = command("simulate", *arguments)
    assert (code, list(tmp_path.iterdir())) == (2, [])
    assert message in error


def test_the_header_states_the_reference_time(command, tmp_path):
    command("simulate", tmp_path / "a", "--grid", "example", "--noise", 100, "--lines", 1)
    assert load_candidates(tmp_path / "a.txt.gz", Parameters()).header == {"ref_time": 1127919617}
