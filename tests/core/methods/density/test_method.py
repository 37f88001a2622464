import math
import tomllib

import numpy as np
import pytest

import cwcluster
from cwcluster.methods.density import procedure, space
from cwcluster.model.sky import equatorial_to_cartesian
from support.bands import NAMES, ROOT, SEARCH, UNIT_GRID, on_unit_grid, random_band, take, toplist

TUNED = tomllib.loads((ROOT / "examples" / "density.toml").read_text())
UNCUT = TUNED | {"min_score": None}
NO_TIMES = SEARCH | {"method": "density", "temperature": 0.6}
BOX = {"containment_freq": 10, "containment_f1dot": 10, "containment_sky": 2}


def on_grid(*rows, **parameters):
    return cwcluster.cluster(on_unit_grid(*rows), **UNIT_GRID | BOX | parameters, method="density")


def directed(rows, **parameters):
    """Rows of (frequency in steps, spin-down in steps, statistic) at the pole of the sky plane."""
    freq, f1dot, statistic = np.array(rows, float).T
    values = (20 + freq * SEARCH["df"], f1dot * SEARCH["df1dot"], 0 * freq, 0 * freq + np.pi / 2)
    settings = UNCUT | {"sky_plane": "equatorial", "coarse_df1dot": None} | parameters
    return cwcluster.cluster(dict(zip(NAMES, (*values, statistic), strict=True)), **settings)


@pytest.mark.parametrize("temperature", [0.3, 2.0])
def test_the_score_is_the_log_of_the_summed_weights(temperature):
    rows = (0, 0, 0, 0, 12), (1, 0, 0, 0, 11), (2, 0, 0, 0, 7)
    (cluster,) = on_grid(*rows, temperature=temperature).clusters
    expected = temperature * math.log(sum(math.exp(row[4] / temperature) for row in rows))
    assert cluster.score == pytest.approx(expected, abs=1e-5)


def test_a_pixel_weighs_as_its_solid_angle():
    # At 8 pixels of 0.1 from the axis, the height is 0.6.
    result = on_grid((0, 0, 0, 0, 12), (500, 0, 8, 0, 12), temperature=1)
    assert [c.score for c in result.clusters] == pytest.approx([12 - math.log(0.6), 12])


def test_a_template_on_the_coarse_grid_outweighs_one_between():
    rows = (0, 6, 0, 0, 12), (500, 21, 0, 0, 12)
    first, second = on_grid(*rows, temperature=1, coarse_df1dot=10, coarse_f1dot=1).clusters
    assert first.seed.index == 1
    assert first.score - second.score == pytest.approx(0.5 * (0.5 / 0.2) ** 2, abs=1e-4)


def test_a_crowd_outranks_a_louder_lone_candidate_and_its_seed_is_central():
    crowd = [(100 + step, 0, 0, 0, 10.0 + 0.01 * (step == -3)) for step in range(-3, 4)]
    first, second = on_grid((0, 0, 0, 0, 10.8), *crowd).clusters
    assert (first.occupants, first.seed.freq, second.seed.index) == (7, 100, 0)


def test_huge_statistics_do_not_overflow():
    rows = (0, 0, 0, 0, 1e308), (1, 0, 0, 0, -1e308), (500, 0, 0, 0, 5000), (501, 0, 0, 0, 5000)
    result = on_grid(*rows, occupant_threshold=-1e308, ref_time=1e9)
    assert [c.score for c in result.clusters] == pytest.approx([1e308, 5000 + 0.6 * math.log(2)])


@pytest.mark.parametrize("rows", [[], [(0, 0, 0, 0, 1)], [(0, 0, 0, 0, 6)]])
def test_nothing_loud_gives_no_clusters(rows):
    result = on_grid(*rows, ref_time=1e9)
    assert (result.clusters, result.labels) == ([], [-1] * len(rows))


@pytest.mark.parametrize("parameters", [UNCUT, NO_TIMES])
@pytest.mark.parametrize("seed", range(4))
def test_labels_are_consistent_and_row_order_changes_nothing(parameters, seed):
    band = toplist() if seed == 0 else random_band(seed)
    order = np.random.default_rng(seed).permutation(len(band["freq"]))
    result, shuffled = (cwcluster.cluster(b, **parameters) for b in (band, take(band, order)))
    labels = np.array(result.labels)
    assert labels[order].tolist() == shuffled.labels
    without_rows = {"seed": {"index"}, "second_peak": {"index"}}
    for one, other in zip(result.clusters, shuffled.clusters, strict=True):
        assert one.model_dump(exclude=without_rows) == other.model_dump(exclude=without_rows)
        assert labels[one.seed.index] == one.id
        occupants = np.column_stack([band[name][labels == one.id] for name in NAMES])
        assert len(np.unique(occupants, axis=0)) == one.occupants
    assert (labels[band["statistic"] >= SEARCH["seed_threshold"]] >= 0).all()
    scores = [one.score for one in result.clusters]
    assert scores == sorted(scores, reverse=True)


