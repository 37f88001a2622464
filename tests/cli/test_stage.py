"""Stages with a stand-in for Weave, which replays the real one's outputs."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from astropy.io import fits

import cwcluster
from cwcluster_schemas.results import with_clusters
from support import weave
from support.dask_cluster import dask_cluster
from support.searches import SEARCHES

DATA = "--segments", "4-days.txt", "--sfts", "sfts/*.sft"
FIRST = "stage", "first.json", *DATA, "-o", "one"
SECOND = "stage", "one", "--segments", "8-days.txt", "--sfts", "sfts", "-o", "two"
JOBS, SIGNAL, LINE = 9, 0, 5


def enter(folder, monkeypatch):
    monkeypatch.chdir(folder)
    monkeypatch.setenv("PATH", f"{folder / 'bin'}{os.pathsep}{os.environ['PATH']}")


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    weave.install_stand_in(tmp_path)
    shutil.copy(weave.RECORDED / "first.json", tmp_path)
    enter(tmp_path, monkeypatch)


@pytest.fixture(scope="module")
def finished_folder(tmp_path_factory):
    weave.install_stand_in(folder := tmp_path_factory.mktemp("stage"))
    with pytest.MonkeyPatch.context() as monkeypatch:
        enter(folder, monkeypatch)
        first = weave.RECORDED / "first.json"
        cwcluster.run_stage(first, "one", segments="4-days.txt", sfts="sfts", run=True)
    return folder / "one"


@pytest.fixture
def finished(fresh, finished_folder):
    """The first stage, moved here from where it ran."""
    shutil.copytree(finished_folder, "one", symlinks=True)
    Path("one/calls.txt").write_text("")
    return cwcluster.read_result("one")


def calls():
    return Path("one/calls.txt").read_text().split()


def output_of(cluster):
    return Path("one/jobs", f"{cluster.history[-1].job}.fits")


def changed_first(change):
    result = cwcluster.read_result("first.json")
    with_clusters(result, change(result.clusters)).write("first.json")


def test_without_run_it_prepares_the_jobs_and_says_their_cost(fresh, command, caplog):
    code, out, _ = command(*FIRST)
    assert (code, out) == (0, "0 survivors, 0 cut, 6 pending (INCOMPLETE)\n")
    assert f"{JOBS} jobs to run: about" in caplog.text
    assert not Path("one/calls.txt").exists()
    names = [
        line.split()[0] for line in Path("one/weave.sub").read_text().splitlines()[-JOBS - 1 : -1]
    ]
    assert len(set(names)) == JOBS
    stored = json.loads(Path("one/result.json").read_text())
    assert stored["complete"] is False
    assert all(any(name in one["pending"] for one in stored["clusters"]) for name in names)


def test_the_cost_is_near_what_weave_counted(finished, command, caplog):
    counted = sum(fits.getval(path, "NSEMITPL") for path in Path("one/jobs").glob("*.fits"))
    command(*FIRST, "--restart")
    said = float(caplog.text.partition("about ")[2].split()[0])
    assert 0.5 < said / counted < 2


def test_the_signal_leads_with_its_history_and_the_line_is_cut(finished):
    best, first = finished.clusters[0], cwcluster.read_result("first.json").clusters[SIGNAL]
    assert best.seed.freq == pytest.approx(weave.SIGNAL["freq"], abs=1e-6)
    loudest = fits.getdata(output_of(best), 1)["mean2F_rec"].max()
    assert [(one.cluster, one.t_coh, one.segments) for one in best.history] == [
        (SIGNAL, weave.DAY, 8),
        (0, 4 * weave.DAY, 2),
    ]
    assert [one.statistic for one in best.history] == [first.seed.statistic, loudest]
    excesses = [8 * (first.seed.statistic - 4), 2 * (loudest - 4)]
    assert [one.excess for one in best.history] == pytest.approx(excesses)

    cut = cwcluster.read_result("one/cut.json").clusters
    assert [one.cut.partition(":")[0] for one in cut] == ["single_detector", "faded"]
    assert cut[0].history[0].cluster == LINE
    assert cut[0].seed.freq == pytest.approx(weave.LINE["freq"], abs=1e-6)
    assert {one.history[0].cluster for one in (*finished.clusters, *cut)} == set(range(6))


def test_the_same_command_again_runs_nothing(finished, command):
    assert command(*FIRST, "--run")[0] == 0
    assert calls() == []
    assert cwcluster.read_result("one").clusters == finished.clusters
    assert Path("one/weave.sub").read_text().endswith("queue 0\n")


def with_header(name, value):
    return lambda path: fits.setval(path, name, value=value)


def with_other_segments(path):
    with fits.open(path, "update") as parts:
        parts[2].data["segment_end_s"] -= 3600


def cut_after_the_toplist(path):
    with fits.open(path) as parts:
        end = parts[2].fileinfo()["hdrLoc"]
    os.truncate(path, end)


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (Path.unlink, "missing"),
        (lambda path: os.truncate(path, 0), "cut short"),
        (lambda path: os.truncate(path, 20_000), "cut short"),
        (cut_after_the_toplist, "cut short"),
        (lambda path: shutil.copy(max(path.parent.glob("*.fits")), path), "another set-up"),
        (lambda path: path.write_text("freq,2F\n100.0005,3\n"), "another set-up"),
        (with_other_segments, "another set-up (other segments)"),
        (with_header("DATE-OBS GPS", "1238166018"), "another set-up (another reference time)"),
        (with_header("DETECT2", "V1"), "another set-up (other detectors)"),
        (with_header("PROGARG SEMI-MAX-MISMATCH", "0.9"), "another set-up (--semi-max-mismatch"),
    ],
)
def test_a_bad_output_is_named_and_is_no_rejection(finished, command, damage, reason):
    damage(path := output_of(finished.clusters[0]))
    code, out, err = command(*FIRST)
    assert code == 1
    assert "1 pending (INCOMPLETE)" in out
    assert path.stem in err
    result = cwcluster.read_result("one")
    assert not result.complete
    assert result.clusters[-1].history[0].cluster == SIGNAL
    assert path.stem in result.clusters[-1].pending
    assert reason in result.clusters[-1].pending
    cut = cwcluster.read_result("one/cut.json").clusters
    assert SIGNAL not in [one.history[0].cluster for one in cut]
    assert Path("one/weave.sub").read_text().count("\nweave-") == 1

    assert command(*FIRST, "--run")[0] == 0
    assert calls() == [f"jobs/{path.name}"]
    assert cwcluster.read_result("one").clusters == finished.clusters


def test_a_failed_job_says_why_and_the_next_stage_takes_its_parent_up(
    finished, command, monkeypatch
):
    output_of(finished.clusters[0]).unlink()
    monkeypatch.setenv("WEAVE_FAILS_AT", "100.0005")
    code, _, err = command(*FIRST, "--run")
    assert code == 1
    assert "it failed: No SFTs at this frequency" in err

    before = cwcluster.plan_followup("first.json", clusters=[SIGNAL]).to_pandas()
    pending = cwcluster.read_result("one").clusters[-1].id
    after = cwcluster.plan_followup("one", clusters=[pending]).to_pandas()
    np.testing.assert_allclose(
        after.freq_max - after.freq_min, before.freq_max - before.freq_min, 0.01
    )

    monkeypatch.delenv("WEAVE_FAILS_AT")
    assert "the source was incomplete" in command(*SECOND, "--top", "1", "--run")[2]
    assert not cwcluster.read_result("two").complete
    assert command(*SECOND, "--run")[0] == 0
    second = cwcluster.read_result("two")
    assert second.complete
    assert [one.segments for one in second.clusters[0].history] == [8, 1]


def test_a_kill_loses_no_finished_job(fresh, command, finished_folder):
    killing = os.environ | {"WEAVE_KILLS_AT": "100.00087"}
    words = [sys.executable, "-m", "cwcluster_cli", *FIRST, "--run", "--workers", "1"]
    assert subprocess.run(words, env=killing, capture_output=True).returncode == -9
    assert not cwcluster.read_result("one").complete
    done = calls()[:-1]
    assert len(done) == 4
    assert command(*FIRST, "--run")[0] == 0
    assert len(calls()) == JOBS + 1
    assert all(calls().count(name) == 1 for name in done)
    assert cwcluster.read_result("one").clusters == cwcluster.read_result(finished_folder).clusters


def test_dask_gives_the_same(fresh, command, finished_folder, tmp_path):
    with dask_cluster(tmp_path / "dask", workers=1) as cluster:
        assert command(*FIRST, "--run", "--top", "1", "--scheduler", cluster.address)[0] == 0
    best = cwcluster.read_result(finished_folder).clusters[0]
    assert cwcluster.read_result("one").clusters == [best]


def test_parents_that_converge_are_one_survivor(finished, command):
    def with_twin(clusters):
        seed = clusters[SIGNAL].seed
        twin = {"seed": seed.model_copy(update={"freq": seed.freq + 1e-5}), "second_peak": None}
        return [*clusters, clusters[SIGNAL].model_copy(update=twin)]

    changed_first(with_twin)
    assert "0,6" in command(*FIRST, "--run")[1]
    result = cwcluster.read_result("one")
    assert len(calls()) == 1
    assert [one.seed for one in result.clusters] == [one.seed for one in finished.clusters]
    assert result.clusters[0].history[-1].merged == [6]


def test_regions_shrink_and_hold_the_signal(finished):
    before, after = (
        cwcluster.plan_followup(s, top=1).to_pandas().iloc[0] for s in ("first.json", "one")
    )
    for name, value in weave.SIGNAL.items():
        assert after[f"{name}_min"] < value < after[f"{name}_max"]
        widths = [one[f"{name}_max"] - one[f"{name}_min"] for one in (before, after)]
        # Four times the coherence, and half the box.
        assert widths[1] == pytest.approx(widths[0] / 8, rel=0.02)


def test_a_point_on_an_edge_is_flagged_and_the_next_region_goes_beyond_it(finished, command):
    assert command(*SECOND, "--run")[0] == 0
    second = cwcluster.read_result("two")
    [one] = [one for one in second.clusters if one.history[-1].edges]
    searched = (
        cwcluster.plan_followup("one", clusters=[one.history[-2].cluster]).to_pandas().iloc[0]
    )
    assert one.seed.freq > searched.freq_max - 0.05 * (searched.freq_max - searched.freq_min)
    assert "freq_max" in one.history[-1].edges
    regions = cwcluster.plan_followup(second).to_pandas().set_index("cluster")
    widths = regions.freq_max - regions.freq_min
    assert widths[one.id] == pytest.approx(2 * widths[0], rel=0.01)
    assert regions.freq_max[one.id] > searched.freq_max + widths[0] / 2


@pytest.mark.parametrize("growth", [3.3, 3.5])
def test_min_growth_is_the_ratio_of_the_mean_excess(finished, command, growth):
    before, now = (one.statistic - 4 for one in finished.clusters[0].history)
    assert 3.3 < now / before < 3.5
    command(*FIRST, "--min-growth", growth)
    firsts = [one.history[0].cluster for one in cwcluster.read_result("one").clusters]
    assert (SIGNAL in firsts) == (growth == 3.3)
    assert calls() == []


def test_the_lists_tag_again_and_may_cut(finished, command):
    source = weave.SIGNAL | weave.SKY
    Path("known.csv").write_text(f"{','.join(source)}\n{','.join(map(str, source.values()))}\n")
    assert "hardware_injection" in command(*FIRST, "--hardware-injections", "known.csv")[1]
    command(*FIRST, "--hardware-injections", "known.csv", "--drop-tags", "hardware_injection")
    assert cwcluster.read_result("one/cut.json").clusters[0].cut.startswith("hardware_injection")


def test_a_stage_with_fewer_detectors_expects_less(fresh, command):
    code, _, err = command("stage", "first.json", *DATA[:3], "sfts/H1.sft", "-o", "one")
    assert code == 0
    assert "has 50% as much" in err


def test_a_statistic_that_is_no_2f_cuts_nothing_by_growth(finished, command):
    result = cwcluster.read_result("first.json")
    result.parameters = result.parameters.replace(statistic="log10BSGL")
    result.write("first.json")
    assert "had no 2F" in command(*FIRST)[2]
    assert [one.cut[:6] for one in cwcluster.read_result("one/cut.json").clusters] == ["single"]
    code, _, err = command(*FIRST, "--min-growth", "2")
    assert (code, "min_growth: needs a source whose rows have a 2F" in err) == (2, True)


@pytest.mark.parametrize("ending", ["csv", "fits", "parquet"])
def test_every_format_keeps_the_history(finished, ending):
    for result in finished, cwcluster.read_result("one/cut.json"):
        result.write(f"copy.{ending}")
        assert cwcluster.read_result(f"copy.{ending}").clusters == result.clusters


def test_the_report_draws_survivors_and_what_was_cut(finished, command):
    assert command("report", "one")[0] == command("report", "one", "-o", "one.png")[0] == 0
    page = Path("report.html").read_text()
    assert "7 survivors, 2 cut" in page
    assert "coherence time [days]" in page
    # A line for each in both panels, and two keys in the legend.
    assert page.count("<polyline") == 2 * (7 + 2) + 2
    assert f"First cluster {LINE}, at 100.00149" in page


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--sfts", "none/*.sft"), "sfts: no SFT file matches 'none/*.sft'"),
        (("--sfts", "4-days.txt"), "4-days.txt: is not an SFT file"),
        (("--ephemerides", "earth", "sun"), "ephemerides: earth: no such file"),
        (("--mismatch", "0"), "mismatch: should be greater than 0"),
        (("--mismatch", "0.1"), "another set-up (mismatch). Name another folder, or discard"),
        (("--segments", "8-days.txt"), "another set-up (segments)"),
        (("--ref-time", "1e9"), "ref_time: differs from the source's"),
        (("--cluster", "99"), "no cluster 99"),
        (("-o", "."), "sfts: is not a stage's, and would be overwritten"),
        (("-o", "4-days.txt"), "is a file"),
    ],
)
def test_bad_input_is_named_and_loses_nothing(finished, command, arguments, message):
    code, _, err = command(*FIRST, *arguments)
    assert code == 2
    assert message in err
    assert cwcluster.read_result("one").clusters == finished.clusters
    assert len(list(Path("one/jobs").glob("*.fits"))) == JOBS


def test_a_stage_does_not_write_over_its_source(finished, command):
    assert "holds the source" in command("stage", "one/result.json", *DATA, "-o", "one")[2]
    assert "is of a stage" in command("rerun", "one")[2]


def test_an_orbit_points_to_pyfstat_and_match(fresh, command):
    search = SEARCHES["binary"]
    cwcluster.cluster(search.band()[0], **search.parameters, **search.fixed).write("first.json")
    code, _, err = command(*FIRST)
    assert code == 2
    assert "--format pyfstat" in err
    assert "cwcluster match" in err
    assert not Path("one").exists()


def test_names_reach_no_shell(fresh, command):
    name = "a b; $(touch x) `touch x` $HOME"
    Path("sfts").rename(name)
    arguments = *DATA[:3], name, "--top", "1", "--run", "-o", f"{name} out"
    assert command("stage", "first.json", *arguments)[0] == 0
    assert not list(Path().rglob("x"))
    assert "$(DOLLAR)(touch x)" in Path(f"{name} out/weave.sub").read_text()


def test_without_lalsuite_it_says_what_to_install(fresh, command, monkeypatch):
    monkeypatch.setattr("shutil.which", lambda *_, **__: None)
    code, _, err = command(*FIRST)
    assert (code, "pip install lalsuite" in err) == (1, True)
