"""A signal is in every detector and every segment. These tags mark what is not."""

import numpy as np

from cwcluster.model.candidates import Candidates
from cwcluster.model.statistics import NOISE_2F, by_detector, by_segment, unsteady_power
from cwcluster.support.arrays import Floats, Ints, blocks
from cwcluster.vetting.hot_cells import Crowding, is_hot

# A signal's joint 2F exceeds each detector's, but for noise.
SINGLE_OVER_JOINT = 1.1
# Of the power above the noise, in segments too loud for a steady source.
TRANSIENT_SHARE = 0.35
# Without those, the bounds on a hot cell. Gaussian noise and weak signals stay below them.
HOT_CELL = (300.0, 8.0)

_SEEDS_AT_A_TIME = 4096


def detector_tags(candidates: Candidates, seeds: Ints) -> dict[int, str]:
    if (split := by_detector(candidates, seeds)) is None:
        return {}
    singles = np.column_stack(list(split.singles.values()))
    return {
        i: f"{split.name} is {split.joint[i]:.4g} jointly, but "
        + " and ".join(f"{values[i]:.4g} in {name}" for name, values in split.singles.items())
        for i in np.flatnonzero(singles.max(axis=1) > SINGLE_OVER_JOINT * split.joint).tolist()
    }


def transient_tags(
    candidates: Candidates, seeds: Ints, crowding: Crowding | None
) -> dict[int, str]:
    """From the segments' own values, or without those from the hot cells."""
    details: dict[int, str] = {}
    if crowding and not crowding.cells.may_reach(HOT_CELL[0]):
        crowding = None
    for block in blocks(len(seeds), _SEEDS_AT_A_TIME):
        if (values := by_segment(candidates, seeds[block])) is not None:
            found = _in_segments(values)
        else:
            found = _in_hot_cells(crowding, seeds[block]) if crowding else {}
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


def _in_hot_cells(crowding: Crowding, seeds: Ints) -> dict[int, str]:
    freq, ratios = crowding.along(seeds)
    hottest = ratios.argmax(axis=1)
    return {
        i: f"near GPS {crowding.times.gps[hottest[i]]:.0f} its track crosses "
        f"{freq[i, hottest[i]]:.6f} Hz, with {ratios[i].max():.0f} times the "
        "usual number of candidates"
        for i in np.flatnonzero(is_hot(ratios, *HOT_CELL).any(axis=1)).tolist()
    }
