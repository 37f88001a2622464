"""Injections recovered against noise follow-ups, as the cut on the score is lowered."""

from collections.abc import Sequence

import numpy as np

from cwcluster.support.arrays import Floats


class Curve:
    def __init__(self, noise_scores: Sequence[Floats]) -> None:
        """`noise_scores` has the clusters' scores in each of one or more noise bands."""
        self.bands = len(noise_scores)
        self._rising = np.sort(np.concatenate(noise_scores))

    def cost(self, scores: Floats) -> Floats:
        """The clusters per noise band that come with keeping each score; infinite for -inf."""
        kept = len(self._rising) - np.searchsorted(self._rising, scores)
        return np.where(scores > -np.inf, kept / self.bands, np.inf)

    def recovered(self, best: Floats, budget: float) -> int:
        return int((self.cost(best) <= budget).sum())

    def cut_for(self, budget: float) -> float | None:
        """The lowest min_score that keeps to `budget`, or None if every cluster fits."""
        # Rounding must not cost a cluster when the budget is itself a cost.
        allowed = int(min(budget * self.bands + 1e-9, len(self._rising)))
        if allowed == len(self._rising):
            return None
        return float(np.nextafter(self._rising[-allowed - 1], np.inf))
