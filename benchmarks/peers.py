"""Three other ways to cluster, each with many settings, to be judged by the best in hindsight.

Comparing candidates by their tracks is due to Tenorio, Keitel and Sintes (arXiv:2012.05752). The
track linkage here is our own reading of that idea, and not their code.
"""

import itertools

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from sklearn.cluster import DBSCAN

from cwcluster.model.containment import box_coordinates, half_widths
from cwcluster.model.points import loudest_first
from cwcluster.model.track_space import TrackSpace
from cwcluster.support.cover import Balls, leaders

LOUDEST = (2_000, 6_000, 20_000)
GROUPINGS = [
    *itertools.product(["box"], (0.25, 0.5, 1, 1.5, 2, 3, 5, 8)),
    *itertools.product(["DBSCAN"], LOUDEST, (0.15, 0.3, 0.5, 0.8, 1.3), (1, 4, 12)),
    *itertools.product(["track linkage"], LOUDEST, (0.5, 0.75, 1, 1.5, 2, 3, 5)),
]


def rankings(truth, is_wanted=lambda grouping: True):
    """For each peer and setting: its clusters' seeds as input rows, best first."""
    c, p = truth.band.candidates, truth.criteria
    rows = loudest_first(c, np.arange(len(c)))
    statistic = c.statistic[rows]
    # In half-widths of the box that holds the tracks within 3 bins, or of the one that is known.
    widths = half_widths(p, c.ranges, truth.observation, c.at(rows[0]))
    boxes = np.column_stack(
        [v / widths[name] for name, v in box_coordinates(c.at(rows), p).items() if widths[name]]
    )
    tracks = TrackSpace(c.axes, rows, truth.observation).coordinates(c.axes, rows)

    def box(size):
        seeds = leaders(boxes / size, np.inf, lambda _: None)
        return Balls(boxes[seeds] / size, np.inf).first(boxes / size)

    def dbscan(count, eps, least):
        return DBSCAN(eps, min_samples=least).fit_predict(boxes[:count])

    def linkage(count, bins):
        pairs = KDTree(tracks[:count]).query_pairs(bins, output_type="ndarray")
        links = coo_array((np.ones(len(pairs), bool), pairs.T), (min(count, len(rows)),) * 2)
        return connected_components(links, directed=False)[1]

    for setting in filter(is_wanted, GROUPINGS):
        labels = {"box": box, "DBSCAN": dbscan, "track linkage": linkage}[setting[0]](*setting[1:])
        members = np.flatnonzero(labels >= 0)
        if not len(members):
            continue
        _, first, labels = np.unique(labels[members], return_index=True, return_inverse=True)
        excess = statistic[members] - statistic[members[-1]] + 1e-9
        mass = np.bincount(labels, excess)
        centres = np.array([np.bincount(labels, excess * x) / mass for x in tracks[members].T]).T
        order = np.lexsort((np.linalg.norm(tracks[members] - centres[labels], axis=1), labels))
        central = order[np.unique(labels[order], return_index=True)[1]]
        seeds = {"loudest": first, "central": central}
        scores = {"peak": excess[first], "size": np.bincount(labels), "sum": mass}
        for seed, score in itertools.product(seeds, scores):
            best = np.lexsort((first, -scores[score]))
            yield (*setting, seed, score), rows[members[seeds[seed][best]]]
