"""Searches of every kind, with nothing to tune, through each command."""

import json
import tomllib

import numpy as np
import pandas as pd
import pytest

import cwcluster
from cwcluster import plots
from cwcluster.formats.writers.files import RESULT_FORMATS, read_result, write_result
from support.bands import ROOT, TOPLIST
from support.searches import SEARCHES, Search, write_search
from support.surveys import table

PRIORS = {
    "freq": "F0",
    "f1dot": "F1",
    "f2dot": "F2",
    "alpha": "Alpha",
    "delta": "Delta",
    "tasc": "tp",
}


@pytest.fixture(params=SEARCHES)
def search(request):
    return SEARCHES[request.param]


@pytest.fixture
def run(command, search, tmp_path):
    path, flags, sources = write_search(tmp_path, search)
    code, out, err = command("run", path, *flags, "-o", tmp_path / "result.json")
    assert code == 0, err
    return path, flags, sources, read_result(tmp_path / "result.json"), out


def test_the_bundled_signals_are_among_the_six_best_with_no_flag():
    seeds = pd.DataFrame(one.seed.axes for one in cwcluster.cluster(TOPLIST).clusters[:6])
    month = Search({}, {}, {"segments": [(1126623617, 1129215617)], "t_coh": 216000}, 1127919617)
    signals = pd.read_csv(ROOT / "examples" / "toplist.injections.csv")[list(seeds)]
    axes = {name: seeds[name].to_numpy() for name in seeds}
    assert [month.distances(axes, one).min() < 3 for one in signals.to_dict("records")] == [
        True
    ] * 4


def test_the_best_clusters_are_the_sources(search, run):
    path, _, sources, result, out = run
    for cluster, source in zip(result.clusters, sources, strict=False):
        assert search.distances(cluster.seed.axes, source) < 1.5
        assert cluster.extent.axes.keys() == {"f1dot", *search.ranges, *search.fixed}
    assert set(search.ranges) <= set(out.splitlines()[1].split())
    assert (result.warnings, result.parameters.segments[0]) == (
        [],
        search.parameters["segments"][0],
    )
    given = search.parameters | search.fixed | {"segments": path.with_suffix(".segments.txt")}
    assert cwcluster.cluster(path, **given).clusters == result.clusters


def test_every_format_keeps_the_axes_and_runs_again(command, run, tmp_path):
    path, flags, _, result, _ = run
    for format in RESULT_FORMATS:
        write_result(result, stored := tmp_path / f"again.{format}")
        again = read_result(stored)
        assert (again.parameters, again.ranges) == (result.parameters, result.ranges)
        assert [c.extent for c in again.clusters] == [c.extent for c in result.clusters]
        assert [c.seed.axes for c in again.clusters] == [c.seed.axes for c in result.clusters]
        assert command("rerun", stored)[0] == 0
        command("run", path, *flags, "--labelled", rows := tmp_path / f"rows.{format}")
        segments = result.parameters.segments
        assert cwcluster.cluster(rows, segments=segments).labels == result.labels


def test_each_axis_that_varies_has_a_panel(search, run):
    path, _, _, result, _ = run
    titles = {"f1dot": "and spin-down", "f2dot": "second spin-down", "alpha": "Sky"}
    titles |= {"asini": "projected radius", "tasc": "time of ascension"}
    expected = [titles[name] for name in search.ranges if name in titles]
    for figure in plots.band_figure(result, path), plots.cluster_figure(result, path, 0):
        shown = [title for axes in figure.axes if (title := axes.get_title("left"))]
        assert all(part in title for part, title in zip(expected, shown[:2], strict=True))


def test_a_region_holds_its_source_and_little_else(command, search, run, tmp_path):
    code, out, err = command("followup", tmp_path / "result.json", "--format=pyfstat", "--top=3")
    assert (code, "warning" in err) == (0, False)
    priors = [r["theta_prior"] for r in json.loads(out)["regions"] if r["region"].endswith("-0")]
    for prior, source in zip(priors, run[2], strict=True):
        bounds = {name: prior[PRIORS.get(name, name)] for name in search.ranges}
        assert all(ends["lower"] < source[name] < ends["upper"] for name, ends in bounds.items())
        shares = [(b["upper"] - b["lower"]) / np.ptp(search.ranges[n]) for n, b in bounds.items()]
        assert np.prod(shares) < 0.01
        assert {name: prior[PRIORS.get(name, name)] for name in search.fixed} == search.fixed
        assert sum(isinstance(value, dict) for value in prior.values()) == len(search.ranges)


def test_a_survey_finds_what_one_batch_does(command, search, run, tmp_path):
    path, flags, sources, _, _ = run
    width = np.ptp(search.ranges["freq"]) / 2
    options = "-o", tmp_path / "survey", "--workers=1", f"--band-width={width:.3g}"
    assert command("survey", path, *flags, *options)[0] == 0
    best = pd.DataFrame(table(tmp_path / "survey" / "catalogue.csv")[:5])
    seeds = {name: best[name].to_numpy(float) for name in search.ranges}
    assert [(search.distances(seeds, source) < 3).sum() for source in sources] == [1, 1, 1]


def test_evaluate_matches_by_track_and_needs_no_noise_band(command, run, tmp_path):
    flags = [flag for flag in run[1] if "segments" not in flag]
    (tmp_path / "result.json").unlink()
    code, out, err = command("evaluate", tmp_path, *flags, "-o", tmp_path / ".figures.json")
    figures = json.loads((tmp_path / ".figures.json").read_text())
    assert (code, figures["criteria"]) == (0, ["track"]), err
    assert [(m["name"], m["ranks"]) for m in figures["methods"]] == [("density", [1, 2, 3])]
    assert "among each band's 3 best 3" in " ".join(out.split())


def test_the_papers_methods_name_density_for_an_axis_that_they_ignore():
    rows = {"freq": [20, 20, 20], "f2dot": [0, 1e-18, 1e-18], "2F": [12, 12, 12]}
    given = {"df": 1e-6, "seed_threshold": 12, "occupant_threshold": 12}
    for method in {"method": "adcl"}, {"method": "fixed", "containment_freq": 1e-5}:
        result = cwcluster.cluster(rows, **given, **method)
        assert (result.counts.duplicates, result.clusters[0].occupants) == (1, 2)
        assert ["f2dot varies" in w and "density" in w for w in result.warnings] == [True]


def test_tune_needs_no_grid_and_no_noise_band(command, tmp_path):
    for seed in range(3):
        _, flags, _ = write_search(tmp_path, SEARCHES["directed"], f"band-{seed}", seed=seed)
    flags, config = [f for f in flags if "segments" not in f], tmp_path / "tuned.toml"
    code, out, err = command("tune", tmp_path, *flags, "--budget=3", "--trials=3", "-o", config)
    assert code == 0, err
    assert tomllib.loads(config.read_text())["max_clusters"] == 3
    assert "among each band's 3 best 3 3" in " ".join(out.split())


def test_evaluate_warns_that_derived_temperatures_flatter_the_noise_curve(command, tmp_path):
    write_search(tmp_path, SEARCHES["all-sky"], "noise", powers=())
    write_search(tmp_path, SEARCHES["all-sky"], "signals")
    for options, is_said in ([], True), (["--temperature=1"], False):
        code, _, err = command("evaluate", tmp_path, "--method=density", *options)
        assert (code, "Give --temperature" in err) == (0, is_said)
