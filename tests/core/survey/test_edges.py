import numpy as np
import pytest

import cwcluster
from cwcluster.formats.writers.files import read_result
from cwcluster.methods.edges import NOWHERE, Contested, EdgeView, settle_edge
from cwcluster.simulation.band import simulate_band
from cwcluster_schemas.simulation import Recipe
from support.bands import NAMES, SEARCH, random_band, write_gct
from support.surveys import joined, shifted, survey, table

# In these zones, candidates 0 and 1 lie below the edge, and 2 and 3 above it.


def view(side, labels, *clusters):
    """`clusters` are a seed and a score, and perhaps other fields, for the ids from 0."""
    contested = [
        Contested(i, score, seed, (seed > 1) == side, seed, False)._replace(**dict(*other))
        for i, (seed, score, *other) in enumerate(clusters)
    ]
    return EdgeView(np.array(labels), contested)


def settle(below, above):
    return tuple(map(set, settle_edge(below, above)))


def test_a_cluster_that_both_find_goes_to_the_owner_of_its_seed():
    assert settle(view(0, [0] * 4, (2, 9)), view(1, [0] * 4, (2, 9))) == ({0}, set())


@pytest.mark.parametrize(("below", "above"), [(2, 1), (1, 2)], ids=["both yield", "both claim"])
def test_with_different_seeds_the_better_stays(below, above):
    assert settle(view(0, [0] * 4, (below, 8)), view(1, [0] * 4, (above, 9))) == ({0}, set())
    assert settle(view(0, [0] * 4, (below, 9)), view(1, [0] * 4, (above, 8))) == (set(), {0})


def test_a_signal_that_its_owner_gave_to_the_other_bands_cluster_stays():
    resolved = view(0, [0, 0, 1, 1], (0, 20), (3, 12))
    swallowed = view(1, [0, 0, 0, 0], (0, 20, {"loudest_own": 3}))
    assert settle(resolved, swallowed) == (set(), {0})


def test_a_signal_that_its_owner_resolved_stays_though_the_other_band_swallowed_it():
    swallowed = view(0, [0, 0, 0, 0], (0, 20))
    resolved = view(1, [0, 0, 1, 1], (0, 20), (3, 12))
    assert settle(swallowed, resolved) == (set(), {0})


@pytest.mark.parametrize(("loudest_own", "given_up"), [(2, {0}), (3, set()), (NOWHERE, set())])
def test_the_tail_of_a_distant_cluster_goes_unless_it_holds_more(loudest_own, given_up):
    whole = view(0, [0, 0, 0, -1])
    tail = view(1, [0, 0, 0, 0], (0, 11, {"loudest_own": loudest_own}))
    assert settle(whole, tail) == (set(), given_up)


@pytest.mark.parametrize(("marginal", "given_up"), [(False, set()), (True, {0})])
def test_what_the_owner_did_not_find_stays_if_it_was_well_in_view(marginal, given_up):
    found = view(1, [0, 0, -1, -1], (0, 11, {"marginal": marginal}))
    assert settle(view(0, [-1] * 4), found) == (set(), given_up)


def seeds_in(rows):
    return sorted(tuple(float(row[name]) for name in NAMES) for row in rows)


@pytest.mark.parametrize("seed", range(5))
def test_fixed_boxes_are_those_of_one_batch(tmp_path, seed):
    path = write_gct(tmp_path / "a.txt", random_band(seed, noise=600, clumps=12))
    survey([path], tmp_path / "out", band_width=0.004, overlap=0.002, method="fixed")
    whole = cwcluster.cluster(path, **SEARCH, method="fixed", backend="numpy")
    assert seeds_in(table(tmp_path / "out" / "catalogue.csv")) == seeds_in(
        one.seed.model_dump() for one in whole.clusters
    )


@pytest.mark.parametrize("method", ["adcl", "fixed", "density"])
def test_a_signal_is_reported_once_wherever_the_edge_cuts_it(tmp_path, method):
    made = simulate_band(Recipe(grid="example", noise=0, signals=1, loudness=(11, 11), seed=2))
    signal = {name: getattr(made.candidates, name) for name in NAMES}
    peak = signal["statistic"].argmax()
    noise = [shifted(random_band(i, 100, 0), 0.009 * i) for i in range(11)]

    def reports(offset):
        moved = shifted(signal, 20.05 + offset - signal["freq"][peak])
        output = tmp_path / str(offset)
        path = write_gct(tmp_path / "a.txt", joined(moved, *noise))
        survey([path], output, method=method, t_start=1126623617, t_span=2592000)
        return [
            (row["f1dot"], row["alpha"], row["statistic"])
            for row in table(output / "catalogue.csv")
            if abs(float(row["freq"]) - 20.05 - offset) < SEARCH["containment_freq"]
            and abs(float(row["f1dot"]) - signal["f1dot"][peak]) < SEARCH["containment_f1dot"]
            and float(row["score"]) > signal["statistic"][peak] - 1
        ]

    expected = reports(-0.02)
    assert len(expected) == 1
    for offset in -0.005, -0.0025, -1e-4, -3e-6, 0, 3e-6, 1e-4, 0.0025, 0.005:
        found = reports(offset)
        assert found[0] == expected[0], offset
        assert len(set(found)) == len(found) <= len(expected), offset


@pytest.mark.parametrize("method", ["adcl", "density"])
@pytest.mark.parametrize("seed", range(3))
def test_every_loud_candidate_lies_within_a_reported_cluster(tmp_path, method, seed):
    band = random_band(seed, clumps=10)
    path = write_gct(tmp_path / "a.txt", band)
    survey([path], tmp_path / "out", band_width=0.002, overlap=0.001, method=method)
    rows = table(tmp_path / "out" / "catalogue.csv")
    assert len(set(seeds_in(rows))) == len(rows)
    covered = np.zeros(len(band["freq"]), bool)
    for row in rows:
        covered |= np.all(
            [
                (float(row[f"{n}_min"]) <= band[n]) & (band[n] <= float(row[f"{n}_max"]))
                for n in ("freq", "f1dot", "delta")
            ],
            axis=0,
        )
    assert covered[band["statistic"] >= SEARCH["seed_threshold"]].all()


def test_a_second_peak_that_only_the_yielding_band_saw_is_named(tmp_path):
    def column(*values):
        return np.array(values, float)

    # With four annuli, the first holds both peaks.
    band = {
        "freq": column(20.0499, 20.058, 20.09, 20.02),
        "f1dot": column(0, 0, 0, 0),
        "alpha": column(1, 1, 4, 4),
        "delta": column(0, 0, 0, 0),
        "statistic": column(14, 13, 9, 9),
    }
    summary = survey([write_gct(tmp_path / "a.txt", band)], tmp_path / "out", nf_min=2, nf_max=2)
    assert [row["freq"] for row in table(tmp_path / "out" / "catalogue.csv")] == ["20.0499"]
    assert any("second peak beyond that band's view: freq 20.058," in w for w in summary.warnings)
    for row in summary.bands:
        result = read_result(tmp_path / "out" / row.result)
        assert result.counts.second_peaks == 0
        assert not any("second distinct peak" in note for note in result.notes)