@pytest.mark.parametrize("parameters", [TUNED, NO_TIMES, NO_TIMES | {"ref_time": 1127919617}])
def test_each_signal_of_the_example_gets_one_seed(parameters):
    seeds = [cluster.seed for cluster in cwcluster.cluster(toplist(), **parameters).clusters]
    found = np.array([[getattr(seed, name) for name in NAMES[:4]] for seed in seeds])
    truth = np.loadtxt(ROOT / "examples" / "toplist.injections.csv", delimiter=",", skiprows=1)

    def in_boxes(table):
        x, y, _ = equatorial_to_cartesian(table[:, 2], table[:, 3], math.radians(23.4))
        return np.c_[table[:, 0] / 4.35e-4, table[:, 1] / 1.2673e-10, x / 0.3125, y / 0.3125]

    inside = (np.abs(in_boxes(truth)[:, None] - in_boxes(found)) <= 1).all(axis=2).sum(axis=1)
    assert inside.min() == 1
    assert inside.max() <= (1 if parameters is TUNED else 2)


# A source of statistic 60, and sidelobes that fade along tracks which cross its own.
SOURCE = [(0, 0, 60), *((0, 200 * k, 11 + 12 / k) for k in range(1, 12))]


def test_sidelobes_join_their_source_and_show_as_a_second_peak():
    result = directed([*SOURCE, *((f, -f1dot, s + 0.01) for f, f1dot, s in SOURCE[1:])])
    assert result.clusters[0].occupants > 0.8 * result.counts.candidates
    assert result.clusters[0].second_peak.statistic >= 23
    assert len(directed(SOURCE, sidelobe_reach=0).clusters) == len(SOURCE)


@pytest.mark.parametrize(
    "signal",
    [(0, -1000, 25), (3000, 200, 12), (140, 0, 20)],
    ids=["above the sidelobes", "on a track that never crosses", "at the edge of the box"],
)
def test_a_signal_beside_a_loud_source_keeps_its_own_cluster(signal):
    (own,) = [c for c in directed([signal, *SOURCE]).clusters if c.seed.index == 0]
    assert own.score + own.background == pytest.approx(signal[2])
    assert own.background < 4


def test_a_source_without_sidelobes_takes_nothing_from_a_neighbour():
    result = directed([(0, 0, 1000), (0, 200, 12)])
    assert [(c.score, c.background) for c in result.clusters] == [(1000, 0), (12, 0)]


def test_one_sky_point_needs_no_box_and_resolves_close_signals():
    no_box = dict.fromkeys(BOX)
    result = directed([(0, 0, 12), (1, 0, 11), (40, 0, 11.5)], **no_box)
    assert result.labels == [0, 0, 1]


@pytest.mark.parametrize("backend", ["numba", "numpy"])
def test_the_result_names_what_really_ran(backend):
    assert on_grid((0, 0, 0, 0, 12), backend=backend).backend == backend


def test_progress_rises_to_the_seeds_and_can_stop_the_work():
    calls = []
    result = cwcluster.cluster(toplist(), **TUNED, progress=lambda *call: calls.append(call))
    assert calls == sorted(calls)
    assert (calls[0][0], calls[-1]) == (0, (result.counts.seeds,) * 2)

    def stop(done, total):
        if 0 < done < total:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        cwcluster.cluster(toplist(), **TUNED, progress=stop)


def test_a_few_rows_far_apart_give_the_clusters_of_the_general_way(monkeypatch):
    rng, answers = np.random.default_rng(0), []
    times = {"t_start": 1.1e9, "t_span": 1e7, "t_coh": 1e5, "ref_time": 1.1e9}
    lists = []
    for rows in rng.integers(1, 7, 60):
        # From within one peak to far beyond the sidelobes.
        spread = 10 ** rng.uniform(0, 3) * np.array([1e-5, 1e-12, 1e-3, 1e-3, 0]) + [0, 0, 0, 0, 3]
        table = [100, 0, 1, 0.3, 10] + spread * rng.uniform(0, 1, (rows, 5))
        lists.append(dict(zip(NAMES, table.T, strict=True)))

    def cluster_all():
        return [list(cwcluster.cluster(rows, **times).clusters) for rows in lists]

    def recorded(*arguments):
        answers.append(space.are_far_apart(*arguments))
        return answers[-1]

    monkeypatch.setattr(procedure, "are_far_apart", recorded)
    found = cluster_all()
    assert 15 < sum(answers) < 45
    monkeypatch.setattr(procedure, "are_far_apart", lambda *_: False)
    assert found == cluster_all()
