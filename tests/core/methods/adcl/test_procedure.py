"""Each step of the procedure, on cases small enough to work out by arithmetic."""

import math

import pytest

import cwcluster
from cwcluster.methods.adcl.sky import ns, sky_bin_count, sky_cut
from cwcluster_schemas.parameters import Parameters
from support.bands import UNIT_GRID, on_unit_grid

# No hill has a prominence of 0, so the radius is always reset to the first annulus.
FIRST_ANNULUS = UNIT_GRID | {"prominence_max": 0}


@pytest.mark.parametrize(
    ("preset", "expected"),
    [
        ("o1-high-significance", {12: 0, 18: 0, 20.5: 2.5, 48: 30, 500: 30}),
        ("o1-sub-threshold", {6: 0, 15: 0, 20.5: 5.5, 35: 20, 35.01: 31}),
    ],
)
def test_ns_follows_the_papers_schedules(preset, expected):
    parameters = Parameters.parse({"preset": preset})
    assert {statistic: ns(statistic, parameters) for statistic in expected} == expected


@pytest.mark.parametrize(("edge", "bins"), [(0.4, 1), (1, 1), (2.4, 1), (2.42, 2), (3, 2), (5, 6)])
def test_the_last_sky_bin_is_a_pixel_wide(edge, bins):
    # Bin 2 needs an edge of 1 + sqrt(2) = 2.414; for 5, bin 6 is 1.07 wide and bin 7 is 0.98.
    assert sky_bin_count(edge) == bins


@pytest.mark.parametrize(
    ("counts", "cs", "last"),
    [
        ([8, 6, 4, 4], 0.25, 2),
        ([8, 5, 5, 0], 0.25, 1),
        ([8, 8, 7, 6], 0.25, 4),
        ([8, 5, 0, 0], 1.2, 4),
        ([8, 1, 9, 0], 0.25, None),
        ([1], 0.25, 1),
    ],
)
def test_the_sky_is_cut_at_the_first_drop(counts, cs, last):
    assert sky_cut(counts, cs) == last


def test_distances_are_in_grid_steps(backend):
    # The far point is (600, 800) steps away, so the first annulus ends at 1000 / 50 = 20.
    band = on_unit_grid((0, 0, 0, 0, 12), (24, 8, 0, 0, 6), (26, 8, 0, 0, 6), (1200, 400, 0, 0, 6))
    result = cwcluster.cluster(band, **FIRST_ANNULUS | {"df": 2, "df1dot": 0.5}, backend=backend)
    assert result.labels == [0, 0, -1, -1]
    (cluster,) = result.clusters
    assert (cluster.nf, cluster.radius_f, cluster.hill.passed) == (50, 20, False)
    assert cluster.radius_sky == pytest.approx(6 / 2 * 0.1)


@pytest.mark.parametrize(("near", "nf"), [(9, 10), (15, 6), (19, 5), (21, None)])
def test_nf_is_the_largest_with_an_overdensity(backend, near, nf):
    # With the neighbour, n_1 = 2 >= 1.2 * 40 / NF^2 needs NF >= 5; it is in for NF <= 100 / near.
    # The seed alone is enough for NF >= 7, which cf = 3 rules out up to NF = 10.
    far = [(100, 0, 0, 0, 6 + i / 100) for i in range(38)]
    band = on_unit_grid((0, 0, 0, 0, 12), (near, 0, 0, 0, 6), *far)
    search = {"nf_min": 1, "nf_max": 6} if near > 10 else {"nf_min": 1, "nf_max": 10, "cf": 3}
    (cluster,) = cwcluster.cluster(band, **FIRST_ANNULUS, **search, backend=backend).clusters
    assert cluster.nf == nf
    if nf is None:
        assert (cluster.outcome, cluster.occupants) == ("no_overdensity", 1)
        assert cluster.radius_f is cluster.radius_sky is cluster.hill is None
    else:
        assert (cluster.occupants, cluster.radius_f) == (2, pytest.approx(100 / nf))


def test_a_fuller_outer_sky_bin_leaves_the_seed_alone(backend):
    # Sky bins end at 3 and 4.24 pixels.
    band = on_unit_grid((0, 0, 0, 0, 12), (0, 0, 4, 0, 11), (0, 0, 4, 1, 6), (900, 0, 0, 0, 6))
    result = cwcluster.cluster(band, **FIRST_ANNULUS, backend=backend)
    assert [c.outcome for c in result.clusters] == ["no_sky_overdensity", "clustered"]
    assert result.clusters[0].radius_sky is None
    assert result.labels == [0, 1, 1, -1]


def test_a_loud_seed_widens_the_first_sky_bin(backend):
    # NS = 24 - 18, so the first bin ends at (6 + 6) / 2 pixels.
    band = on_unit_grid((0, 0, 0, 0, 24), (0, 0, 6, 0, 6), (0, 0, 6, 1, 6))
    result = cwcluster.cluster(band, **UNIT_GRID, backend=backend)
    assert result.labels == [0, 0, -1]
    assert result.clusters[0].radius_sky == pytest.approx(0.6)


def test_a_hill_keeps_the_annuli_up_to_its_foot():
    # A Gaussian of width 1.5 annulus edges stands on a floor that rises away from the seed.
    rows = [(0, 0, 0, 0, 30)]
    for r in range(1, 401):
        count = round(200 * math.exp(-r / 4.5) + r / 10)
        rows += [(10 * math.sqrt(r), 0, 0, 0, 6 + i / 1000) for i in range(count)]
    band = on_unit_grid(*rows)
    result = cwcluster.cluster(band, **UNIT_GRID, nf_min=20, nf_max=20, prominence_max=0.5)
    (cluster,) = result.clusters
    # The slope vanishes at r = 4.5 ln(2000 / 4.5) = 27.4.
    assert cluster.hill.passed
    assert cluster.radius_f == pytest.approx(10 * math.sqrt(27.4), rel=0.15)
    assert cluster.hill.prominence == pytest.approx(cluster.radius_f / 200)
    assert cluster.occupants == (band["freq"] <= cluster.radius_f + 1e-6).sum()
