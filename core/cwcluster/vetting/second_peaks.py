"""Find the clusters that hold a peak which a follow-up of their seed would miss."""

import numpy as np

from cwcluster.model.containment import box_coordinates, box_of_batch
from cwcluster.model.points import Points
from cwcluster.support.arrays import Ints, Mask
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.results import Cluster

# A round steps one box down the slope of the main peak, so this bounds the cost of a long ridge.
_MAX_ROUNDS = 100


def second_peaks(
    heads: Ints, labels: Ints, points: Points, parameters: Parameters
) -> tuple[Ints, Ints]:
    """The clusters that have a `Cluster.second_peak`, and its row. `heads` are their seeds."""
    # Loudest first. Fainter occupants can neither be a second peak nor overshadow one.
    rows = np.concatenate((heads, points.seeds[labels[points.seeds] >= 0]))
    box = box_of_batch(points.candidates, parameters)
    coordinates = box_coordinates(points.candidates.at(rows), parameters)

    def near(these: Ints, those: Ints) -> Mask:
        inside = np.ones(len(these), bool)
        for name, values in coordinates.items():
            inside &= np.abs(values[these] - values[those]) <= box[name]
        return inside

    loud = np.arange(len(heads), len(rows))
    owner = labels[rows[loud]]
    untried = ~near(loud, owner)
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
    return holders, rows[peaks[holders]]


def second_peak_notes(clusters: list[Cluster]) -> list[str]:
    peaks = [(one.second_peak.statistic, one.id) for one in clusters if one.second_peak]
    if not peaks:
        return []
    loudest, holder = max(peaks)
    return [
        f"a second distinct peak, which may be another signal, is in {len(peaks)} of "
        f"{len(clusters)} clusters; the loudest has statistic {loudest:.6g}, in cluster {holder}"
    ]
