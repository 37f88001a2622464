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
    ],
)
def test_a_null_comes_with_its_reason(rows, reason):
    result = cwcluster.cluster(rows, **FIXED, band_width=10)
    assert {(one.false_alarm, one.expected_noise) for one in result.clusters} == {(None, None)}
    assert any("expected_noise are null" in note and reason in note for note in result.notes)


def bands_of(lists):
    """Side by side, each of the same width, and with a gap that keeps them apart."""
    freq = [20.001 + 0.1 * i + np.linspace(0, 0.04, len(one)) for i, one in enumerate(lists)]
    return {"freq": np.concatenate(freq), "statistic": np.concatenate(lists)}


def exponential(seed, rows, zero=0.0):
    return zero + np.random.default_rng(seed).exponential(size=rows)


@pytest.mark.parametrize("rows", [600, 30], ids=["full bands", "thin bands"])
def test_expected_noise_is_the_count_over_all_bands(rows):
    bands = 6000 // rows
    result = cwcluster.cluster(bands_of([noise(i, rows) for i in range(bands)]), **FIXED)
    expected = np.array([one.expected_noise for one in result.clusters])
    assert (np.diff(expected) >= 0).all()
    truth = bands * 20_000 * stats.chi2.sf([12 * one.score for one in result.clusters], 48)
    assert np.abs(np.log(expected / truth)[2:3000]).max() < np.log(2)
    assert result.clusters[5].false_alarm == pytest.approx(1 - np.exp(-expected[5] / bands))


def test_the_background_follows_a_slow_change_with_frequency():
    # The noise rises by 12 e-foldings, so the signal is fainter than all rows of the last band.
    lists = [exponential(i, 100, zero=0.06 * i) for i in range(200)]
    lists[25][0] = 13.0 + 0.06 * 25
    best = cwcluster.cluster(bands_of(lists), **FIXED, max_clusters=3).clusters
    assert lists[25][0] in [one.score for one in best]


def test_a_survey_ranks_a_quiet_bands_signal_above_a_noisy_bands_noise(tmp_path):
    lists = [np.r_[noise(0, 600), 12], 3 * noise(1, 600), noise(2, 600), noise(3, 600)]
    survey([write_csv(tmp_path / "a.csv", bands_of(lists))], tmp_path / "out", base=FIXED)
    rows = table(tmp_path / "out" / "catalogue.csv")
    assert (float(rows[0]["score"]), min(lists[1]) > 12) == (12, True)
    expected = [float(row["expected_noise"]) for row in rows]
    assert expected == sorted(expected)


def test_a_signal_that_fills_its_band_stays_first_without_tracks():
    table = bands_of([noise(i, 600) for i in range(4)] + [100 + 50 * exponential(0, 600)])
    # Its sidelobes are many clusters, but most rows lie in the box of one.
    last = table["freq"][-1]
    table = {
        "freq": np.r_[table["freq"], last + 1e-10 * np.arange(1, 2000)],
        "statistic": np.r_[table["statistic"], 100 + 50 * exponential(1, 1999)],
    }
    best = cwcluster.cluster(table, **FIXED, max_clusters=300).clusters
    assert min(one.score for one in best) > 100


def test_a_surveys_cuts_change_no_expected_noise(tmp_path):
    path = write_csv(tmp_path / "a.csv", bands_of([noise(0), noise(1)]))
    survey([path], tmp_path / "all", base=FIXED)
    survey([path], tmp_path / "cut", base=FIXED, max_clusters=3)
    every, cut = (table(tmp_path / name / "catalogue.csv") for name in ("all", "cut"))
    assert cut == [row for row in every if int(row["id"]) < 3]
