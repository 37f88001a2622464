"""How much of a peak's loudness the better peaks that cross its track account for."""

import math
from collections.abc import Callable

import numpy as np

from cwcluster.methods.density.scales import bins_per_step
from cwcluster.support.arrays import Floats, Ints
from cwcluster_schemas.parameters import Parameters

# A toplist lies about this many temperatures above the mean of the noise.
NOISE_DEPTH = 5.0
# Above this many temperatures over seed_threshold, a peak is hardly ever noise.
LOUD = 3.0
# With its sidebands, a source leaks about two bins' worth of its power. The overlap's kernel
# has an area of 2.2 reaches.
_MEAN_LEAK = 0.9
# The loudest sidelobes stand this far above what the overlap suggests.
_ENVELOPE = 2.0
# The peak of this rank is taken to be a signal, and so to leak, with even odds.
_LIKELY_SIGNALS = 10
# No sidelobe is taken to have more than this share of its source's excess.
_LARGEST_SHARE = 0.7
# A peak with no candidate at seed_threshold must weigh as much as this many such candidates.
MIN_EQUIVALENT_SEEDS = 5
# Keeps the cost linear. Further peaks only leave their sidelobes in the list.
MAX_SOURCES = 300


def least_score(p: Parameters) -> float:
    return p.require("seed_threshold") + p.require("temperature") * math.log(MIN_EQUIVALENT_SEEDS)


def sidelobes(
    scores: Floats, tops: Floats, tracks: Floats, p: Parameters, heartbeat: Callable[[], object]
) -> tuple[Floats, Ints]:
    """Each peak's background, in units of the statistic, and the peak whose cluster it is in.

    `tracks` has shape (peaks, times), in bins. The best peak is a source, whose leak is taken off
    the others, and so on.
    """
    threshold, temperature = p.require("seed_threshold"), p.require("temperature")
    reach, floor = p.require("sidelobe_reach") * bins_per_step(p), threshold - temperature
    background, largest = np.zeros((2, len(tops)))
    owner, cause, is_open = np.arange(len(tops)), np.arange(len(tops)), np.ones(len(tops), bool)
    tracks = tracks - np.median(tracks - tracks[:, :1], axis=0)
    low, high = tracks.min(axis=1) - 2 * reach, tracks.max(axis=1) + 2 * reach
    for rank in range(MAX_SOURCES if reach else 0):
        if not is_open.any():
            break
        source = int(np.argmax(np.where(is_open, scores - background, -np.inf)))
        is_open[source] = False
        others = np.flatnonzero(is_open & (low <= high[source]) & (high >= low[source]))
        gaps = np.minimum(np.abs(tracks[others] - tracks[source]) / reach, 4) ** 2
        overlap = np.mean((gaps < 16) / (1 + gaps * gaps), axis=1)

        excess = (float(tops[source] - background[source]) - threshold) / temperature
        power = min(temperature * max(excess + NOISE_DEPTH, 0), 1e300) / (
            1 + rank / _LIKELY_SIGNALS
        )
        leak = power * min(_MEAN_LEAK / reach, 1) * overlap
        loud = min(temperature * max(excess - LOUD, 0), 1e308)
        leak += loud * np.minimum(_ENVELOPE * overlap, _LARGEST_SHARE)
        # The leak is believed only as far as the data bear it out: a sidelobe is no louder than
        # the others that overlap less.
        order = np.argsort(overlap, kind="stable")
        order = order[overlap[order] > 0]
        others, leak = others[order], leak[order]
        seen = np.maximum.accumulate(np.r_[floor, tops[others]])[:-1] - floor
        leak = np.minimum(leak, seen)

        background[others] += leak
        cause[others[leak > largest[others]]] = source
        largest[others] = np.maximum(largest[others], leak)
        left = tops[others] - background[others]
        joining = others[(largest[others] >= temperature) & (left < least_score(p))]
        owner[joining], is_open[joining] = cause[joining], False
        heartbeat()
    return background, owner
