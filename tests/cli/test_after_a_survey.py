"""The later commands take a whole survey."""

import re
import shutil

import pytest

import cwcluster
from support.surveys import survey, table, write_bands


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    root = tmp_path_factory.mktemp("survey")
    survey(write_bands(root / "bands", 3), root / "survey", ref_time=1e9)
    return root / "survey"


def names(text):
    return re.findall(r"--output-file=(\S+)", text)


@pytest.mark.parametrize("part", ["", "catalogue.csv"])
def test_top_counts_over_the_whole_search(folder, command, part):
    rows = table(folder / "catalogue.csv")
    assert len({row["band"] for row in rows[:8]}) > 1
    code, out, err = command("followup", folder / part, "--top", 8, "--seed-only")
    assert code == 0
    assert f"for 8 of {len(rows):,} clusters" in err
    middles = {
        int(id): (float(low) + float(high)) / 2
        for low, high, id in re.findall(r"--freq=(\S+),(\S+) .*weave-(\d+)-", out)
    }
    assert list(middles.values()) == pytest.approx([float(row["freq"]) for row in rows[:8]], 1e-12)
    assert cwcluster.plan_followup(folder / part, clusters=[7]).clusters == [7]


def test_no_two_jobs_of_a_search_share_a_name(folder, command):
    whole = names(command("followup", folder)[1])
    by_band = [n for band in folder.glob("results/*") for n in names(command("followup", band)[1])]
    assert len(whole) == len(by_band) == len({*whole}) == len({*by_band}) > 3


def test_the_report_shows_the_search(folder, command, tmp_path):
    for ending in "html", "pdf", "png":
        assert command("report", folder, "-o", tmp_path / f"survey.{ending}")[0] == 0
    page, rows = (tmp_path / "survey.html").read_text(), table(folder / "catalogue.csv")
    assert f"<h1>{len(rows):,} clusters from " in page
    assert all(f">{title}<" in page for title in ("Clusters against noise", "Bands", "Tags"))
    assert re.findall(r"<td>(20\.\d{7})</td>", page) == [f"{float(r['freq']):.7f}" for r in rows]


def test_a_survey_confirms_itself(folder):
    times = {"t_coh": 1e5, "t_span": 1e7}
    result = cwcluster.match(folder, folder / "catalogue.csv", top=3, radius=0.1, **times)
    assert [one.match.distance for one in result.clusters] == pytest.approx([0, 0, 0], abs=1e-6)


def test_an_incomplete_survey_says_so(tmp_path, command):
    files = write_bands(tmp_path / "bands", 2)
    files[1].write_text("20.1 nonsense")
    survey(files, tmp_path / "survey", ref_time=1e9)
    assert not cwcluster.read_result(tmp_path / "survey").complete
    assert "the survey is incomplete" in command("followup", tmp_path / "survey")[2]


@pytest.mark.parametrize(
    ("removed", "message"),
    [("summary.json", "has not finished"), ("results", "No such file")],
)
def test_a_damaged_folder_is_named(folder, command, tmp_path, removed, message):
    copy = shutil.copytree(folder, tmp_path / "copy", ignore=shutil.ignore_patterns(removed))
    code, _, err = command("followup", copy)
    assert (code, message in err) == (2, True)


def test_a_catalogue_alone_says_what_it_needs(folder, command, tmp_path):
    err = command("followup", shutil.copy(folder / "catalogue.csv", tmp_path))[2]
    assert "needs its survey's summary.json and results/" in err
    assert "neither a survey nor a stage" in command("followup", tmp_path)[2]
