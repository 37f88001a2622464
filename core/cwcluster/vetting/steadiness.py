"""A signal is in every detector and every segment. These tags mark what is not."""

import numpy as np

from cwcluster.methods.noise.profile import are_sources
from cwcluster.methods.noise.sharing import Noise
from cwcluster.methods.noise.tail import Tail
from cwcluster.model.candidates import Candidates
from cwcluster.model.points import Points
from cwcluster.model.statistics import NOISE_2F, by_detector, by_segment, unsteady_power
from cwcluster.support.arrays import Floats, Ints, blocks
from cwcluster.vetting.hot_cells import Crowding, is_hot

# A signal's joint 2F exceeds each detector's, but for noise. At half of this, the surveys of
# benchmarks/ablation.py lose a quarter of their signals.
SINGLE_OVER_JOINT = 1.1
# In temperatures. Detectors that only add scatter more: at 1, half a per cent of noise is tagged.
MARGIN_OF_A_SUM = 2.0
# A signal has about 0.7 of its joint statistic in each of two like detectors, and less of a 2F.
IN_ALL_DETECTORS = 0.9
# Of the power above the noise, in segments too loud for a steady source.
TRANSIENT_SHARE = 0.35
# Without those, the bounds on a hot cell. Gaussian noise and weak signals stay below them.
HOT_CELL = (300.0, 8.0)

_ROWS_THAT_SHOW_A_SUM, _SEEDS_AT_A_TIME = 1000, 4096


def detector_tags(
    points: Points, seeds: Ints, quiet: Tail | None
) -> tuple[dict[int, str], set[int]]:
    """The tags, and the seeds that every detector has seen."""
    # A few seeds may not show that the statistic adds.
    rows = np.r_[seeds, points.ranked[:: 1 + len(points) // _ROWS_THAT_SHOW_A_SUM]]
    if (split := by_detector(points.candidates, rows, quiet.mean if quiet else None)) is None:
        return {}, set()
    alone, together = split.best_alone[: len(seeds)], split.together[: len(seeds)]
    margin = MARGIN_OF_A_SUM * quiet.temperature if quiet and split.adds else 0.0
    details = {
        i: f"{split.name} is {split.joint[i]:.4g} jointly, but "
        + " and ".join(f"{values[i]:.4g} in {name}" for name, values in split.singles.items())
        for i in np.flatnonzero(alone > SINGLE_OVER_JOINT * together + margin).tolist()
    }
    return details, set(np.flatnonzero(alone < IN_ALL_DETECTORS * together).tolist())


def transient_tags(
    candidates: Candidates, seeds: Ints, crowding: Crowding | None, noise: Noise
) -> dict[int, str]:
    """From the segments' own values, or without those from the hot cells."""
    details: dict[int, str] = {}
    if crowding and not crowding.cells.may_reach(HOT_CELL[0]):
        crowding = None
    for block in blocks(len(seeds), _SEEDS_AT_A_TIME):
        if (values := by_segment(candidates, seeds[block])) is not None:
            found = _in_segments(values)
        else:
            found = _in_hot_cells(crowding, seeds[block], noise) if crowding else {}
        details |= {block.start + i: detail for i, detail in found.items()}
    return details


def _in_segments(values: Floats) -> dict[int, str]:
    unsteady = unsteady_power(values)
    with np.errstate(all="ignore"):
        shares = unsteady.sum(axis=1) / np.maximum((values - NOISE_2F).sum(axis=1), NOISE_2F)
    return {
        i: f"{min(shares[i], 1):.0%} of its power is in a few of {values.shape[1]} segments: 2F is "
        f"{values[i].max():.4g} in segment {values[i].argmax()}, with a median of "
        f"{np.median(values[i]):.3g}"
        for i in np.flatnonzero(shares >= TRANSIENT_SHARE).tolist()
    }


def _in_hot_cells(crowding: Crowding, seeds: Ints, noise: Noise) -> dict[int, str]:
    freq, ratios = crowding.along(seeds)
    # A loud source that is no line makes the cells along its own track hot.
    steady = (source for source in noise.sources if not source.line)
    ratios[are_sources(crowding.candidates, seeds, steady)] = 0
    hottest = ratios.argmax(axis=1)
    return {
        i: f"near GPS {crowding.times.gps[hottest[i]]:.0f} its track crosses "
        f"{freq[i, hottest[i]]:.6f} Hz, with {ratios[i].max():.0f} times the "
        "usual number of candidates"
        for i in np.flatnonzero(is_hot(ratios, *HOT_CELL).any(axis=1)).tolist()
    }
