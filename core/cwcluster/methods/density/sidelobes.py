"""Give each cause one cluster: take a source's leak off the peaks that cross its track."""

from collections.abc import Callable

import numpy as np

from cwcluster.backends.density.interface import DensityBackend
from cwcluster.methods.density.artefacts import Artefacts
from cwcluster.methods.density.scales import bins_per_step
from cwcluster.methods.noise.tail import LOUD, NOISE_DEPTH
from cwcluster.model.cells import SAMPLES
from cwcluster.support.arrays import Floats, Ints, Mask, blocks
from cwcluster.support.closeness import ENVELOPE, FARTHEST, WIDE
from cwcluster_schemas.parameters import Parameters

# With its sidebands, a source leaks two to three bins' worth of its power, and the kernel of the
# overlap has an area of 2.2 reaches. Without it, `year-weak` loses a quarter of its signals.
_MEAN_LEAK = 1.2
# The peak of this rank is taken to be a signal, and so to leak, with even odds. Fitted; worth 5%.
_LIKELY_SIGNALS = 10
# Of a capped leak: how far the next sidelobe may rise above the last. It tells only in a short
# list, whose few sidelobes show their envelope poorly.
_DOUBT = 1 / 3
# Keeps the cost linear. Further peaks only leave their sidelobes in the list.
_MAX_SOURCES = 300
_TRACKS_AT_A_TIME = 2048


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
    wide = WIDE * reach
    low, high = _ranges(tracks, FARTHEST / 2 * (wide if fills.any() else reach))
    for rank in range(_MAX_SOURCES if reach else 0):
        if not is_open.any():
            break
        source = int(np.argmax(np.where(is_open, scores - cost - leaked, -np.inf)))
        is_open[source] = False
        others = np.flatnonzero(is_open & (low <= high[source]) & (high >= low[source]))
        if not len(others):
            continue
        excess = min(float(tops[source]) - float(leaked[source]) - threshold, 1e300)
        if fills[source]:
            leak = _power(excess, temperature) * backend.overlaps(tracks, others, source, wide)
            # The hot cells are then its own, and make no faint peak worth a cluster.
            usual = doubt = 0.0
        else:
            overlap = backend.overlaps(tracks, others, source, reach)
            leak = _leak_of_full_overlap(excess, rank, reach, temperature) * overlap
            leak = _cap_leak(leak, tops[others] - threshold + temperature, overlap)
            doubt = _DOUBT
        leaked[others] += leak
        cause[others[leak > largest[others]]] = source
        largest[others] = np.maximum(largest[others], leak)

        is_faint = tops[others] - leaked[others] < threshold - usual + doubt * largest[others]
        explained = others[is_faint & (largest[others] >= temperature)]
        owner[explained], is_open[explained] = cause[explained], False
        heartbeat()
    return cost + leaked, owner


def _power(excess: float, temperature: float) -> float:
    """Above the mean of the noise, of a source that stands `excess` above the threshold."""
    return max(excess + NOISE_DEPTH * temperature, 0)


def _leak_of_full_overlap(excess: float, rank: int, reach: float, temperature: float) -> float:
    """The mean leak, and the envelope of a loud source's sidelobes."""
    mean = _power(excess, temperature) * min(_MEAN_LEAK / reach, 1) / (1 + rank / _LIKELY_SIGNALS)
    return mean + ENVELOPE * max(excess - LOUD * temperature, 0)


def _ranges(tracks: Floats, margin: float) -> tuple[Floats, Floats]:
    """Without what all tracks share, their ranges tell which can meet."""
    first, (low, high) = tracks[:, :1].copy(), np.empty((2, len(tracks)))
    times = max(8, _TRACKS_AT_A_TIME // len(tracks))
    shared = np.hstack(
        [np.median(tracks[:, few] - first, axis=0) for few in blocks(SAMPLES, times)]
    )
    for block in blocks(len(tracks), _TRACKS_AT_A_TIME):
        own = tracks[block] - shared
        low[block], high[block] = own.min(axis=1) - margin, own.max(axis=1) + margin
    return low, high


def _cap_leak(leak: Floats, heights: Floats, overlap: Floats) -> Floats:
    """Cap each peak's leak at the height of the highest peak that overlaps the source less.

    The benchmark cannot tell this from its absence. It stays because a signal that rises above a
    source's real sidelobes would otherwise be taken for one.
    """
    overlaps = overlap > 0
    # Beyond the first that is as high as any leak, this limits nothing, which spares the sorting.
    enough = overlap[overlaps & (heights >= leak.max(initial=0.0))].min(initial=np.inf)
    order = np.flatnonzero(overlaps & (overlap <= enough))
    order = order[np.argsort(overlap[order], kind="stable")]
    leak[order] = np.minimum(
        leak[order], np.maximum.accumulate(np.append(0.0, heights[order]))[:-1]
    )
    return leak
