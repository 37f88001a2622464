"""Give each cause one cluster: take a source's leak off the peaks that cross its track."""

import math
from collections.abc import Callable

import numpy as np

from cwcluster.backends.density.interface import DensityBackend
from cwcluster.methods.density.artefacts import Artefacts
from cwcluster.methods.density.scales import bins_per_step
from cwcluster.methods.noise.tail import LOUD, NOISE_DEPTH
from cwcluster.model.cells import SAMPLES
from cwcluster.support.arrays import Floats, Ints, Mask, blocks
from cwcluster.support.closeness import FARTHEST
from cwcluster_schemas.parameters import Parameters

# With its sidebands, a source leaks two to three bins' worth of its power. The overlap's kernel
# has an area of 2.2 reaches.
_MEAN_LEAK = 1.2
# The peak of this rank is taken to be a signal, and so to leak, with even odds.
_LIKELY_SIGNALS = 10
# The loudest sidelobes stand this far above the overlap, up to this share of the source.
_ENVELOPE, _LARGEST_SHARE = 2.0, 0.7
_FILLING_REACHES = 2.0
_DOUBT = 1 / 3
# Keeps the cost linear. Further peaks only leave their sidelobes in the list.
_MAX_SOURCES = 300
_TRACKS_AT_A_TIME = 2048
# A peak with no candidate at seed_threshold must weigh as much as this many such candidates.
MIN_EQUIVALENT_SEEDS = 5


def least_score(p: Parameters) -> float:
    return p.require("seed_threshold") + p.require("temperature") * math.log(MIN_EQUIVALENT_SEEDS)


def sidelobes(
    scores: Floats,
    tops: Floats,
    fills: Mask,
    tracks: Floats,
    artefacts: Artefacts,
    p: Parameters,
    backend: DensityBackend,
    heartbeat: Callable[[], object],
) -> tuple[Floats, Ints]:
    """Each peak's background, in units of the statistic, and the peak whose cluster it is in.

    `tracks` has shape (peaks, times), in bins. The best peak is a source, whose leak is taken off
    the others, and so on. `fills` marks those that fill a band.
    """
    threshold, temperature = p.require("seed_threshold"), p.require("temperature")
    reach, (cost, _, usual) = p.require("sidelobe_reach") * bins_per_step(p), artefacts
    leaked, largest = np.zeros((2, len(tops)))
    owner, cause, is_open = np.arange(len(tops)), np.arange(len(tops)), np.ones(len(tops), bool)
    low, high = _ranges(tracks, FARTHEST / 2 * reach * (_FILLING_REACHES if fills.any() else 1))
    for rank in range(_MAX_SOURCES if reach else 0):
        if not is_open.any():
            break
        source = int(np.argmax(np.where(is_open, scores - cost - leaked, -np.inf)))
        is_open[source] = False
        others = np.flatnonzero(is_open & (low <= high[source]) & (high >= low[source]))
        excess = min(float(tops[source]) - float(leaked[source]) - threshold, 1e300)
        power = max(excess + NOISE_DEPTH * temperature, 0)
        if fills[source]:
            leak = power * backend.overlaps(tracks, others, source, _FILLING_REACHES * reach)
            # The hot cells are then its own, and make no faint peak worth a cluster.
            usual = 0.0
        else:
            overlap = backend.overlaps(tracks, others, source, reach)
            leak = power * min(_MEAN_LEAK / reach, 1) / (1 + rank / _LIKELY_SIGNALS) * overlap
            leak += max(excess - LOUD * temperature, 0) * np.minimum(
                _ENVELOPE * overlap, _LARGEST_SHARE
            )
            leak = _cap_leak(leak, tops[others] - threshold + temperature, overlap)
        leaked[others] += leak
        cause[others[leak > largest[others]]] = source
        largest[others] = most = np.maximum(largest[others], leak)

        # The larger a leak, the less exactly it is known.
        doubt = _DOUBT * most
        left = tops[others] - leaked[others]
        explained = others[(left < threshold - usual + doubt) & (most >= temperature)]
        owner[explained], is_open[explained] = cause[explained], False
        heartbeat()
    return cost + leaked, owner


def _ranges(tracks: Floats, margin: float) -> tuple[Floats, Floats]:
    """Without what all tracks share, their ranges tell which can meet."""
    first, (low, high) = tracks[:, :1].copy(), np.empty((2, len(tracks)))
    shared = np.hstack([np.median(tracks[:, few] - first, axis=0) for few in blocks(SAMPLES, 8)])
    for block in blocks(len(tracks), _TRACKS_AT_A_TIME):
        own = tracks[block] - shared
        low[block], high[block] = own.min(axis=1) - margin, own.max(axis=1) + margin
    return low, high


def _cap_leak(leak: Floats, heights: Floats, overlap: Floats) -> Floats:
    """A sidelobe is no higher than the highest of the source's others that overlap less."""
    overlaps = overlap > 0
    # Beyond the first that is as high as any leak, this limits nothing, which spares the sorting.
    enough = overlap[overlaps & (heights >= leak.max(initial=0.0))].min(initial=np.inf)
    order = np.flatnonzero(overlaps & (overlap <= enough))
    order = order[np.argsort(overlap[order], kind="stable")]
    leak[order] = np.minimum(
        leak[order], np.maximum.accumulate(np.append(0.0, heights[order]))[:-1]
    )
    return leak
