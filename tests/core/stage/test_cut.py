"""The cut against signals drawn segment by segment, with none of its formulas."""

import numpy as np
import pytest
from scipy import stats

from cwcluster.stage.cut import least_excess
from cwcluster_schemas.history import Step


def step(excess, segments, **others):
    return Step(cluster=0, statistic=0, t_coh=1, segments=segments, excess=excess, **others)


def signals(rng, count):
    """Noncentralities from 60 up, of sources that fill space evenly."""
    return 60 * rng.uniform(size=count) ** (-1 / 1.5)


def excesses(rng, noncentralities, *counts):
    """Each segment has four amplitudes. Joining equal segments adds theirs."""
    amplitudes = rng.normal(size=(len(noncentralities), counts[0], 4))
    amplitudes[:, :, 0] += np.sqrt(noncentralities / counts[0])[:, None]
    for count in counts:
        joined = amplitudes.reshape(len(amplitudes), count, -1, 4)
        yield (joined.sum(axis=2) ** 2).sum(axis=(1, 2)) / joined.shape[2] - 4 * count


def lost(first, second, cut_at):
    grid = np.geomspace(first.min(), first.max(), 25)
    return np.mean(second < np.interp(first, grid, [cut_at(value) for value in grid]))


@pytest.mark.parametrize(("before", "after"), [(24, 4), (36, 4), (60, 1)])
def test_one_per_cent_of_the_parents_that_are_signals_fall_below_it(before, after):
    rng = np.random.default_rng(before)
    first, second = excesses(rng, signals(rng, 40_000), before, after)
    # Above this, the allowance for mismatch is the lower bound, and there is none here.
    chosen = (first > 80) & (first < 150)
    share = lost(
        first[chosen], second[chosen], lambda e: least_excess([step(e, before)], after, -0.1, None)
    )
    assert 0.007 < share < 0.013


@pytest.mark.parametrize("share", [1.0, 0.5])
def test_so_they_do_on_other_data(share):
    rng = np.random.default_rng(1)
    drawn = signals(rng, 40_000)
    [first], [second] = excesses(rng, drawn, 24), excesses(rng, share * drawn, 6)
    chosen = (first > 80) & (first < 1000)
    cut_at = lambda e: least_excess([step(e, 24)], 6, -0.1, share)  # noqa: E731
    assert 0.007 < lost(first[chosen], second[chosen], cut_at) < 0.013


def test_it_remembers_that_a_parent_was_chosen_for_being_loud():
    # If every noncentrality were as likely, the noise that joining removes would be unbiased.
    unbiased = 130 - (stats.chi2.ppf(0.99, 4 * 96) - 4 * 96)
    assert least_excess([step(330, 100)], 4, -0.1, None) < 200 + unbiased - 4


@pytest.mark.parametrize("excess", [2e3, 1e5, 1e12])
def test_a_loud_signal_may_lose_the_mismatch_and_a_tenth_more(excess):
    assert least_excess([step(excess, 12)], 4, 0.2, None) == pytest.approx(0.7 * excess)


@pytest.mark.parametrize("excess", [-3, 0, 1e-3, 5, 40, 1e3, 9e4, 1e9])
@pytest.mark.parametrize(("before", "after"), [(1, 1), (2, 1), (4, 8), (20_000, 3)])
@pytest.mark.parametrize("share", [None, 0.01, 1.0])
def test_it_is_finite_and_never_asks_for_more_than_there_was(excess, before, after, share):
    assert (
        -4 * after <= least_excess([step(excess, before)], after, 0.2, share) <= max(excess, 0) + 4
    )


def test_the_first_search_still_counts_until_the_data_change():
    assert least_excess([step(1000, 24), step(720, 12)], 4, 0.2, None) == pytest.approx(700)
    later = step(720, 12, new_data=True)
    assert least_excess([step(1000, 24), later], 4, 0.2, None) == pytest.approx(0.7 * 720)


def test_without_a_2f_there_is_no_cut():
    assert least_excess([step(None, None)], 4, 0.2, None) is None
