import math

import numpy as np
import pytest

import cwcluster
from cwcluster.methods.settling import settle
from cwcluster_schemas.parameters import Parameters
from support.bands import TOPLIST, take
from support.searches import SEARCHES
from support.tables import load

SEARCH = SEARCHES["all-sky"]


def settled(statistic, **given):
    table = {"freq": 50 + 1e-6 * np.arange(len(statistic)), "statistic": statistic}
    return settle(Parameters.parse(given, {"t_coh": 1000}), load(table)).parameters


def exponential(rows, scale=0.2):
    return 6 - scale * np.log((np.arange(rows) + 0.5) / rows)


def test_an_exponential_tail_gives_its_scale_and_the_level_of_5000_seeds():
    p = settled(exponential(50_000))
    assert (p.temperature, p.seed_threshold) == pytest.approx((0.6, 6 + 0.2 * math.log(10)), 1e-3)
    assert p.occupant_threshold == exponential(50_000).min()


def test_loud_rows_and_a_stray_faint_one_hardly_move_the_temperature():
    statistic = np.r_[exponential(50_000), exponential(2000, 30), -1000]
    assert settled(statistic).temperature == pytest.approx(0.6, rel=0.1)


def test_a_list_that_keeps_all_of_the_noise_is_judged_by_its_tail():
    # The tail of 2F has the scale 2, which it nears from above.
    p = settled(np.random.default_rng(0).chisquare(4, 100_000))
    assert 6 < p.temperature < 7.5
    assert p.seed_threshold == pytest.approx(9.49, abs=0.2)  # 5% are louder.


@pytest.mark.parametrize("statistic", [[], [7], [7, 50, 9], [7] * 100])
def test_every_row_of_a_short_or_flat_list_is_a_seed(statistic):
    p = settled(np.array(statistic, float))
    assert (p.seed_threshold, p.temperature) == (7 if statistic else 0, 0.6)


@pytest.mark.parametrize(
    "given",
    [{"seed_threshold": 1}, {"occupant_threshold": 9}, {"temperature": 7, "track_radius": 11}],
)
def test_a_given_value_wins(given):
    p = settled(exponential(10_000), **given)
    assert p.model_dump(include=set(given)) == given
    assert p.occupant_threshold <= p.seed_threshold


@pytest.mark.parametrize(("scale", "offset"), [(18, 0), (0.01, -5)], ids=["summed", "a log"])
def test_the_statistics_unit_and_zero_change_no_cluster(scale, offset):
    band, _ = SEARCH.band()
    other = band | {"statistic": scale * band["statistic"] + offset}
    plain, moved = (cwcluster.cluster(b, **SEARCH.parameters) for b in (band, other))
    assert moved.labels == plain.labels
    assert moved.clusters[0].score == pytest.approx(scale * plain.clusters[0].score + offset)


def test_a_config_of_version_0_1_keeps_the_temperature_that_its_cut_was_made_for():
    given = {"seed_threshold": 7, "occupant_threshold": 6, "dsky": 0.1}
    assert settled(exponential(10_000, 1), **given, min_score=9).temperature == 0.6
    assert settled(exponential(10_000, 1), **given).temperature == pytest.approx(3, rel=0.01)


def test_repeated_rows_change_nothing_that_is_derived():
    band, _ = SEARCH.band()
    twice = take(band, np.r_[np.arange(len(band["freq"])), np.arange(300)])
    first, second = (cwcluster.cluster(b, **SEARCH.parameters) for b in (band, twice))
    assert (first.parameters, first.clusters) == (second.parameters, second.clusters)


def test_each_derived_value_has_a_note_and_the_result_makes_itself_again():
    result = cwcluster.cluster(TOPLIST)
    derived = result.parameters.model_dump(exclude_defaults=True)
    assert derived.keys() - {"method"} == {
        note.split()[0] for note in result.notes if " = " in note
    }
    assert (derived["coarse_df1dot"], derived["coarse_f1dot"]) == (1.6e-10, -2.6e-9)
    assert cwcluster.cluster(TOPLIST, **derived).clusters == result.clusters
