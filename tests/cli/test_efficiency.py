"""Verdicts from small toplists, against clustering the whole toy search with each signal."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cwcluster
from support import campaign, weave
from support.campaign import BIN, F1DOT_BIN, SEARCH, position, toplist, write_campaign

LOUD, FAINT = (200.0, 0.0, 9.0), (700.0, 2.0, 0.3)
COMMAND = "efficiency", "result.json", "injections.csv"


@pytest.fixture(scope="module")
def searched(tmp_path_factory):
    folder = tmp_path_factory.mktemp("campaign")
    with pytest.MonkeyPatch.context() as monkeypatch:
        monkeypatch.chdir(folder)
        toplist().to_csv("noise.csv", index=False)
        cwcluster.cluster("noise.csv", **SEARCH).write("result.json")
        cwcluster.run_survey("noise.csv", "survey", workers=1, **SEARCH)
    return folder


@pytest.fixture(autouse=True)
def _in_a_copy(searched, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(searched, tmp_path / "copy"))


def spread(count):
    rng = np.random.default_rng(2)
    heights = np.geomspace(0.3, 6, count)
    return [(rng.uniform(20, 1270), rng.uniform(-8, 8), height) for height in heights]


def rank_in_whole_search(x, y, height, **cuts):
    seeds = cwcluster.cluster(toplist(x, y, height), **SEARCH, **cuts).to_pandas()
    near = np.hypot((seeds.freq - 100) / BIN - x, seeds.f1dot / F1DOT_BIN - y) <= 3
    return near.argmax() + 1 if near.any() else np.inf


def judged(source="result.json", **options):
    return cwcluster.efficiency(source, "injections.csv", "lists", **{"top": 10} | options)


def test_the_verdicts_are_those_of_a_whole_search_with_each_signal():
    write_campaign(signals := spread(14))
    whole = np.array([rank_in_whole_search(*signal) for signal in signals])
    verdicts = judged().verdicts
    assert [one.recovered for one in verdicts] == (whole <= 10).tolist()
    assert 3 < (whole <= 10).sum() < 11
    pairs = [(one.rank, rank) for one, rank in zip(verdicts, whole, strict=True) if rank < 300]
    assert [own for own, _ in pairs] == pytest.approx([rank for _, rank in pairs], rel=0.15, abs=1)
    assert [(one.rank, one.reason) for one in judged("survey").verdicts] == [
        (one.rank, one.reason) for one in verdicts
    ]


def test_the_command_gives_amplitudes_depths_and_a_plot(command):
    write_campaign(spread(40))
    options = "--top", 10, "--sqrt-sh", 1e-23, "--freq-step", 0.01, "--plot", "curve.png"
    lists = sorted(Path("lists").iterdir())
    code, out, _ = command(*COMMAND, *lists, *options, "-o", "found.json")
    found = json.loads(Path("found.json").read_text())
    assert (code, found["unjudged"]) == (0, 0)
    assert [one["toplist"] for one in found["verdicts"]] == [f"lists/{n}.csv" for n in range(40)]
    assert out.startswith(f"{found['recovered']} of 40 injections are among the best 10 clusters")
    missed, hit = (
        [one["h0"] for one in found["verdicts"] if one["recovered"] is kind]
        for kind in (False, True)
    )
    low, high = found["h0_50_interval"]
    assert low < found["h0_50"] < high
    assert np.median(missed) < found["h0_50"] < found["h0_90"] < np.median(hit)
    assert found["depth_90"] == pytest.approx(1e-23 / found["h0_90"])
    assert [one["freq"] for one in found["by_frequency"]] == [[100, 100.01], [100.01, 100.02]]
    assert sum(one["injections"] for one in found["by_frequency"]) == 40
    assert Path("curve.png").read_bytes().startswith(b"\x89PNG")


def test_the_noise_rows_give_way_to_the_toplist():
    best = cwcluster.read_result("result.json").clusters[0].seed
    x, y = (best.freq - 100) / BIN, best.f1dot / F1DOT_BIN
    write_campaign([(x, y, 0.0)])
    assert (judged().verdicts[0].rank, judged().chance) == (1, 1)
    quiet = toplist(x, y, reach=8, floor=0)
    quiet.assign(mean2F=quiet.mean2F.clip(upper=4.5)).to_csv("lists/0.csv", index=False)
    assert judged().verdicts[0].reason == "undetectable"


@pytest.mark.parametrize(
    ("rows", "reason", "said"),
    [
        (toplist(*FAINT, reach=0.6, floor=0), "too_narrow", "around the injection in freq, f1dot"),
        (toplist(740, 2, reach=8, floor=0), "too_narrow", "around the injection in freq"),
        (toplist(*FAINT, reach=8, floor=5.1), "cut_too_high", "the search's list at 4.6"),
        (toplist(floor=99), "no_toplist", "it has no rows"),
        (toplist(*FAINT, reach=8).rename(columns={"mean2F": "BSGL"}), "no_toplist", "mean2F"),
        (None, "no_toplist", "lists/1.csv"),
    ],
)
def test_a_list_that_cannot_tell_is_named_and_is_no_miss(rows, reason, said):
    write_campaign([LOUD, FAINT])
    Path("lists/1.csv").write_text("freq,f1" if rows is None else rows.to_csv(index=False))
    found = judged()
    assert [(one.recovered, one.reason) for one in found.verdicts] == [(True, None), (None, reason)]
    assert (found.recovered, found.unjudged, found.fitted) == (1, 1, 1)
    assert any("injection 1 (lists/1.csv)" in one and said in one for one in found.warnings)


def test_a_loud_signal_that_fills_its_list_is_recovered():
    write_campaign([LOUD])
    toplist(*LOUD, reach=8, floor=8).to_csv("lists/0.csv", index=False)
    found = judged()
    assert found.verdicts[0].recovered
    assert any("recovered although" in one for one in found.warnings)


def test_the_floor_is_that_of_the_list_at_the_injection():
    """A line has filled the list from bin 100 to 300, and all its rows lie near bin 110."""
    rows = toplist()
    x = (rows.freq - 100) / BIN
    line = toplist(110, 0, reach=8, floor=0).assign(mean2F=lambda one: one.mean2F + 20)
    pd.concat([rows[(x < 100) | (x > 300)], line]).to_csv("noise.csv", index=False)
    write_campaign([(280.0, 0.0, 9.0), (1000.0, 0.0, 9.0)])
    found = judged(cwcluster.cluster("noise.csv", **SEARCH), top=None)
    assert [one.reason for one in found.verdicts] == ["undetectable", None]
    assert [one.disturbed for one in found.verdicts] == [True, False]
    assert found.fitted == 1
    assert any(
        "do not hold in these disturbed bands: 100 to 100.005 Hz" in w for w in found.warnings
    )


def with_detectors(rows, h1, l1):
    return rows.assign(mean2F_H1=h1 * rows.mean2F, mean2F_L1=l1 * rows.mean2F)


@pytest.mark.parametrize(
    ("shares", "cuts", "reason"),
    [
        ((0.7, 0.7), {}, None),
        ((1.9, 0.3), {}, "line"),
        ((1.9, 0.3), {"drop_tags": "single_detector"}, "cut"),
        ((0.7, 0.7), {"min_score": 30}, "cut"),
        ((np.inf, np.inf), {}, None),
    ],
)
def test_the_tags_and_cuts_are_the_searchs_own(shares, cuts, reason):
    noise = with_detectors(toplist(), 0.7, 0.7)
    write_campaign([LOUD])
    with_detectors(pd.read_csv("lists/0.csv"), *shares).to_csv("lists/0.csv", index=False)
    result = cwcluster.cluster(noise, **SEARCH, **cuts)
    assert judged(result, candidates=noise).verdicts[0].reason == reason


def test_without_toplists_the_injections_are_in_the_search():
    signals = [LOUD, (500.0, 0.0, 5.0), (900.0, 0.0, 0.0), (5000.0, 0.0, 9.0)]
    rows = pd.concat([toplist(*signal) for signal in signals[:2]])
    rows = rows.sort_values("mean2F").drop_duplicates(["freq", "f1dot"], keep="last")
    rows = rows[abs((rows.freq - 100) / BIN - 900) > 5]
    table = pd.DataFrame([position(x, y) for x, y, _ in signals])
    result = cwcluster.cluster(rows, **SEARCH)
    found = cwcluster.efficiency(result, table, top=1, candidates=rows)
    assert [(one.recovered, one.rank, one.reason) for one in found.verdicts] == [
        (True, 1, None),
        (False, 2, "outranked"),
        (False, None, "undetectable"),
        (None, None, "outside"),
    ]
    assert "names no column h0" in found.warnings[0]
    without_rows = cwcluster.efficiency(result, table, top=1).to_pandas()
    assert without_rows.reason.tolist()[1:] == ["no_cluster", "no_cluster", "outside"]


@pytest.mark.parametrize("missing", ["lists/gone.csv", ""])
def test_a_column_names_the_toplists_and_a_missing_one_is_no_miss(missing):
    write_campaign([LOUD, FAINT])
    table = pd.read_csv("injections.csv").assign(toplist=["lists/0.csv", missing])
    table[::-1].to_csv("injections.csv", index=False)
    found = cwcluster.efficiency("result.json", "injections.csv", top=10)
    assert [one.reason for one in found.verdicts] == ["no_toplist", None]


def change_the_noise():
    toplist(600, 0, 5).to_csv("noise.csv", index=False)


def spoil_h0():
    pd.read_csv("injections.csv").assign(h0=[1, -1]).to_csv("injections.csv", index=False)


@pytest.mark.parametrize(
    ("spoil", "source", "said"),
    [
        (
            lambda: Path("noise.csv").unlink(),
            "result.json",
            "noise.csv: the result's input is gone",
        ),
        (change_the_noise, "result.json", "do not form again"),
        (lambda: shutil.rmtree(next(Path("survey/work").glob("*/"))), "survey", "run the survey"),
        (lambda: Path("lists/1.csv").unlink(), "result.json", "has 2 injections, for 1 toplists"),
        (
            lambda: Path("injections.csv").write_text("freq,h0\n100,1\n101,1\n"),
            "survey",
            "injections.csv: no line names the columns, such as freq and f1dot",
        ),
        (spoil_h0, "result.json", "injections.csv: injection 1: h0 is '-1"),
        (lambda: None, "survey/results/0100.000000.json", "a whole survey's folder"),
    ],
)
def test_bad_input(command, spoil, source, said):
    write_campaign([LOUD, FAINT])
    spoil()
    code, _, err = command("efficiency", source, "injections.csv", "lists", "-o", "found.json")
    assert (code, Path("found.json").exists()) == (2, False)
    assert said in err


def test_jobs_are_prepared_and_one_that_fails_is_no_miss(command, monkeypatch):
    weave.install_stand_in(Path.cwd())
    monkeypatch.setenv("PATH", f"{Path('bin').absolute()}{os.pathsep}{os.environ['PATH']}")
    drawn = "efficiency", "result.json", "--sfts", "sfts", "--h0", "1e-25,2e-25", "--count", 2
    assert "mismatch: is required" in command(*drawn, "-o", "found.json")[2]
    drawn += "--mismatch", 0.3, "-o", "found.json"
    assert command(*drawn)[0] == 0
    assert not Path("found.json").exists()
    table = pd.read_csv("found-jobs/injections.csv")
    jobs = [line for line in Path("found-jobs/weave.sub").read_text().splitlines() if "h0=" in line]
    assert len(jobs) == len(table) == 4
    for job, one in zip(jobs, table.itertuples(), strict=True):
        low, high = map(float, job.partition("--freq=")[2].split()[0].split(","))
        assert low < one.freq - 3 * BIN < one.freq + 3 * BIN < high
        assert f"refTime={campaign.REF_TIME:.0f};h0={one.h0:.15g};cosi={one.cosi:.10f}"[:-1] in job

    monkeypatch.setenv("WEAVE_FAILS_AT", "100")
    code, _, err = command(*drawn, "--run")
    found = json.loads(Path("found.json").read_text())
    assert (code, found["complete"], found["unjudged"], found["h0_50"]) == (1, False, 4, None)
    assert "it failed: No SFTs at this frequency" in err
