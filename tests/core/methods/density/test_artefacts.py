import numpy as np
import pytest

import cwcluster
from support.searches import SEARCHES, with_transient

SEARCH = SEARCHES["directed"]
GIVEN = SEARCH.parameters | SEARCH.fixed


def rank_of(source, result):
    return next(c.id for c in result.clusters if SEARCH.distances(c.seed.axes, source) < 3)


def test_a_signal_outranks_louder_candidates_that_all_cross_one_cell():
    band, (source,) = SEARCH.band(noise=5000, powers=(1.5,), each=40)
    disturbed, _ = with_transient(SEARCH, band, power=1.5, rows=2000)
    statistic = disturbed["statistic"]
    own = statistic[SEARCH.distances({n: disturbed[n] for n in SEARCH.ranges}, source) < 3].max()
    assert (statistic > own).sum() > 20
    assert rank_of(source, cwcluster.cluster(disturbed, **GIVEN)) < 3


def test_the_candidates_of_one_cell_share_a_few_clusters():
    band, _ = SEARCH.band(noise=5000, powers=())
    disturbed, _ = with_transient(SEARCH, band, power=0.3, rows=2000)
    result = cwcluster.cluster(disturbed, **GIVEN, seed_threshold=6.5)
    labels = np.array(result.labels)[5000:][disturbed["statistic"][5000:] >= 6.5]
    assert np.sort(np.bincount(labels))[-3:].sum() > 0.6 * len(labels)


def test_a_source_that_fills_the_list_is_one_cluster():
    band, (source,) = SEARCH.band(noise=0, powers=(300,), each=3000)
    result = cwcluster.cluster(band, **GIVEN, temperature=20)
    assert rank_of(source, result) == 0
    assert result.clusters[0].occupants > 0.9 * result.counts.seeds


def by_segment(first, name="mean2F", times=1):
    """Two rows far apart with a mean 2F of 8, of which the second is steady."""
    values = np.array([first, [8.0] * 18])
    columns = {f"coh2F[{k}]": values[:, k] for k in range(18)}
    rows = {"freq": [50, 50.002], name: times * values.mean(axis=1)} | columns
    result = cwcluster.cluster(rows, **GIVEN, statistic=name)
    return {cluster.seed.index: cluster for cluster in result.clusters}


@pytest.mark.parametrize(("name", "times"), [("mean2F", 1), ("sum2F", 18)])
def test_one_loud_segment_counts_no_more_than_the_others(name, times):
    clusters = by_segment([76.0] + [4.0] * 17, name, times)
    assert (clusters[0].score, clusters[1].score) == pytest.approx((4 * times, 8 * times), rel=1e-4)


def test_the_scatter_of_a_steady_signal_costs_next_to_nothing():
    values = np.random.default_rng(0).noncentral_chisquare(4, 4, 18)
    assert 0 < by_segment(values * 8 / values.mean())[0].background < 0.02
