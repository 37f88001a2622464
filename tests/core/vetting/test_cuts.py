import pytest

import cwcluster
from support.bands import UNIT_GRID, on_unit_grid

# Four clusters, of which the loudest has one occupant and the others two.
ROWS = [(0, 0, 0, 0, 14), *((100 * i, k, 0, 0, 14 - i - 5 * k) for i in (1, 2, 3) for k in (0, 1))]
BOX = {"containment_freq": 5, "containment_f1dot": 5, "containment_sky": 2}


@pytest.mark.parametrize("method", ["fixed", "density"])
@pytest.mark.parametrize(
    ("cuts", "labels", "said"),
    [
        ({"min_score": 12}, [0, 1, 1, 2, 2, -1, -1], ["min_score = 12.0 left out 1 of 4"]),
        ({"max_clusters": 2}, [0, 1, 1, -1, -1, -1, -1], ["occupant statistic 12"]),
        ({"max_clusters": 10**30}, [0, 1, 1, 2, 2, 3, 3], []),
        (
            {"max_clusters": 2, "min_occupants": 2},
            [-1, 0, 0, 1, 1, -1, -1],
            ["min_occupants = 2 left out 1", "max_clusters = 2 left out 1"],
        ),
    ],
)
def test_what_a_cut_leaves_out_is_counted_and_said(method, cuts, labels, said):
    settings = UNIT_GRID | BOX | cuts | {"method": method, "occupant_threshold": 6}
    result = cwcluster.cluster(on_unit_grid(*ROWS), **settings)
    assert result.labels == labels
    assert result.counts.dropped_clusters == 3 - max(labels)
    assert all(part in warning for part, warning in zip(said, result.warnings, strict=True))


def test_a_list_that_ends_at_the_threshold_is_not_called_short():
    rows = on_unit_grid((0, 0, 0, 0, 12), (1, 0, 0, 0, 5.00001))
    assert cwcluster.cluster(rows, **UNIT_GRID).warnings == []
