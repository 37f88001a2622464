"""What a release wrote opens whole, and the paper's methods give what they gave."""

import json

import pytest

from cwcluster.formats.writers.files import RESULT_FORMATS, read_result
from cwcluster_schemas.evaluation import Evaluation
from cwcluster_schemas.survey import SurveySummary
from support.bands import CONFIG, TOPLIST, random_band, write_gct
from support.release import lost
from support.surveys import table, write_bands
from support.tables import SAMPLES
from support.truth import FLAGS, write_band

READ = "from pathlib import Path; from cwcluster.formats.writing import read_result"


@pytest.fixture(scope="module")
def band(tmp_path_factory):
    return write_gct(tmp_path_factory.mktemp("band") / "band.txt", random_band(1))


@pytest.mark.parametrize("format", RESULT_FORMATS)
def test_a_result_opens_whole_and_serves_every_command(release, command, tmp_path, format):
    toplist, result = SAMPLES / "gct_f2dot.txt", tmp_path / f"result.{format}"
    release.command("run", toplist, "-c", CONFIG, "-o", result)
    old = release.evaluate(READ, f"read_result(Path({str(result)!r})).model_dump(mode='json')")
    assert old["clusters"][0]["seed"]["extra"]["f2dot"]
    assert lost(old, read_result(result).model_dump(mode="json")) == []
    assert command("rerun", result)[0] == 0
    assert command("report", result, toplist, "--top", 1, "-o", tmp_path / "report.html")[0] == 0
    code, regions, _ = command("followup", result)
    assert (code, "--f2dot=" in regions) == (0, True)


def test_a_density_result_is_reported_and_followed_up(release, command, band, tmp_path):
    result = tmp_path / "result.json"
    release.command("run", band, "-c", release.folder / "examples/density.toml", "-o", result)
    assert lost(json.loads(result.read_text()), read_result(result).model_dump(mode="json")) == []
    assert command("report", result, band, "--top", 1, "-o", tmp_path / "report.html")[0] == 0
    assert command("followup", result, "--ref-time", 1127919617)[0] == 0
    assert command("run", band, "--config", result)[0] == 0


@pytest.mark.parametrize("method", [[], ["--method", "fixed"]], ids=["adcl", "fixed"])
@pytest.mark.parametrize("toplist", [TOPLIST, SAMPLES / "gct_f2dot.txt"], ids=["all-sky", "f2dot"])
def test_the_papers_methods_keep_their_clusters(release, command, tmp_path, method, toplist):
    def outputs(run, name):
        result = tmp_path / name
        run("run", toplist, "-c", CONFIG, *method, "-o", result)
        stored = json.loads(result.read_text())
        return {key: stored[key] for key in ("labels", "clusters", "counts", "provenance")}

    old, new = outputs(release.command, "old.json"), outputs(command, "new.json")
    del old["provenance"]["version"]
    assert old["clusters"]
    assert lost(old, new) == []


def test_a_survey_opens_whole_and_is_made_again(release, command, tmp_path):
    files, old, new = write_bands(tmp_path / "in", 2), tmp_path / "old", tmp_path / "new"
    options = *files, "-c", CONFIG, "--workers", 1, "--backend", "numpy", "--band-width", 0.05
    release.command("survey", *options, "-o", old)
    summary = json.loads((old / "summary.json").read_text())
    assert lost(summary, SurveySummary(**summary).model_dump(mode="json")) == []
    for band in summary["bands"]:
        stored = json.loads((old / band["result"]).read_text())
        assert lost(stored, read_result(old / band["result"]).model_dump(mode="json")) == []
    catalogue = table(old / "catalogue.csv")
    for folder in new, old:
        assert command("survey", *options, "-o", folder, "--restart")[0] == 0
        again = table(folder / "catalogue.csv")
        again = [row | {"file": str((folder / row["file"]).resolve())} for row in again]
        assert lost(catalogue, again) == []


def test_an_evaluation_opens_whole_and_is_made_again(release, command, tmp_path):
    rows = [(100 * i, 0, 0, 0, 10 + i) for i in range(5)]
    bands = write_band(tmp_path, "noise", rows[:3]), write_band(tmp_path, "a", rows, [rows[4][:4]])
    for run, name in (release.command, "old.json"), (command, "new.json"):
        run("evaluate", *bands, *FLAGS, "--method=fixed", "-o", tmp_path / name)
    old, new = (json.loads((tmp_path / name).read_text()) for name in ("old.json", "new.json"))
    assert lost(old, Evaluation(**old).model_dump(mode="json")) == []
    del old["version"], old["methods"][0]["parameters"]
    assert lost(old, new) == []
