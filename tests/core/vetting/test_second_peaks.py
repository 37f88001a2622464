import numpy as np
import pytest

import cwcluster
from cwcluster.model.sky import equatorial_to_cartesian
from support.bands import SEARCH, random_band, toplist


@pytest.mark.parametrize("method", ["adcl", "density"])
def test_second_peaks_are_those_of_the_definition(method):
    seen = 0
    for band in (toplist(), *map(random_band, range(4))):
        band = band | {"statistic": band["statistic"] + 1e-9 * np.arange(len(band["freq"]))}
        small = {"containment_freq": 6e-5, "containment_f1dot": 3e-11, "containment_sky": 2.5}
        result = cwcluster.cluster(band, **SEARCH | small, method=method, ref_time=1127919617)
        x, y, _ = equatorial_to_cartesian(band["alpha"], band["delta"], np.radians(23.4))
        places = np.c_[band["freq"] / 6e-5, band["f1dot"] / 3e-11, x / 0.15625, y / 0.15625]
        for cluster in result.clusters:
            rows = np.flatnonzero(
                (np.array(result.labels) == cluster.id) & (band["statistic"] >= 10.25)
            )
            rows = rows[np.argsort(-band["statistic"][rows])]
            peaks = (
                row
                for rank, row in enumerate(rows)
                if (
                    np.abs(places[[cluster.seed.index, *rows[:rank]]] - places[row]).max(1) > 1
                ).all()
            )
            assert (cluster.second_peak and cluster.second_peak.index) == next(peaks, None)
        holders = sum(cluster.second_peak is not None for cluster in result.clusters)
        assert result.counts.second_peaks == holders
        assert any("second distinct peak" in note for note in result.notes) == (holders > 0)
        seen += holders
    assert seen > 5


def test_a_fixed_box_has_no_second_peak():
    assert cwcluster.cluster(toplist(), **SEARCH, method="fixed").counts.second_peaks == 0
