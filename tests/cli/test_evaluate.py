import json
import math

import pytest

from cwcluster import InputError
from cwcluster.evaluation.bands import load_band
from cwcluster_schemas.parameters import Parameters
from support.truth import FLAGS, write_band


@pytest.fixture
def bands(tmp_path):
    """Small enough to work out the figures of `fixed` by hand."""
    folder = tmp_path / "bands"
    folder.mkdir()
    # Five seeds in three clusters, of which one has a single occupant.
    noise = [(0, 14), (1, 13), (100, 12), (101, 10), (200, 10.5), (300, 5)]
    write_band(folder, "noise", [(f, 0, 0, 0, s) for f, s in noise])
    signals = [(0, 15), (100, 13), (200, 11), (300, 7), (400, 20), (409, 12), (900, 5)]
    injections = [(f, 0, 0, 0) for f in (2, 100, 200, 300, 415)]
    write_band(folder, "weak-20.5", [(f, 0, 0, 0, s) for f, s in signals], injections)
    return folder


@pytest.fixture
def evaluate(command, tmp_path):
    def run(*arguments):
        code, out, err = command("evaluate", *arguments, *FLAGS, "-o", tmp_path / "figures.json")
        assert code == 0, err
        return json.loads((tmp_path / "figures.json").read_text()), out

    return run


def test_the_figures_are_those_worked_out_by_hand(evaluate, bands):
    figures, out = evaluate(bands, "--method=fixed", "--budget=0", "--budget=1", "--budget=2")
    (fixed,) = figures["methods"]
    assert (figures["injections"], figures["detectable"], fixed["recovered"]) == (5, 4, 3)
    assert fixed["noise_rejection"]["value"] == pytest.approx(1 - 3 / 5)
    assert fixed["noise_rejection_without_singles"]["value"] == pytest.approx(1 - 2 / 5)
    assert fixed["efficiency"]["value"] == 3 / 4
    assert (fixed["clusters_per_signal"], fixed["excess_clusters_per_signal"]) == (1, 1 / 5)
    assert [at["recovered"] for at in fixed["budgets"]] == [1, 2, 3]
    curve = [(p["score"], p["noise_follow_ups"], p["efficiency"]) for p in fixed["curve"]]
    assert curve == [(15, 0, 0.25), (13, 1, 0.5), (11, 2, 0.75)]
    assert (fixed["efficiency_at_90_rejection"], fixed["rejection_at_95_efficiency"]) == (
        0.25,
        None,
    )
    missed = [(m["injection"], m["reason"], m["statistic"], m["cluster"]) for m in fixed["missed"]]
    assert missed == [(3, "undetectable", 7, None), (4, "swallowed", 12, 0)]
    assert "75.0 (19.4-99.4)" in out


def test_a_cut_changes_the_table_but_not_the_curve_or_other_methods(evaluate, bands):
    figures, _ = evaluate(bands, "--method=fixed", "--min-score=12.5", "--compare=density")
    fixed, density = figures["methods"]
    assert (fixed["noise_clusters"], fixed["recovered"], len(fixed["curve"])) == (1, 2, 3)
    assert fixed["missed"][0]["reason"] == "cut"
    assert density["parameters"]["min_score"] is None


def test_every_method_is_shown_and_drawn_unless_one_is_chosen(evaluate, bands, tmp_path):
    figures, _ = evaluate(*bands.iterdir(), "--plot", tmp_path / "curve.svg")
    assert [method["name"] for method in figures["methods"]] == ["adcl", "fixed", "density"]
    assert "Noise follow-ups" in (tmp_path / "curve.svg").read_text()


def test_a_compared_config_is_held_to_the_same_box(evaluate, bands, tmp_path):
    config = tmp_path / "_wide$^$.toml"
    config.write_text("containment_freq = 1000")
    figures, _ = evaluate(
        bands, "--method=fixed", "--compare", config, "--plot", tmp_path / "c.png"
    )
    assert [(m["noise_clusters"], m["recovered"]) for m in figures["methods"]] == [(3, 3), (1, 0)]


@pytest.mark.parametrize(
    ("name", "absent"), [("noise", "efficiency"), ("weak-20.5", "noise_rejection")]
)
def test_one_kind_of_band_gives_what_it_can(evaluate, bands, tmp_path, name, absent):
    figures, _ = evaluate(bands / f"{name}.txt", "--method=fixed", "--plot", tmp_path / "c.png")
    assert figures["methods"][0][absent] is None
    assert len(figures["warnings"]) == 1


@pytest.mark.parametrize(
    ("truth", "message"),
    [
        ("", "the file is empty"),
        ("freq,f1dot,alpha\n1,2,3", "delta is not among the columns (freq, f1dot, alpha)"),
        ("freq,f1dot,alpha,delta\n\n1,2,3", "line 3: the row is cut short"),
        ("freq,f1dot,alpha,delta\n1,2,x,0", "line 2: alpha is 'x'"),
        ("freq,f1dot,alpha,delta,tref\n1,0,1,0,1e9", "give the band's with --ref-time"),
        ("freq,f1dot,alpha,delta\n1,nan,0,0", "line 2: f1dot is nan"),
        ("freq,f1dot,alpha,delta\n1,0,0,45", "line 2: delta is 45"),
    ],
)
def test_a_bad_truth_table_is_named(command, bands, truth, message):
    (bands / "noise.injections.csv").write_text(truth)
    code, _, err = command("evaluate", bands, *FLAGS)
    assert code == 2
    assert "noise.injections.csv" in err
    assert message in err


@pytest.mark.parametrize(
    ("truth", "message"),
    [("F0,RA,Dec\n50,1,0", "names no column f1dot"), ("F0,F1\n50,2", "line 2: f1dot is 2 Hz/s")],
)
def test_a_doubtful_truth_is_an_error(tmp_path, truth, message):
    (tmp_path / "a.csv").write_text("F0,F1,RA,Dec,2F\n50,-1e-9,1,0,9\n50,0,1,0,9\n")
    (tmp_path / "a.injections.csv").write_text(truth)
    with pytest.raises(InputError, match=message):
        load_band(tmp_path / "a.csv", Parameters())


def test_injections_are_read_as_candidates_are_and_moved_to_their_time(tmp_path):
    (tmp_path / "a.csv").write_text("# ref_time: 1.01e9\nF0,F1,RA,Dec,2F\n50,-1e-9,1,0,9\n")
    truth = "F0;F1 [nHz/s];RA [deg];Dec [deg];tref;h0\n50,01;-1;90;0;1e9;1e-25\n"
    (tmp_path / "a.injections.csv").write_text(truth, "utf-16")
    expected = {"freq": 50, "f1dot": -1e-9, "alpha": math.pi / 2, "delta": 0}
    assert load_band(tmp_path / "a.csv", Parameters()).injections == [
        pytest.approx(expected, rel=1e-12, abs=0)
    ]


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--compare=dbscan", "neither a file nor one of"),
        ("--budget=nan", "finite"),
        ("--plot=curve.doc", "should end in"),
        ("--output=noise.txt", "is an input"),
        ("--output=weak-20.5.injections.csv", "is an input"),
    ],
)
def test_bad_options_are_refused(command, bands, monkeypatch, option, message):
    monkeypatch.chdir(bands)
    code, _, err = command("evaluate", ".", *FLAGS, option)
    assert (code, message in err) == (2, True)
