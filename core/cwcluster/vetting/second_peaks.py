"""Find the clusters that hold a peak which a follow-up of their seed would miss."""

import numpy as np

from cwcluster.model.points import Points
from cwcluster.support.arrays import Floats, Ints, Mask

# A round steps one box down the slope of the main peak, so this bounds the cost of a long ridge.
_MAX_ROUNDS = 100


def second_peaks(heads: Ints, labels: Ints, points: Points, box: Floats) -> tuple[Ints, Ints]:
    """The clusters that have a `Cluster.second_peak`, and its point. `heads` are their seeds."""

    def near(these: Ints, those: Ints) -> Mask:
        inside = np.ones(len(these), bool)
        for axis, half in zip((points.x, points.y, points.sky_x, points.sky_y), box, strict=True):
            inside &= np.abs(axis[these] - axis[those]) <= half
        return inside

    # Loudest first. Fainter occupants can neither be a second peak nor overshadow one.
    loud = points.seeds[labels[points.rows[points.seeds]] >= 0]
    owner = labels[points.rows[loud]]
    untried = ~near(loud, heads[owner])
    peaks = np.full(len(heads), -1)
    for _ in range(_MAX_ROUNDS):
        is_open = (np.bincount(owner[untried], minlength=len(heads)) > 0) & (peaks < 0)
        left = is_open[owner]
        loud, untried, owner = loud[left], untried[left], owner[left]
        if not len(loud):
            break
        trial = np.full(len(heads), len(loud))
        np.minimum.at(trial, owner[untried], np.flatnonzero(untried))
        beside = near(loud, loud[trial[owner]])
        is_open[owner[beside & (np.arange(len(loud)) < trial[owner])]] = False
        peaks[is_open] = loud[trial[is_open]]
        untried &= ~beside
    holders = np.flatnonzero(peaks >= 0)
    return holders, peaks[holders]
