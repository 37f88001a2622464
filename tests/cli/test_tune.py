import shutil
import tomllib

import numpy as np
import pytest

import cwcluster
from support.truth import FLAGS, write_band


@pytest.fixture
def bands(tmp_path):
    """Noise is 30 lone seeds. A signal is a crowd whose loudest lies (6, 3, 1) from the truth."""
    folder, rng = tmp_path / "bands", np.random.default_rng(0)
    folder.mkdir()
    for number in (1, 2):
        noise = [(1000 * i, 0, 0, 0, 10.5 + rng.exponential(0.5)) for i in range(30)]
        write_band(folder, f"noise-{number}", noise)
        injections = [(3137 * i, 500 * i, 0, 0) for i in range(1, 9)]
        rows = [
            (f + 6, f1dot + 3, 1, 0, 10.2 + rng.uniform(0, 0.01)) for f, f1dot, *_ in injections
        ]
        rows += [(f + 5, f1dot + k, 1, 0, 9.2) for f, f1dot, *_ in injections for k in range(4)]
        write_band(folder, f"weak-{number}", noise + rows, injections)
    return folder


@pytest.fixture
def tune(command, bands, tmp_path):
    def run(*arguments):
        code, out, err = command("tune", bands, *FLAGS, *arguments, "-o", tmp_path / "tuned.toml")
        assert code == 0, err
        return tomllib.loads((tmp_path / "tuned.toml").read_text()), out, err

    return run


def clusters(band, config):
    return cwcluster.cluster(band, **config).clusters


def test_the_box_is_measured_and_the_config_keeps_to_the_budget(tune, bands):
    config, _, err = tune("--method=fixed", "--budget=5", "--trials=1")
    box = [config[f"containment_{axis}"] for axis in ("freq", "f1dot", "sky")]
    assert box == pytest.approx([6, 3, 1], rel=0.011)
    assert len(clusters(bands / "noise-1.txt", config)) == 5
    assert "measured on 8 injections" in err
    assert "larger box" not in err


def test_a_box_that_may_be_cut_off_is_said(tune):
    _, _, err = tune("--method=fixed", "--budget=5", "--trials=1", "--containment-freq=3.1")
    assert "start from a larger box" in err


@pytest.mark.parametrize("method", ["fixed", "density"])
@pytest.mark.parametrize("goal", ["--efficiency=1", "--budget=3"])
def test_the_search_finds_that_signals_are_crowds(tune, bands, method, goal):
    # At the start every noise seed outranks every signal.
    start = ("--temperature=0.9", "--keep-containment")
    config, out, _ = tune(f"--method={method}", goal, *start, "--trials=15")
    # Only the signals have a spin-down.
    kept = [one.seed.f1dot != 0 for one in clusters(bands / "weak-1.txt", config)]
    assert sum(kept) == 8
    assert len(clusters(bands / "noise-1.txt", config)) < 25
    assert config["containment_freq"] == 10
    if method == "fixed":
        assert config["min_occupants"] in range(2, 6)
    else:
        assert config["temperature"] > 0.9
    assert "recovered at 3 follow-ups 0 (chance 0%) 8" in " ".join(out.split())


def test_figures_come_from_bands_that_were_not_tuned_on(tune, bands):
    held = [f"--holdout={bands / name}" for name in ("noise-1.txt", "weak-1.txt")]
    for arguments, tuned, shown in (([], 1, 2), (held, 2, 1)):
        _, _, err = tune("--method=fixed", "--budget=5", "--trials=1", *arguments)
        assert f"tuned on: {bands}/noise-{tuned}.txt, {bands}/weak-{tuned}.txt\n" in err
        assert f"injection bands: {bands}/weak-{shown}.txt\n" in err


def test_an_efficiency_out_of_reach_is_said(tune):
    config, _, err = tune("--method=fixed", "--efficiency=0.9", "--min-occupants=9", "--trials=1")
    assert "no setting tried reached 90% efficiency" in err
    assert "min_score" not in config


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "either --efficiency"),
        (["--budget=3", "--coverage=nan"], "--coverage should be"),
        (["--efficiency=95"], "at most 1"),
        (["--efficiency=0.9", "--budget=3"], "either --efficiency"),
        (["--budget=3", "--holdout=noise-1.txt"], "too few bands to hold out"),
        (["--budget=3", "--seed-threshold=50"], "too few to measure"),
        (["--efficiency=1", "--seed-threshold=50", "--keep-containment"], "no injection is"),
    ],
)
def test_bad_requests_are_refused(command, bands, monkeypatch, options, message):
    monkeypatch.chdir(bands)
    code, _, err = command("tune", ".", *FLAGS, "--method=fixed", *options, "-o", "tuned.toml")
    assert (code, message in err) == (2, True)
    assert not (bands / "tuned.toml").exists()


def test_a_copy_of_a_tuning_band_is_not_held_out(command, bands):
    shutil.copy(bands / "noise-1.txt", bands / "noise-2.txt")
    code, _, err = command("tune", bands, *FLAGS, "--budget=3", "-o", bands / "tuned.toml")
    assert (code, "is the same band as" in err) == (2, True)
