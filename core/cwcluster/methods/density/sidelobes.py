"""How much of a cluster's loudness a louder signal or line accounts for."""

from collections.abc import Callable

import numpy as np

from cwcluster.methods.density.tracks import may_cross
from cwcluster.support.arrays import Floats, Ints
from cwcluster_schemas.parameters import Parameters

# No sidelobe is taken to have more than this share of its source's excess.
_LARGEST_SHARE = 0.7
# Keeps the cost linear. Further sources only leave their sidelobes in the list.
_MAX_SOURCES = 300


def loud_level(parameters: Parameters) -> float:
    """The statistic above which a peak is hardly ever noise, and has sidelobes."""
    return parameters.require("seed_threshold") + 4 * parameters.temperature


def sidelobes(
    tops: Floats, tracks: Floats, parameters: Parameters, heartbeat: Callable[[], object]
) -> tuple[Floats, Ints]:
    """Each cluster's background in units of the statistic, and the cluster that causes it.

    Tracks that cross with an RMS gap d overlap for a time that goes as 1/d, and so does the power
    that leaks from one to the other. That envelope is believed only as far as the data bear it
    out: a sidelobe is no louder than the source's other sidelobes that lie farther away.
    """
    reach, loud = parameters.sidelobe_reach, loud_level(parameters)
    floor = parameters.require("seed_threshold") - parameters.temperature
    background, cause = np.zeros(len(tops)), np.full(len(tops), -1)
    by_freq = np.argsort(tracks[:, 0], kind="stable")
    freq = tracks[by_freq, 0]
    sources = np.flatnonzero((tops > loud) & (reach > 0))
    budget = _MAX_SOURCES
    for source in sources[np.argsort(-tops[sources], kind="stable")]:
        excess = float(tops[source] - background[source]) - loud
        if excess <= 0:
            continue
        # Beyond this the envelope is under a tenth of the temperature.
        farthest = 10 * reach * excess / parameters.temperature
        low, high = np.searchsorted(freq, tracks[source, 0] + np.array([-farthest, farthest]))
        others = by_freq[low:high]
        gaps = tracks[others] - tracks[source]
        crossing = may_cross(gaps, reach) & (tops[others] < tops[source])
        distance = np.linalg.norm(gaps[crossing], axis=1)
        inwards = np.argsort(-distance, kind="stable")
        others, distance = others[crossing][inwards], distance[inwards]
        envelope = excess * (reach / np.maximum(distance, reach / _LARGEST_SHARE))
        seen = np.maximum.accumulate(np.r_[floor, tops[others]])[:-1] - floor
        level = np.minimum(envelope, seen)
        raised = level > background[others]
        background[others[raised]], cause[others[raised]] = level[raised], source
        heartbeat()
        if not (budget := budget - 1):
            break
    return background, cause
