from dataclasses import astuple

import numpy as np
import pytest

from cwcluster.backends.numba_backend import NumbaBackend
from cwcluster.backends.numpy_backend import NumpyBackend
from cwcluster.methods.adcl import procedure
from cwcluster.methods.grid import on_grid
from cwcluster.model.points import select_points
from cwcluster_schemas.parameters import Parameters
from support.bands import SEARCH, as_candidates, random_band


def fields(clusters):
    return [[np.asarray(v).tolist() for v in astuple(one)] for one in clusters]


@pytest.mark.parametrize("changes", [{}, {"nf_max": 30, "nf_min": 20, "cf": 2}, {"cs": 0.01}])
def test_it_takes_many_seeds_and_gives_numpys_clusters_bit_for_bit(changes, monkeypatch):
    band = as_candidates(random_band(1, noise=20_000))
    parameters = Parameters.parse(SEARCH, {"seed_threshold": 11.9}, changes)
    points = on_grid(select_points(band, parameters), parameters)
    expected = [
        c for c, _ in procedure.iterations(points, points.held_by(NumpyBackend), parameters)
    ]

    in_python, grow = [], procedure._grow_cluster
    monkeypatch.setattr(procedure, "_grow_cluster", lambda *a: in_python.append(1) or grow(*a))
    found = list(procedure.find_clusters(points, points.held_by(NumbaBackend), parameters))
    assert fields(found) == fields(expected)
    assert 5 < len(in_python) < len(found) - 20
