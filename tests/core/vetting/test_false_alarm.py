import numpy as np
import pytest
from scipy import stats

import cwcluster
from support.searches import write_csv
from support.surveys import survey, table

FIXED = {"method": "fixed", "df": 1e-6, "containment_freq": 1e-6}
FIXED |= {"seed_threshold": 0, "occupant_threshold": 0}


def lone_rows(statistic, start=20.0):
    return {"freq": start + 1e-5 * np.arange(len(statistic)), "statistic": statistic}


def false_alarms(statistic, **given):
    result = cwcluster.cluster(lone_rows(statistic), **FIXED | given, backend="numpy")
    return [cluster.false_alarm for cluster in result.clusters]


def noise(seed, rows=400):
    """The loudest of 20,000 draws of a mean 2F over 12 segments."""
    return np.sort(np.random.default_rng(seed).chisquare(48, 20_000) / 12)[-rows:]


def test_the_best_clusters_value_is_uniform_in_chi_squared_noise():
    best = [false_alarms(noise(seed), max_clusters=1)[0] for seed in range(100)]
    assert stats.kstest(best, "uniform").pvalue > 0.05


def test_it_rises_down_the_list_and_ignores_the_cuts():
    values = false_alarms(noise(0))
    assert values == sorted(values)
    assert false_alarms(noise(0), max_clusters=3) == values[:3]


def test_a_few_signals_stand_out_and_leave_the_noise_much_as_it_was():
    alone, mixed = false_alarms(noise(1)), false_alarms(np.r_[noise(1), 15, 30, 1e6])
    assert max(mixed[:3]) < 1e-6
    assert mixed[3] == pytest.approx(alone[0], abs=0.15)


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        (lone_rows(noise(0, 79)), "it takes 80 clusters"),
        (lone_rows(np.ones(200)), "too alike"),
        (
            {
                "freq": np.r_[lone_rows(noise(0))["freq"], np.full(1000, 21)],
                "statistic": np.r_[noise(0), 50 + np.arange(1000)],
            },
            "saturated",
        ),
    ],
)
def test_a_null_comes_with_its_reason(rows, reason):
    result = cwcluster.cluster(rows, **FIXED, band_width=10)
    assert {cluster.false_alarm for cluster in result.clusters} == {None}
    assert any(note.startswith("false_alarm is null") and reason in note for note in result.notes)


def test_a_survey_ranks_a_quiet_bands_signal_above_a_noisy_bands_noise(tmp_path):
    bands = [(np.r_[noise(0), 12], 20.01), (3 * noise(1), 20.06), (np.array([500.0, 5]), 20.11)]
    paths = [write_csv(tmp_path / f"{i}.csv", lone_rows(*band)) for i, band in enumerate(bands)]
    survey(paths, tmp_path / "out", base=FIXED)
    rows = table(tmp_path / "out" / "catalogue.csv")
    assert [float(rows[i]["score"]) for i in (0, 1, -1)] == [500, 12, 5]
    known = [float(row["false_alarm"]) for row in rows if row["false_alarm"]]
    assert known == sorted(known)
