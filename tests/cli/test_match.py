import numpy as np
import pytest

import cwcluster
from support.searches import DAY, REF_TIME, SEARCHES, START, YEAR, write_csv

SEARCH = SEARCHES["all-sky"]
SOURCE = {"freq": 50.002, "f1dot": -4e-11, "alpha": 1.05, "delta": 0.95}


def clustered(rows, **times):
    """Each row is far from the others, and so a cluster of its own."""
    return cwcluster.cluster(rows, **SEARCH.parameters | times)


def lone_rows(seed, count, width=2.0):
    rng = np.random.default_rng(seed)
    rows = {name: np.full(count, value) for name, value in SOURCE.items()}
    return rows | {"freq": rng.uniform(49, 49 + width, count), "stat": rng.uniform(5, 6, count)}


def with_row(rows, stat, **changes):
    return {
        name: np.r_[value, rows[name]]
        for name, value in (SOURCE | changes | {"stat": stat}).items()
    }


@pytest.fixture(scope="module")
def a():
    return clustered(with_row(lone_rows(1, 50), 9), statistic="stat")


def test_the_distance_is_the_gap_in_the_coarser_searchs_bins(a):
    b = with_row(lone_rows(2, 50), 20, freq=SOURCE["freq"] + 2 / (2 * DAY))
    same = cwcluster.match(a, b, statistic="stat", **SEARCH.parameters)
    finer = cwcluster.match(a, b, statistic="stat", t_coh=20 * DAY, **SEARCH.parameters)
    for result in same, finer:
        [one] = result.clusters
        assert (one.seed, one.history[0].cluster) == (a.clusters[0].seed, 0)
        assert (one.match.statistic, one.match.distance) == (20, pytest.approx(2, rel=0.01))
    assert not cwcluster.match(a, b, statistic="stat", radius=1.9, **SEARCH.parameters).clusters


def test_another_run_with_its_own_epoch_and_axes_confirms(a):
    later = 730 * DAY
    times = {"segments": [(s + later, e + later) for s, e in YEAR], "ref_time": REF_TIME + later}
    rows = with_row(lone_rows(2, 50), 20, freq=SOURCE["freq"] + SOURCE["f1dot"] * later)
    rows["f2dot"] = np.r_[1e-22, np.zeros(50)]
    [one] = cwcluster.match(a, clustered(rows, statistic="stat", **times)).clusters
    assert one.match.distance < 0.1
    # The same numbers at the later epoch are another source.
    unmoved = with_row(lone_rows(2, 50), 20)
    assert not cwcluster.match(a, clustered(unmoved, statistic="stat", **times)).clusters


def test_chance_is_the_share_of_the_band_that_b_covers():
    a, b = clustered(lone_rows(3, 400), statistic="stat"), lone_rows(4, 10_000)
    result = cwcluster.match(a, b, statistic="stat", **SEARCH.parameters)
    expected = len(a.clusters) * -np.expm1(-10_000 * 6 / (2 * DAY) / 2.0)
    chances = [one.match.chance for one in result.clusters]
    assert chances == sorted(chances)
    assert chances[-1] == pytest.approx(expected, rel=0.08)
    assert len(chances) == pytest.approx(expected, abs=3 * expected**0.5)


def test_clusters_that_b_never_searched_are_named(a):
    result = cwcluster.match(a, with_row(lone_rows(2, 50, 0.5), 20), statistic="stat")
    outside = sum(not 49 < one.seed.freq <= SOURCE["freq"] for one in a.clusters)
    assert any(f"{outside} of 51 clusters lie outside" in one for one in result.warnings)
    assert any("B has no reference time" in one for one in result.warnings)


def test_an_orbits_follow_up_is_tied_to_its_parent(tmp_path):
    search = SEARCHES["binary"]
    rows, sources = search.band()
    first = cwcluster.cluster(rows, **search.parameters, **search.fixed)
    samples = [
        write_csv(tmp_path / f"{i}.csv", source | search.fixed | {"twoF": two_f})
        for i, (source, two_f) in enumerate(zip(sources, (30, 90, 60), strict=True))
    ]
    result = cwcluster.match(
        first, samples, top=3, segments=[(START, START + 2 * DAY)], t_coh=2 * DAY
    )
    assert [(one.history[0].cluster, one.match.statistic) for one in result.clusters] == [
        (1, 90),
        (2, 60),
        (0, 30),
    ]


@pytest.mark.parametrize("ending", ["json", "csv", "fits", "parquet"])
def test_the_command_writes_a_result_that_the_others_take(a, command, tmp_path, ending):
    a.write(first := tmp_path / f"a.{ending}")
    clustered(with_row(lone_rows(2, 50), 20), statistic="stat").write(b := tmp_path / f"b.{ending}")
    code, out, _ = command("match", first, b, "-o", both := tmp_path / f"both.{ending}")
    assert (code, out.splitlines()[0]) == (0, "1 cluster confirmed, 50 not")
    assert cwcluster.read_result(both).clusters[0].match.statistic == 20
    assert command("followup", both)[1].count("--freq=50.00") == 1
    assert command("report", both, "-o", tmp_path / "both.html")[0] == 0
    assert "1 cluster confirmed, 0 not" in command("match", both, b)[1]
    assert command("match", first, b, "-o", b)[0] == 2
    assert "radius: should be greater than 0" in command("match", first, b, "--radius", "0")[2]
