"""Give each cause one cluster: take a source's leak off the peaks that cross its track."""

import math
from collections.abc import Callable

import numpy as np

from cwcluster.methods.density.artefacts import Artefacts
from cwcluster.methods.density.scales import bins_per_step
from cwcluster.support.arrays import Floats, Ints
from cwcluster_schemas.parameters import Parameters

# In temperatures from seed_threshold: down to the mean of the noise, and up to where a peak is
# hardly ever noise.
NOISE_DEPTH, LOUD = 5.0, 3.0
# With its sidebands, a source leaks two to three bins' worth of its power. The overlap's kernel
# has an area of 2.2 reaches.
_MEAN_LEAK = 1.2
# The peak of this rank is taken to be a signal, and so to leak, with even odds.
_LIKELY_SIGNALS = 10
# The loudest sidelobes stand this far above the overlap, up to this share of the source.
_ENVELOPE, _LARGEST_SHARE = 2.0, 0.7
# A loud source that overlaps all peaks this much has filled the list, and hides the noise.
_FILLING_OVERLAP = 0.2
# In reaches.
_FARTHEST = 4.0
# Keeps the cost linear. Further peaks only leave their sidelobes in the list.
_MAX_SOURCES = 300
_BLOCK = 512
# A peak with no candidate at seed_threshold must weigh as much as this many such candidates.
MIN_EQUIVALENT_SEEDS = 5


def least_score(p: Parameters) -> float:
    return p.require("seed_threshold") + p.require("temperature") * math.log(MIN_EQUIVALENT_SEEDS)


def sidelobes(
    scores: Floats,
    tops: Floats,
    tracks: Floats,
    artefacts: Artefacts,
    p: Parameters,
    heartbeat: Callable[[], object],
) -> tuple[Floats, Ints]:
    """Each peak's background, in units of the statistic, and the peak whose cluster it is in.

    `tracks` has shape (peaks, times), in bins. The best peak is a source, whose leak is taken off
    the others, and so on.
    """
    threshold, temperature = p.require("seed_threshold"), p.require("temperature")
    reach, (cost, _, usual) = p.require("sidelobe_reach") * bins_per_step(p), artefacts
    leaked, largest = np.zeros((2, len(tops)))
    owner, cause, is_open = np.arange(len(tops)), np.arange(len(tops)), np.ones(len(tops), bool)
    # Without what all tracks share, their ranges tell which can meet.
    tracks = tracks - np.median(tracks - tracks[:, :1], axis=0)
    low, high = (
        tracks.min(axis=1) - _FARTHEST / 2 * reach,
        tracks.max(axis=1) + _FARTHEST / 2 * reach,
    )
    for rank in range(_MAX_SOURCES if reach else 0):
        if not is_open.any():
            break
        source = int(np.argmax(np.where(is_open, scores - cost - leaked, -np.inf)))
        is_open[source] = False
        others = np.flatnonzero(is_open & (low <= high[source]) & (high >= low[source]))
        overlap = _overlap(tracks, others, source, reach)

        excess = min(float(tops[source]) - float(leaked[source]) - threshold, 1e308)
        fills = excess > LOUD * temperature and overlap.sum() >= _FILLING_OVERLAP * len(tops)
        if fills:
            # The hot cells are then its own, and make no faint peak worth a cluster.
            usual = 0.0
        leak = _expected_leak(excess, overlap, rank, fills, reach, temperature)
        leak = np.minimum(leak, _borne_out(tops[others] - threshold + temperature, overlap))
        leaked[others] += leak
        cause[others[leak > largest[others]]] = source
        largest[others] = np.maximum(largest[others], leak)

        # The larger a leak, the less exactly it is known.
        doubt = np.minimum(largest[others] / 3, least_score(p) - threshold)
        is_explained = tops[others] - leaked[others] < threshold - usual + doubt
        is_explained &= largest[others] >= temperature
        is_faint = fills & (tops[others] < threshold)
        owner[others[is_faint]] = source
        owner[others[is_explained]] = cause[others[is_explained]]
        is_open[others[is_faint | is_explained]] = False
        heartbeat()
    return cost + leaked, owner


def _overlap(tracks: Floats, others: Ints, source: int, reach: float) -> Floats:
    """In place, and in blocks that fit the processor's cache."""
    overlap = np.empty(len(others))
    for start in range(0, len(others), _BLOCK):
        gaps = tracks[others[start : start + _BLOCK]]
        gaps -= tracks[source]
        gaps /= reach
        np.clip(gaps, -_FARTHEST, _FARTHEST, out=gaps)
        is_near = np.square(gaps, out=gaps) < _FARTHEST**2
        np.square(gaps, out=gaps)
        gaps += 1
        overlap[start : start + _BLOCK] = np.divide(is_near, gaps, out=gaps).mean(axis=1)
    return overlap


def _expected_leak(
    excess: float, overlap: Floats, rank: int, fills: bool, reach: float, temperature: float
) -> Floats:
    """The mean leak of a source `excess` above the threshold, and the envelope of a loud one."""
    power = max(excess + NOISE_DEPTH * temperature, 0)
    loud = power if fills else max(excess - LOUD * temperature, 0)
    mean = min(power, 1e300) * min(_MEAN_LEAK / reach, 1) / (1 + rank / _LIKELY_SIGNALS)
    return mean * overlap + loud * np.minimum(_ENVELOPE * overlap, _LARGEST_SHARE)


def _borne_out(heights: Floats, overlap: Floats) -> Floats:
    """A sidelobe is no higher than the highest of the source's others that overlap less."""
    order = np.argsort(overlap, kind="stable")
    order = order[overlap[order] > 0]
    bound = np.zeros(len(heights))
    bound[order] = np.maximum.accumulate(np.r_[0.0, heights[order]])[:-1]
    return bound
