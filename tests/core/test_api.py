import math

import numpy as np
import pandas as pd
import pytest

import cwcluster
from support.bands import ROOT, SEARCH, TOPLIST, UNIT_GRID, on_unit_grid, random_band, toplist
from support.literal import sky_position


def test_the_bundled_signals_are_recovered(backend):
    result = cwcluster.cluster(TOPLIST, **SEARCH, backend=backend)
    assert result.labels == cwcluster.cluster(toplist(), **SEARCH, backend="numpy").labels

    def coordinates(source):
        return source.freq, source.f1dot, *sky_position(source.alpha, source.delta, parameters)

    parameters = result.parameters
    box = [SEARCH["containment_freq"], SEARCH["containment_f1dot"], 5 * 0.0625, 5 * 0.0625]
    seeds = np.array([coordinates(cluster.seed) for cluster in result.clusters])
    signals = pd.read_csv(ROOT / "examples" / "toplist.injections.csv").itertuples()
    found = [(abs(seeds - coordinates(signal)) <= box).all(axis=1).any() for signal in signals]
    assert found == [True] * 4


def test_mappings_structured_arrays_and_frames_agree():
    band = random_band(0)
    frame = pd.DataFrame(band, index=np.arange(len(band["freq"]))[::-1])
    expected = cwcluster.cluster(band, **SEARCH).clusters
    for table in frame, frame.to_records(index=False), frame.to_dict("list"):
        assert cwcluster.cluster(table, **SEARCH).clusters == expected


def test_the_input_is_left_unchanged(backend):
    band = random_band(0)
    cwcluster.cluster(band, **SEARCH, backend=backend)
    np.testing.assert_equal(band, random_band(0))


@pytest.mark.parametrize(
    ("rows", "labels"),
    [
        ([], []),
        ([(0, 0, 0, 0, 9), (5, 5, 0, 0, 2)], [-1, -1]),
        ([(0, 0, 0, 0, 2)], [-1]),
        ([(0, 0, 0, 0, 10)], [0]),
        ([(3, 3, 1, 1, 5), (3, 3, 1, 1, 12), (3, 3, 1, 1, 11)], [0, 0, 0]),
    ],
    ids=["none", "no seed", "no occupant", "one", "one point"],
)
def test_trivial_batches(backend, rows, labels):
    result = cwcluster.cluster(on_unit_grid(*rows), **UNIT_GRID, backend=backend)
    assert result.labels == labels
    assert [(c.occupants, c.outcome, c.nf) for c in result.clusters] == (
        [(len(rows), "clustered", None)] if 0 in labels else []
    )


def test_a_repeated_row_counts_once_and_shares_the_label():
    seed, other = (0, 0, 0, 0, 12), (0, 0, 1, 0, 6)
    result = cwcluster.cluster(
        on_unit_grid(other, seed, seed, other, (-0.0, *seed[1:])), **UNIT_GRID
    )
    assert result.labels == [0] * 5
    assert (result.clusters[0].occupants, result.clusters[0].seed.index) == (2, 1)
    assert result.counts.duplicates == 3


def test_ties_go_to_the_smaller_frequency_then_spin_down():
    band = on_unit_grid((900, 0, 0, 0, 12), (0, 900, 0, 0, 12), (0, 0, 0, 0, 12))
    result = cwcluster.cluster(band, **UNIT_GRID, prominence_max=0)
    assert [cluster.seed.index for cluster in result.clusters] == [2, 1, 0]


def test_extent_runs_across_alpha_zero_and_sees_both_hemispheres():
    band = {
        "freq": [1, 1],
        "f1dot": [0, 0],
        "alpha": [0.05, 2 * math.pi - 0.1],
        "delta": [0.5, -0.5],
        "statistic": [12, 6],
    }
    (cluster,) = cwcluster.cluster(band, **UNIT_GRID).clusters
    assert cluster.extent.alpha == pytest.approx((-0.1, 0.05))
    assert cluster.both_hemispheres
    (cluster,) = cwcluster.cluster(band | {"delta": [0.5, 0.5]}, **UNIT_GRID).clusters
    assert not cluster.both_hemispheres


def test_min_occupants_says_what_it_left_out():
    band = on_unit_grid((0, 0, 0, 0, 30), (900, 0, 0, 0, 12), (900, 0, 0, 0, 5))
    result = cwcluster.cluster(band, **UNIT_GRID, min_occupants=2, prominence_max=0)
    assert (result.labels, result.counts.dropped_clusters) == ([-1, 0, 0], 1)
    assert "score 30" in result.warnings[0]


@pytest.mark.parametrize(("faintest", "warnings"), [(5.0, 0), (5.1, 1)])
def test_a_list_cut_short_gets_a_warning(faintest, warnings):
    result = cwcluster.cluster(on_unit_grid((0, 0, 0, 0, 12), (1, 0, 0, 0, faintest)), **UNIT_GRID)
    assert ["cut short" in warning for warning in result.warnings] == [True] * warnings


def test_the_presets_sky_pixel_scales_with_frequency():
    band = on_unit_grid((49, 0, 0, 0, 12), (51, 0, 0, 0, 12))
    result = cwcluster.cluster(band, preset="o1-high-significance")
    assert result.parameters.dsky == pytest.approx(math.radians(40 / 60))


def test_progress_counts_every_seed():
    calls = []
    result = cwcluster.cluster(random_band(0), progress=lambda *at: calls.append(at), **SEARCH)
    assert calls == sorted(calls)
    assert (calls[0][0], calls[-1]) == (0, (result.counts.seeds,) * 2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"freq": [1, math.nan]}, "row 1: freq is nan"),
        ({"statistic": [math.inf, 1]}, "row 0: statistic is inf"),
        ({"alpha": [1]}, "alpha has 1 values, but freq has 2"),
        ({"delta": [0, -1.58]}, "row 1: delta is -1.58"),
        ({"f1dot": ["a", "b"]}, "f1dot"),
        ({"f1dot": [[0, 0], [0, 0]]}, "f1dot"),
        ({"freq": [-1e308, 1e308]}, "df: the candidates span"),
    ],
)
def test_bad_candidates_are_named(change, message):
    with pytest.raises(cwcluster.InputError, match=message):
        cwcluster.cluster(on_unit_grid((0, 0, 0, 0, 12), (1, 0, 0, 0, 6)) | change, **UNIT_GRID)


def test_missing_parameters_are_listed():
    with pytest.raises(cwcluster.ParameterError, match="df1dot, dsky, n99"):
        cwcluster.cluster(
            random_band(0), method="adcl", df=1, seed_threshold=2, occupant_threshold=1
        )
