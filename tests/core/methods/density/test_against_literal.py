import numpy as np
import pytest

import cwcluster
from cwcluster.model import track_space
from support import literal_density
from support.searches import SEARCHES, with_transient


@pytest.fixture(autouse=True)
def exact_tracks(monkeypatch):
    """With every coordinate kept, no candidate changes sides of a radius."""
    for name in "_MAX_RESIDUAL_BINS", "_MAX_INTERPOLATION_ERROR":
        monkeypatch.setattr(track_space, name, 1e-6)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("kind", "given"),
    [
        ("all-sky", {}),
        ("all-sky", {"dsky": 0.01, "coarse_df1dot": 2e-11, "coarse_f1dot": 0, "df": 3e-6}),
        ("directed", {"seed_threshold": 6.5, "occupant_threshold": 6.1, "track_radius": 5}),
        ("binary", {"temperature": 0.5, "sidelobe_reach": 2}),
    ],
)
def test_the_clusters_are_those_of_the_literal_procedure(kind, given, seed):
    search = SEARCHES[kind]
    columns, _ = search.band(seed, noise=250, powers=(25, 6, 3), each=80)
    if seed:
        columns, _ = with_transient(
            search, columns, power=0.5, rows=200, freq=search.ranges["freq"][0]
        )
    compare(search, columns, given)


def test_so_are_those_around_a_source_that_fills_the_list():
    search = SEARCHES["directed"]
    columns, _ = search.band(noise=200, powers=(300,), each=500)
    compare(search, columns, {"temperature": 2}, fills=True)


def compare(search, columns, given, fills=False):
    columns |= {name: np.full(len(columns["freq"]), value) for name, value in search.fixed.items()}
    result = cwcluster.cluster(columns, **search.parameters, **given, band_width=10)
    seeds, scores, members = zip(
        *literal_density.clusters(columns, result.parameters, fills), strict=True
    )

    assert [cluster.seed.index for cluster in result.clusters] == list(seeds)
    assert [cluster.score for cluster in result.clusters] == pytest.approx(scores, abs=1e-4)
    labels = np.array(result.labels)
    assert [set(np.flatnonzero(labels == i).tolist()) for i in range(len(seeds))] == list(members)
    assert any(cluster.background for cluster in result.clusters)
