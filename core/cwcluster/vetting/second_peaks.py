"""Find the clusters that hold a peak which a follow-up of their seed would miss."""

from collections.abc import Mapping, Sequence

import numpy as np

from cwcluster.methods.interface import RawCluster
from cwcluster.methods.table import method_of
from cwcluster.model.candidates import Candidates
from cwcluster.model.containment import PLANE, box_coordinates
from cwcluster.model.points import loudest_first
from cwcluster.model.settled import Settled
from cwcluster.support.arrays import Floats, Ints, Mask

# A round steps one box down the slope of the main peak, so this bounds the cost of a long ridge.
_MAX_ROUNDS = 100
FAR = 10
"""In half-widths of the containment box."""

_Box = Mapping[str, float]


def mark_second_peaks(
    found: Sequence[RawCluster], candidates: Candidates, settled: Settled
) -> None:
    """Fill in `second_peak` and `swallowed`."""
    if all(len(one.members) == 1 for one in found):
        return
    p, box = settled.parameters, settled.box
    rows = np.concatenate([one.members for one in found])
    owner = np.repeat(np.arange(len(found)), [len(one.members) for one in found])
    # Fainter occupants can neither be a second peak nor overshadow one.
    loud = np.flatnonzero(candidates.statistic[rows] >= p.require("seed_threshold"))
    loud = loud[loudest_first(candidates, rows[loud])]
    rows, owner = np.r_[[one.seed for one in found], rows[loud]], owner[loud]
    coordinates = box_coordinates(candidates.at(rows), p)
    for holder, peak in enumerate(_second_peaks(coordinates, owner, len(found), box).tolist()):
        found[holder].second_peak = int(rows[peak]) if peak >= 0 else None
    if method_of(p).swallowing_remedy:
        for peak in _distant_peaks(coordinates, owner, len(found), box).tolist():
            found[owner[peak - len(found)]].swallowed += (float(candidates.statistic[rows[peak]]),)


def _second_peaks(coordinates: dict[str, Floats], owner: Ints, heads: int, box: _Box) -> Ints:
    """`coordinates` are those of the clusters' seeds, and then of their loud occupants, in order.

    For each cluster: a place in `coordinates`, or -1.
    """

    def near(these: Ints, those: Ints) -> Mask:
        inside = np.ones(len(these), bool)
        for name, values in coordinates.items():
            inside &= np.abs(values[these] - values[those]) <= box[name]
        return inside

    loud = heads + np.arange(len(owner))
    untried = ~near(loud, owner)
    peaks = np.full(heads, -1)
    for _ in range(_MAX_ROUNDS):
        is_open = (np.bincount(owner[untried], minlength=heads) > 0) & (peaks < 0)
        left = is_open[owner]
        loud, untried, owner = loud[left], untried[left], owner[left]
        if not len(loud):
            break
        trial = np.full(heads, len(loud))
        np.minimum.at(trial, owner[untried], np.flatnonzero(untried))
        beside = near(loud, loud[trial[owner]])
        is_open[owner[beside & (np.arange(len(loud)) < trial[owner])]] = False
        peaks[is_open] = loud[trial[is_open]]
        untried &= ~beside
    return peaks


def _distant_peaks(coordinates: dict[str, Floats], owner: Ints, heads: int, box: _Box) -> Ints:
    """The occupants far from their seed that no louder peak's box would touch."""
    with np.errstate(all="ignore"):
        places = {n: (v - v[0]) / box[n] if box[n] else 0 * v for n, v in coordinates.items()}
    if not all((np.abs(v) < 1e100).all() for v in places.values()):
        return owner[:0]
    # A loud signal does spread over the sky.
    gaps = [np.abs(v[heads:] - v[owner]) for name, v in places.items() if name not in PLANE]
    if not len(far := heads + np.flatnonzero(np.max(gaps, axis=0) > FAR)):
        return far
    from cwcluster.support.cover import leaders

    return far[leaders(np.column_stack([v[far] for v in places.values()]) / 2, np.inf, int)]


def swallowing_warnings(found: Sequence[RawCluster], remedy: str | None) -> list[str]:
    if not (peaks := [statistic for one in found for statistic in one.swallowed]):
        return []
    holders = sum(bool(one.swallowed) for one in found)
    return [
        f"{holders:,} of {len(found):,} clusters reach over {FAR} times as far as the containment "
        f"region, and swallow {len(peaks):,} distinct peaks there, which may be other signals; "
        f"the loudest has statistic {max(peaks):.6g}. {remedy}"
    ]


def second_peak_notes(clusters: Sequence[float | None]) -> list[str]:
    """From the statistic of each cluster's second peak."""
    peaks = [(statistic, id) for id, statistic in enumerate(clusters) if statistic is not None]
    if not peaks:
        return []
    loudest, holder = max(peaks)
    return [
        f"a second distinct peak, which may be another signal, is in {len(peaks)} of "
        f"{len(clusters)} clusters; the loudest has statistic {loudest:.6g}, in cluster {holder}"
    ]
