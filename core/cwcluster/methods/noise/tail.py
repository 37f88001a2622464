"""The faint end of a list, which is nearly exponential."""

import itertools
import math
from typing import NamedTuple

from cwcluster.support.arrays import Floats

# Neighbouring templates share their noise, so weights must rise more slowly than the tail falls.
# Fitted to weak signals: twice and half this lose 3% and 7% of them.
E_FOLDINGS_PER_TEMPERATURE = 3.0
# In temperatures from the level: down to the mean of the noise, and up to where a row is hardly
# ever noise. Both suit a toplist of 5,000 rows, and other values gain nothing in the ablation.
NOISE_DEPTH, LOUD = 5.0, 3.0
# Shares of the list that are louder. The very end is left out: lists cut at several levels blur it.
_BRACKETS = (0.8, 0.4, 0.1, 0.01)
# A stretch with this many rows above it gives its slope to about 10%.
_MIN_ROWS_IN_A_TAIL = 200
MIN_ROWS = round(_MIN_ROWS_IN_A_TAIL / _BRACKETS[1])
"""A shorter list is thin: it gives only a rough scale."""
_MIN_ROWS_FOR_ANY_SCALE = 40
# These bound the cost of the later steps.
_MIN_SEEDS, _SEED_SHARE = 5000, 0.005


class Tail(NamedTuple):
    temperature: float
    """Three e-foldings of the noise."""
    level: float
    """What 5,000 rows of it would reach, or 0.5% if that is more."""

    @property
    def mean(self) -> float:
        return self.level - NOISE_DEPTH * self.temperature

    @property
    def loud(self) -> float:
        return self.level + LOUD * self.temperature

    def above(self, statistic: float) -> float:
        """How far above the level, in temperatures."""
        return (statistic - self.level) / self.temperature


def fit_tail(rising: Floats, rows_per_value: int = 1) -> Tail | None:
    """From sorted statistics, or an even sample of them. None if they are too few or all alike."""
    if len(rising) < _MIN_ROWS_FOR_ANY_SCALE or rising[0] == rising[-1]:
        return None
    scale, level = _scale_and_level(rising, len(rising) * rows_per_value)
    return Tail(min(max(E_FOLDINGS_PER_TEMPERATURE * scale, 1e-100), 1e300), level)


def _scale_and_level(rising: Floats, rows: int) -> tuple[float, float]:
    """Signals and lines only flatten the distribution, so its steepest stretch is taken."""

    def level(share: float) -> float:
        return float(rising[min(int((1 - share) * len(rising)), len(rising) - 1)])

    slopes = [
        ((level(louder) - level(share)) / math.log(share / louder), share)
        for share, louder in itertools.pairwise(_BRACKETS)
        if level(louder) > level(share) and louder * rows >= _MIN_ROWS_IN_A_TAIL
    ]
    if not slopes:
        # A short list may be all signals, so only its faint half is trusted.
        spread = (level(0.5) - level(1)) / math.log(2) or (level(0) - level(1)) / math.log(rows + 1)
        return spread, level(1)
    scale, share = min(slopes)
    seeds = max(_MIN_SEEDS, _SEED_SHARE * rows)
    if rows <= seeds:
        return scale, level(1)
    return scale, min(level(share) + scale * math.log(share * rows / seeds), level(seeds / rows))
