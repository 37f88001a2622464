"""What a release wrote opens whole, and the paper's methods give what they gave."""

import json
import re

import pytest

from cwcluster import plan_followup, read_result
from cwcluster.formats.writers.files import RESULT_FORMATS
from cwcluster_schemas.evaluation import Evaluation
from cwcluster_schemas.survey import SurveySummary
from support.bands import CONFIG, TOPLIST, random_band, write_gct
from support.release import ADVICE, RELEASES, lost, without_advice
from support.surveys import shifted, table, write_bands
from support.tables import SAMPLES
from support.truth import FLAGS, write_band

READ = """
from pathlib import Path
try:
    from cwcluster import read_result
except ImportError:  # 03df1ef had no public reader.
    from cwcluster.formats.writing import read_result
"""
REF_TIME = 1127919617
# Without thresholds or a temperature, so that each band derives its own.
DENSITY = "--method=density", "--t-start=1126623617", "--t-span=2592000", "--t-coh=216000"
SURVEY = "--workers", 1, "--backend", "numpy", "--band-width", 0.05


def opened_whole(path):
    """The JSON of a result, once today's code has been seen to read all of it."""
    stored = json.loads(path.read_text())
    assert lost(stored, read_result(path).model_dump(mode="json")) == []
    return stored


def check_report_and_followup(command, result, files, folder):
    """Both must show the stored clusters in the stored order, and not what today's code finds."""
    stored, page = json.loads(result.read_text()), folder / "report.html"
    # Without labels, a cluster's panels need it to form again, which `density` does not promise.
    clusters, panels = stored["clusters"], 1 if stored["labels"] else 0
    code, _, errors = command("report", result, *files, "--top", panels, "-o", page)
    assert code == 0, errors
    assert f"{clusters[0]['seed']['freq']:.7f}" in page.read_text()
    regions = folder / "regions.txt"
    options = "--ref-time", REF_TIME, "--top", 3, "--format", "condor", "-o", regions
    code, _, errors = command("followup", result, *options)
    assert code == 0, errors
    plan = plan_followup(read_result(result), ref_time=REF_TIME, top=3)
    assert regions.read_text() == plan.to_text("condor")
    boxes = plan.to_pandas().groupby("cluster").first()
    for cluster in clusters[:3]:
        box = boxes.loc[cluster["id"]]
        assert box.freq_min < cluster["seed"]["freq"] < box.freq_max
    return page.read_text()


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
    code, _, said = command("rerun", result)
    differences = re.findall(r"(?m)^differs: (?:clusters\.)?(\w+)", said)
    assert code == bool(differences), said
    assert set(differences) <= {*ADVICE, "notes"}, said
    assert command("report", result, toplist, "--top", 1, "-o", tmp_path / "report.html")[0] == 0
    code, regions, _ = command("followup", result)
    assert (code, "--f2dot=" in regions) == (0, True)


def test_a_density_result_is_reported_and_followed_up(release, command, band, tmp_path):
    result = tmp_path / "result.json"
    release.command("run", band, "-c", release.folder / "examples/density.toml", "-o", result)
    opened_whole(result)
    check_report_and_followup(command, result, [band], tmp_path)
    assert command("run", band, "--config", result)[0] == 0


def test_a_density_result_of_several_bands_keeps_them(release, command, tmp_path):
    files, result = write_bands(tmp_path / "in", 3), tmp_path / "result.json"
    has_bands = release.since("22af851")
    # The first release took any batch as one band, and derived nothing.
    options = DENSITY if has_bands else ("-c", release.folder / "examples/density.toml")
    release.command("run", *files, *options, "-o", result)
    stored = opened_whole(result)
    if has_bands:
        assert len({band["parameters"]["temperature"] for band in stored["bands"]}) > 1
        assert any(cluster["false_alarm"] for cluster in stored["clusters"])
    check_report_and_followup(command, result, files, tmp_path)
    assert command("run", *files, "--config", result)[0] == 0


