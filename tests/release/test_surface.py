"""The names, flags, routes and fields of a release remain."""

import json
import runpy
from pathlib import Path

import pytest

from support import surface
from support.bands import CONFIG, ROOT, random_band, write_gct
from support.release import lost

# One of each kind of statement, so that the description cannot go blind unnoticed.
LANDMARKS = {
    "03df1ef": {
        "cwcluster run --n99",
        "cwcluster.Client.submit(idempotency_key) is a keyword",
        "cwcluster.Result.clusters.seed.freq is a value",
    },
    "22af851": {
        "cwcluster.Result.members(cluster_id) is number 1",
        "cwcluster.Result.model_validate needs no instance",
        "cwcluster.Result.bands.parameters is a value",
        "cwcluster.Candidates.at",
        "cwcluster.Candidates.ranges is a value",
        "cwcluster.Followup.ref_time is a value",
        "cwcluster.Followup.__len__",
        "cwcluster.Followup.write(format) defaults to `'weave'`",
        "cwcluster.cluster(known_lines) is optional",
        "cwcluster.Client.job ->.progress.done is a value",
        "cwcluster.check_backends ->.agrees is a value",
    },
}


def test_commands_flags_and_python_names_remain(release):
    old = set(release.evaluate(Path(surface.__file__).read_text(), "surface()"))
    new = set(surface.surface())
    assert LANDMARKS[release.commit] - old == set()
    assert sorted(old - new) == []
    assert surface.newly_required(old, new) == set()


def test_a_program_written_for_it_prints_the_same(release, tmp_path, monkeypatch, capsys):
    program = str(Path(__file__).parent / "programs" / f"{release.commit}.py")
    arguments = [program, str(write_gct(tmp_path / "band.txt", random_band(1))), str(CONFIG)]
    for name in "old", "new":
        (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path / "old")
    old = json.loads(release.python(*arguments))
    monkeypatch.chdir(tmp_path / "new")
    monkeypatch.setattr("sys.argv", arguments)
    runpy.run_path(program, run_name="__main__")
    assert lost(old, json.loads(capsys.readouterr().out)) == []


@pytest.fixture
def documents(release):
    paths = (root / "schemas" / "openapi.json" for root in (release.folder, ROOT))
    return [json.loads(path.read_text()) for path in paths]


def test_routes_with_their_arguments_and_answers_remain(documents):
    old, new = (
        {
            (path, verb, item)
            for path, verbs in document["paths"].items()
            for verb, route in verbs.items()
            for item in (*route["responses"], *(p["name"] for p in route.get("parameters", ())))
        }
        for document in documents
    )
    assert ("/v1/jobs/{id}/result", "get", "format") in old
    assert old - new == set()


def test_fields_remain_and_requests_need_no_new_one(documents):
    old, new = (document["components"]["schemas"] for document in documents)
    for name, model in old.items():
        assert model.get("properties", {}).keys() <= new[name].get("properties", {}).keys(), name
    for name in "Parameters", "CandidateColumns", "ClusterRequest":
        assert set(new[name].get("required", ())) <= set(old[name].get("required", ())), name
