import numpy as np
import pytest

from cwcluster.backends.numba_backend import NumbaBackend
from cwcluster.backends.numpy_backend import NumpyBackend
from cwcluster.methods.adcl.lookahead import LookaheadPool
from cwcluster.methods.grid import on_grid
from cwcluster.model.points import select_points
from cwcluster_schemas.parameters import Parameters
from support.bands import SEARCH, as_candidates, random_band


@pytest.mark.parametrize("reach", [3.0, 60.0])
def test_corrected_counts_equal_a_fresh_pass(reach):
    band = as_candidates(random_band(0, noise=60_000))
    parameters = Parameters.parse(SEARCH, {"seed_threshold": 11.9})
    points = on_grid(select_points(band, parameters), parameters)
    columns = points.x, points.y, points.sky_x, points.sky_y
    pool, fresh = LookaheadPool(points, NumbaBackend(*columns), 2500), NumpyBackend(*columns)
    for number, (seed, _) in enumerate(pool.seeds()):
        d2max, histogram = pool.count(seed)
        seeds = np.array([seed])
        assert d2max == fresh.farthest(seeds)[0]
        assert (histogram == fresh.start_histograms(seeds, np.array([2500 / d2max]), 2500)()).all()
        members = fresh.box(seed, reach, reach, 30.0)
        if number == 150:
            # A whole side of the band goes, and with it many a seed's farthest point.
            left = fresh.box(seed, 1e9, 1e9, 1e9)
            members = np.union1d(members, left[points.x[left] < 20])
        pool.remove(members)
        fresh.remove(members)
    assert number > 200
