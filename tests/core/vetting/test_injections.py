import math

import pytest

import cwcluster
from support.searches import DAY, START

# There the Earth's orbit shifts no frequency, so two tracks keep their distance all year.
ECLIPTIC_POLE = {"alpha": 1.5 * math.pi, "delta": math.radians(90 - 23.439)}
SIDEREAL_DAY = 86_164.1


@pytest.mark.parametrize("t_coh", [1800, 10 * DAY], ids=["W=0.7", "W=30"])
@pytest.mark.parametrize("side", [-1, 1], ids=["below", "above"])
@pytest.mark.parametrize(("share", "is_tagged"), [(0.99, True), (1.01, False)])
def test_the_tag_reaches_3_plus_2w_bins_from_the_source(t_coh, side, share, is_tagged):
    w = math.sqrt(0.7**2 + (3 * t_coh / SIDEREAL_DAY) ** 2)
    bins = share * (3 + 2 * w)
    result = cwcluster.cluster(
        {"freq": [50 + side * bins / t_coh], "2F": [30]},
        segments=[(START, START + 365.25 * DAY)],
        t_coh=t_coh,
        ref_time=START,
        hardware_injections=[{"name": "pulsar", "freq": 50, **ECLIPTIC_POLE}],
        backend="numpy",
        **ECLIPTIC_POLE,
    )
    (cluster,) = result.clusters
    assert ("hardware_injection" in [tag.kind for tag in cluster.tags]) == is_tagged
