"""Efficiency against amplitude, by maximum likelihood over the injections one by one.

A source's inclination changes its signal by up to a factor of 2.8, and noise blurs the threshold.
That gives the curve its shape in ln h0: nearly straight where the blur is slight, and logistic
where it dominates. The fit tries a few such shapes, each with any centre and width.
"""

import itertools
import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from cwcluster.support.arrays import Floats, Mask

# In ln h0, and the share of loud signals that is found. With these, the intervals hold the truth
# for each curve in benchmarks/intervals.py.
_BLURS, _CEILINGS = (0.04, 0.08, 0.16, 1.0), (1.0, 0.97)
# In ln likelihood. The first is half the 95% point of chi-squared with one degree of freedom.
_INTERVAL, _AS_GOOD = 1.92, 1e-3
# With few injections the best curve is too steep. Without this, 60 give intervals of only 92%.
_FEW = 12
# Each pass lays a finer grid over the curves that the last allowed, with a margin in ln likelihood.
_PASSES, _STEPS, _MARGIN = 4, 40, 2.0
# In ln h0: from 50% to 90%, and how far beyond the injections the 50% may lie.
_NARROWEST, _WIDEST, _BEYOND = 0.003, 8.0, 6.0
# An interval that reaches this far beyond the amplitudes says nothing.
_OPEN = 3.0
# Amplitudes this close in ln h0 are fitted as one, which bounds the cost.
_ROUNDING = 0.002


class Amplitude(NamedTuple):
    value: float
    low: float
    high: float
    """Zero and infinity where the interval is open."""


class _Shape(NamedTuple):
    """Rising from a half at 0 to 90% at 1."""

    x: Floats
    share: Floats


@cache
def _shapes() -> list[_Shape]:
    cosi = (np.arange(32) + 0.5) / 32
    gains = np.log(1 + 6 * cosi**2 + cosi**4) / 2
    shapes = []
    for blur, ceiling in itertools.product(_BLURS, _CEILINGS):
        x = np.linspace(-gains.max() - 12 * blur, 12 * blur, 400)
        share = ceiling * expit((x[:, None] + gains) / blur).mean(axis=1)
        half, most = np.interp([0.5, 0.9], share, x)
        shapes.append(_Shape((x - half) / (most - half), share))
    return shapes


class Fit:
    """The curves that the injections allow. `chance` is the efficiency without any signal."""

    def __init__(self, h0: Floats, recovered: Mask, chance: float = 0.0) -> None:
        self.h0, self.recovered, self.chance = h0, recovered, chance
        steps, group = np.unique(np.round(np.log(h0) / _ROUNDING), return_inverse=True)
        x, hits, trials = steps * _ROUNDING, np.bincount(group, recovered), np.bincount(group)
        limits = [(x[0] - _BEYOND, x[-1] + _BEYOND), (math.log(_NARROWEST), math.log(_WIDEST))]
        allowed = _INTERVAL * (1 + _FEW / len(h0))
        for _ in range(_PASSES):
            axes = [np.linspace(low, high, _STEPS) for low, high in limits]
            centres, log_widths = (one.ravel() for one in np.meshgrid(*axes))
            along = (x - centres[:, None]) / np.exp(log_widths[:, None])
            shares = (self._shares(along, shape) for shape in _shapes())
            # Of each shape and curve: how far its ln likelihood lies below the best.
            fall = -np.array([np.log(p) @ hits + np.log1p(-p) @ (trials - hits) for p in shares])
            fall -= fall.min()
            near = (fall <= allowed + _MARGIN).any(axis=0)
            limits = [_around(centres[near], axes[0]), _around(log_widths[near], axes[1])]
        self._centres, self._widths = centres, np.exp(log_widths)
        self._allowed = np.nonzero(fall <= allowed)
        # If no miss lies above a hit, many curves fit equally well.
        shapes, best = np.nonzero(fall <= fall.min() + _AS_GOOD)
        middle = np.abs(centres[best] - centres[best].mean()).argmin()
        self._best = shapes[middle], best[middle]

    def efficiency(self, h0: Floats) -> Floats:
        shape, curve = self._best
        along = (np.log(h0) - self._centres[curve]) / self._widths[curve]
        return self._shares(along, _shapes()[shape])

    def amplitude(self, share: float) -> Amplitude:
        """At which that share is recovered, with the interval of the profile likelihood."""
        if share <= self.chance:
            return Amplitude(0.0, 0.0, math.inf)
        of_signals = (share - self.chance) / (1 - self.chance)
        along = np.array([np.interp(of_signals, shape.share, shape.x) for shape in _shapes()])
        ln_h0 = self._centres + along[:, None] * self._widths
        allowed = ln_h0[self._allowed]
        value, low, high = np.exp([ln_h0[self._best], allowed.min(), allowed.max()]).tolist()
        is_open = low < self.h0.min() / _OPEN, high > self.h0.max() * _OPEN
        return Amplitude(value, 0.0 if is_open[0] else low, math.inf if is_open[1] else high)

    def lacks(self, share: float) -> tuple[bool, bool]:
        """Whether it takes fainter injections, and whether louder ones, to bracket that share."""
        value, low, high = self.amplitude(share)
        below, above = self.recovered[self.h0 <= value], self.recovered[self.h0 >= value]
        if self.recovered.all() or not self.recovered.any():
            return bool(self.recovered.all()), not self.recovered.any()
        return (
            not (low and len(below) and below.mean() <= share),
            not (high < math.inf and len(above) and above.mean() >= share),
        )

    def _shares(self, along: Floats, shape: _Shape) -> Floats:
        shares: Floats = self.chance + (1 - self.chance) * np.interp(along, *shape)
        return shares.clip(1e-9, 1 - 1e-9)


def _around(values: Floats, axis: Floats) -> tuple[float, float]:
    step = axis[1] - axis[0]
    return max(values.min() - step, axis[0]), min(values.max() + step, axis[-1])
