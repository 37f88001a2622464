"""The least excess, N (mean 2F - 4), that a signal keeps at a stage.

Summed over N segments, a signal's 2F is noncentral chi-squared with 4N degrees of freedom. Its
noncentrality is the mean of the excess, and is the same for any segments of the same data.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import stats

from cwcluster.model.statistics import NOISE_2F
from cwcluster.support.arrays import Floats
from cwcluster_schemas.history import Step

RISK = 0.01
"""The share of signals that a stage may lose."""

# Sources that fill space evenly have this power law in the noncentrality. So a parent that was
# chosen for being loud is more likely a fainter signal with lucky noise than the reverse.
_PRIOR_POWER = -2.5
# A fainter signal would stay below the noise even with full coherence: the loudest 2F of 1e12
# templates is 62. Keeping those would keep all noise. For a faint parent, this share serves.
_FAINTEST, _FAINTEST_SHARE = 60.0, 0.75
# Besides the grid's mismatch: other weights and approximations, or a phase that wanders a little.
_OTHER_LOSSES = 0.1
# In standard deviations, and the points of a sum over them.
_REACH, _POINTS = 6.0, 80
# From here on the noise is a few per cent of the excess, and the mismatch decides alone.
_LOUD = 1e5


def least_excess(
    history: Sequence[Step], segments: int, mismatch: float, share: float | None
) -> float | None:
    """None if no earlier search has a 2F. `share` is None for the same data, or else its ratio."""
    known = [(one.excess, one.segments) for one in _on_same_data(history)]
    steps = [(excess, count) for excess, count in known if excess is not None and count]
    if not steps:
        return None
    kept = max(1 - mismatch - _OTHER_LOSSES, 0)
    if share is not None:
        return _on_other_data(*steps[-1], segments, kept * share)
    # Noise fades a little at each stage, which shows best against the first search.
    risk = RISK / len(steps)
    return max(min(_on_joined(*step, segments, risk), kept * step[0]) for step in steps)


def _on_same_data(history: Sequence[Step]) -> Sequence[Step]:
    return history[max((i for i, one in enumerate(history) if one.new_data), default=0) :]


def _on_joined(excess: float, before: int, segments: int, risk: float) -> float:
    """Joining segments only takes degrees of freedom away, and with them the noise in those.

    So the earlier sum is the new one plus an independent chi-squared, whose size Bayes tells.
    """
    if segments >= before or not 0 < excess < _LOUD:
        return _on_other_data(excess, before, segments, 1.0)
    total, freedom = excess + NOISE_2F * before, NOISE_2F * (before - segments)
    noise = np.linspace(0, min(total, freedom + 2 * _REACH * math.sqrt(2 * freedom)), _POINTS + 2)
    noise = noise[1:-1]
    signals, prior = _signals(excess, before)
    sums = total - noise
    weights = stats.ncx2.pdf(sums[:, None], NOISE_2F * segments, signals) @ prior
    weights *= stats.chi2.pdf(noise, freedom)
    return _quantile(sums[::-1], weights[::-1], risk) - NOISE_2F * segments


def _on_other_data(excess: float, before: int, segments: int, share: float) -> float:
    """The noise is new, and only the noncentrality carries over."""
    if not 0 < share * excess < _LOUD:
        return 0.9 * share * max(excess, 0)
    signals, prior = _signals(excess, before)
    posterior = prior * stats.ncx2.pdf(excess + NOISE_2F * before, NOISE_2F * before, signals)
    freedom, signals = NOISE_2F * segments, share * signals
    lowest = stats.ncx2.ppf(RISK, freedom, signals[0])
    sums = np.linspace(lowest, freedom + signals[-1], _POINTS)
    below = stats.ncx2.cdf(sums[:, None], freedom, signals) @ posterior / posterior.sum()
    return float(np.interp(RISK, below, sums)) - freedom


def _signals(excess: float, segments: int) -> tuple[Floats, Floats]:
    """The noncentralities that could have given `excess`, and their prior weights."""
    faintest = min(_FAINTEST, _FAINTEST_SHARE * excess)
    spread = _REACH * math.sqrt(2 * NOISE_2F * segments + 4 * excess)
    signals = np.linspace(max(excess - spread, faintest), excess + spread, _POINTS)
    return signals, signals**_PRIOR_POWER


def _quantile(values: Floats, weights: Floats, share: float) -> float:
    below = (np.cumsum(weights) - weights / 2) / weights.sum()
    return float(np.interp(share, below, values))
