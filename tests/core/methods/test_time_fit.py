"""The candidates check the times. The search is of pure noise, with the epoch in its middle."""

import numpy as np
import pytest

import cwcluster
from cwcluster.methods.time_fit import _close_pairs
from cwcluster.model.observation import Observation
from cwcluster.model.tracks import frequency
from support import surveys
from support.allsky import REF_TIME, START, T_COH, YEAR, search
from support.bands import CONFIG, ROOT, TOPLIST
from support.searches import write_csv
from support.tables import SAMPLES

EPOCHS = {"start": START, "middle": REF_TIME, "end": START + YEAR}
TIMES = {"t_start": START, "t_span": YEAR, "t_coh": T_COH, "backend": "numpy"}


def holding_at(epoch, rows=slice(None), bands=1):
    columns = {name: values[rows] for name, values in search(bands=bands).items()}
    # Its own three spin-downs are too few to tell epochs apart, so they are spread thrice as wide.
    f1dot = 3 * columns["f1dot"]
    return columns | {"f1dot": f1dot, "freq": columns["freq"] + f1dot * (epoch - REF_TIME)}


def doubts(columns, **given):
    return cwcluster.cluster(columns, **TIMES | given).warnings


def test_the_pairs_are_those_of_a_plain_count():
    rows = holding_at(REF_TIME, slice(300))
    observation = Observation(((START, START + YEAR),), REF_TIME, T_COH)
    tracks = frequency(rows, observation.sample(12)) * T_COH
    gaps = np.sqrt(np.mean((tracks[:, None] - tracks) ** 2, axis=2))
    assert _close_pairs(rows, observation, REF_TIME).number == np.sum((gaps > 0) & (gaps < 2)) / 2


@pytest.mark.parametrize("where", EPOCHS)
def test_a_missing_epoch_is_found(where):
    result = cwcluster.cluster(holding_at(EPOCHS[where]), **TIMES)
    assert (result.parameters.ref_time, result.warnings) == (EPOCHS[where], [])
    assert any(f"the {where} of the data, which fits" in note for note in result.notes)


def test_a_wrong_epoch_is_questioned_and_the_right_one_named():
    (warning,) = doubts(holding_at(START), ref_time=REF_TIME)
    assert f"with ref_time at the start of the data, {START}" in warning


@pytest.mark.parametrize("epoch", [*EPOCHS.values(), START + YEAR // 4, START - 3 * YEAR])
def test_right_times_are_not_questioned_however_far_the_epoch(epoch):
    assert doubts(holding_at(epoch), ref_time=epoch) == []


def test_a_thin_list_says_nothing():
    result = cwcluster.cluster(holding_at(START, slice(None, None, 40)), **TIMES)
    assert (result.parameters.ref_time, result.warnings) == (None, [])
    assert f"no ref_time: the middle of the data, {REF_TIME}, is taken" in result.notes


def test_the_tutorials_list_with_a_later_runs_segments():
    later = [(START + 864_000 * k, START + 864_000 * k + 172_800) for k in range(36)]
    result = cwcluster.cluster(ROOT / "examples" / "o1-injection.txt.gz", segments=later)
    assert any("other times fit the candidates better" in one for one in result.warnings)


def test_a_survey_takes_one_epoch_for_all_bands(tmp_path):
    columns = holding_at(START, bands=3)
    parts = np.array_split(np.argsort(columns["freq"]), 3)
    paths = [
        write_csv(tmp_path / f"{i}.csv", {name: values[part] for name, values in columns.items()})
        for i, part in enumerate(parts)
    ]
    summary = surveys.survey(paths, tmp_path / "found", base=TIMES)
    results = [cwcluster.read_result(path) for path in (tmp_path / "found/results").iterdir()]
    assert {one.parameters.ref_time for one in [summary.settings, *results]} == {START}
    assert summary.clusters == len(cwcluster.cluster(paths, **TIMES, band_width=0.05).clusters)
    wrong = surveys.survey(paths, tmp_path / "wrong", base=TIMES, ref_time=REF_TIME)
    assert ["other times fit" in warning for warning in wrong.warnings] == [True]


@pytest.mark.parametrize(
    ("stated", "moved_by"), [(None, 0), (START + 86400, 0), (START + YEAR, YEAR)]
)
def test_a_follow_up_takes_a_time_near_the_assumed_epoch_for_the_exact_one(stated, moved_by):
    result = cwcluster.cluster(holding_at(START), **TIMES)
    one = next(one for one in result.clusters if one.seed.f1dot)
    plan = cwcluster.plan_followup(result, clusters=[one.id], seed_only=True, ref_time=stated)
    centre = plan.to_pandas()[["freq_min", "freq_max"]].iloc[0].mean()
    assert centre == pytest.approx(one.seed.freq + one.seed.f1dot * moved_by, abs=1e-8)
    assert f"clustering assumed {START}" in plan.warnings[0]


@pytest.mark.parametrize(
    ("given", "warning"),
    [
        ({"t_start": 58595}, "the data run from 58595 to"),
        ({"t_start": None, "segments": [(3e9, 3.1e9)]}, "cannot be GPS times of a detector"),
        ({"ref_time": 58595}, "ref_time is 58595, too small for a GPS time"),
        (
            {"hardware_injections": [{"freq": 9, "alpha": 0, "delta": 0, "ref_time": 58595}]},
            "the ref_time of a known source is 58595",
        ),
        ({"segments": [(START, START + YEAR / 2)]}, "t_start and t_span, which segments overrules"),
        ({"cf": 9}, "ignored by density, since only adcl uses it: cf = 9"),
    ],
)
def test_what_can_hardly_be_meant(given, warning):
    assert [warning in one for one in doubts(holding_at(REF_TIME, slice(20)), **given)] == [True]


def test_a_parameter_of_density_under_adcl():
    warnings = cwcluster.cluster(TOPLIST, config=CONFIG, track_radius=4, cf=1.3).warnings
    assert [one for one in warnings if "ignored" in one] == [
        "ignored by adcl, since only density uses it: track_radius = 4.0"
    ]


def test_a_preset_draws_no_warning_under_another_method():
    rows = holding_at(REF_TIME, slice(20))
    given = {"preset": "o1-sub-threshold", "method": "density", "statistic": "significance"}
    assert not any("ignored" in one for one in doubts(rows, **given))


def test_segments_far_from_the_headers():
    result = cwcluster.cluster(SAMPLES / "cfs_v2.txt", segments=[(START, START + 2592000)])
    assert any("but the header says from 1126623617 to 1129215617" in w for w in result.warnings)


@pytest.mark.parametrize(
    ("given", "note"),
    [
        ({}, "track_radius = 3: in bins of 1/t_coh;"),
        ({"df": 0.5 / T_COH}, "track_radius = 6: in steps of df, which is 3 bins of 1/t_coh;"),
    ],
)
def test_a_radius_comes_with_its_unit(given, note):
    notes = cwcluster.cluster(holding_at(REF_TIME, slice(20)), **TIMES, **given).notes
    assert any(one.startswith(note) for one in notes)