@pytest.mark.parametrize("release", RELEASES[1:], indirect=True)  # The first had no tags.
def test_a_result_keeps_its_tags_in_every_format(release, command, band, tmp_path):
    script = f"""
import cwcluster
options = dict(method="density", t_start=1126623617, t_span=2592000, t_coh=216000, max_clusters=9)
seed = cwcluster.cluster({str(band)!r}, **options).clusters[0].seed
result = cwcluster.cluster(
    {str(band)!r},
    known_lines=[(seed.freq, 0, 0, 1, 1, 0.003, 0.003, "a pump")],
    hardware_injections=[seed.axes | dict(name="a pulsar")],
    **options,
)
for format in {list(RESULT_FORMATS)}:
    result.write({str(tmp_path)!r} + "/result." + format)
"""
    release.python("-c", script)
    stored = opened_whole(tmp_path / "result.json")
    tags = {tag["kind"] for tag in stored["clusters"][0]["tags"]}
    assert tags >= {"known_line", "hardware_injection"}
    for format in RESULT_FORMATS:
        read = read_result(tmp_path / f"result.{format}").model_dump(mode="json")
        assert lost(stored | {"labels": read["labels"]}, read) == []
    page = check_report_and_followup(command, tmp_path / "result.json", [band], tmp_path)
    assert ("a pump" in page, "a pulsar" in page) == (True, True)


@pytest.mark.parametrize("method", [[], ["--method", "fixed"]], ids=["adcl", "fixed"])
@pytest.mark.parametrize("toplist", [TOPLIST, SAMPLES / "gct_f2dot.txt"], ids=["all-sky", "f2dot"])
def test_the_papers_methods_keep_their_clusters(release, command, tmp_path, method, toplist):
    def outputs(run, name):
        result = tmp_path / name
        run("run", toplist, "-c", CONFIG, *method, "-o", result)
        stored = json.loads(result.read_text())
        stored["clusters"] = without_advice(stored["clusters"])
        return {key: stored[key] for key in ("labels", "clusters", "counts", "provenance")}

    old, new = outputs(release.command, "old.json"), outputs(command, "new.json")
    del old["provenance"]["version"]
    assert old["clusters"]
    assert lost(old, new) == []


def survey_opened_whole(folder):
    """The paths of its bands' results."""
    summary = json.loads((folder / "summary.json").read_text())
    assert lost(summary, SurveySummary(**summary).model_dump(mode="json")) == []
    results = [folder / band["result"] for band in summary["bands"]]
    clusters = sum(len(opened_whole(result)["clusters"]) for result in results)
    assert clusters == len(table(folder / "catalogue.csv")) > 0
    return results


def catalogue_by_seed(folder):
    """The order of a catalogue follows the advice, and may change with it."""
    rows = without_advice(table(folder / "catalogue.csv"))
    rows = [row | {"file": str((folder / row["file"]).resolve())} for row in rows]
    return sorted(rows, key=lambda row: (row["file"], int(row["row"])))


def test_a_survey_opens_whole_and_is_made_again(release, command, tmp_path):
    # Two such files would fit in 1.2 bands, which a survey now keeps whole.
    files, old, new = write_bands(tmp_path / "in", 3), tmp_path / "old", tmp_path / "new"
    options = *files, "-c", CONFIG, *SURVEY
    release.command("survey", *options, "-o", old)
    survey_opened_whole(old)
    catalogue = catalogue_by_seed(old)
    for folder in new, old:
        assert command("survey", *options, "-o", folder, "--restart")[0] == 0
        assert lost(catalogue, catalogue_by_seed(folder)) == []


def test_a_density_survey_is_reported_and_followed_up(release, command, tmp_path):
    # A report needs exactly the rows that a band saw, so each file lies well inside its band.
    files = [
        write_gct(tmp_path / f"{i}.txt", shifted(random_band(i), 0.02 + 0.05 * i)) for i in range(2)
    ]
    old = tmp_path / "old"
    derives = release.since("22af851")
    options = DENSITY if derives else ("-c", release.folder / "examples/density.toml")
    # The first release's bands held no rows below this threshold.
    release.command("survey", *files, *options, "--occupant-threshold=8", *SURVEY, "-o", old)
    _, upper = survey_opened_whole(old)
    check_report_and_followup(command, upper, files[1:], tmp_path)


def test_an_evaluation_opens_whole_and_is_made_again(release, command, tmp_path):
    rows = [(100 * i, 0, 0, 0, 10 + i) for i in range(5)]
    bands = write_band(tmp_path, "noise", rows[:3]), write_band(tmp_path, "a", rows, [rows[4][:4]])
    for run, name in (release.command, "old.json"), (command, "new.json"):
        run("evaluate", *bands, *FLAGS, "--method=fixed", "-o", tmp_path / name)
    old, new = (json.loads((tmp_path / name).read_text()) for name in ("old.json", "new.json"))
    assert lost(old, Evaluation(**old).model_dump(mode="json")) == []
    del old["version"], old["methods"][0]["parameters"]
    assert lost(old, new) == []
