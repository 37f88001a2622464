"""A small all-sky search with real statistics: noise power summed along each template's track.

Each band of 50 mHz keeps a toplist, which a line or a loud signal can fill.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from cwcluster.model.observation import Times
from cwcluster.model.tracks import frequency

START, YEAR, T_COH, SFTS = 1238166018, 365 * 86400, 1800, 96
FIRST_FREQ, WIDTH, BINS, ROWS = 50.0, 0.05, 90, 2000
REF_TIME = START + YEAR // 2
STARTS = START + T_COH * np.sort(np.random.default_rng(0).choice(YEAR // T_COH, SFTS, False))
GIVEN = {"segments": STARTS.tolist(), "t_coh": T_COH, "ref_time": REF_TIME, "band_width": WIDTH}
GIVEN |= {"backend": "numpy"}
_MARGIN = 20


@cache
def _templates():
    """A Fibonacci lattice on the sky with three spin-downs, and each one's track in bins."""
    steps = np.repeat(np.arange(1500) + 0.5, 3)
    axes = {
        "f1dot": np.tile([0, -2, -4], 1500) / (T_COH * YEAR),
        "alpha": np.pi * (1 + 5**0.5) * steps % (2 * np.pi),
        "delta": np.arcsin(1 - steps / 750),
    }
    tracks = frequency(axes | {"freq": FIRST_FREQ}, Times.at(STARTS + T_COH / 2, REF_TIME))
    return axes, np.rint((tracks - FIRST_FREQ) * T_COH).astype(int)


@dataclass(frozen=True)
class Signal:
    """It lies on a template, which sees this significance."""

    freq: float
    significance: float
    stands_still: bool = False

    @property
    def template(self):
        return np.ptp(_templates()[1], axis=1).argmin() if self.stands_still else 2000

    def is_found_by(self, cluster):
        own = {name: values[self.template] for name, values in _templates()[0].items()}
        times = Times.at(STARTS + T_COH / 2, REF_TIME)
        gaps = frequency(own | {"freq": self.freq}, times) - frequency(cluster.seed.axes, times)
        return np.sqrt(np.mean(gaps**2)) * T_COH <= 3

    def add_to(self, power):
        bins = _bin_of(self.freq) + _templates()[1][self.template]
        power[:, np.arange(SFTS), bins] += self.significance / (2 * SFTS) ** 0.5


@dataclass(frozen=True)
class Line:
    """In the first detector, for some of the SFTs."""

    freq: float
    significance: float
    first: int = 0
    stop: int = SFTS

    def add_to(self, power):
        each = self.significance * (2 * SFTS) ** 0.5 / (self.stop - self.first)
        power[0, self.first : self.stop, _bin_of(self.freq)] += each


def _bin_of(freq):
    return _MARGIN + round((freq - FIRST_FREQ) * T_COH)


@cache
def search(*sources, bands=5, seed=0):
    """The columns of all the toplists, with the detectors' own."""
    axes, tracks = _templates()
    power = np.random.default_rng(seed).exponential(size=(2, SFTS, bands * BINS + 2 * _MARGIN)) - 1
    for source in sources:
        source.add_to(power)
    windows = np.lib.stride_tricks.sliding_window_view(power, bands * BINS, axis=2)
    singles = sum(windows[:, t, _MARGIN + tracks[:, t]] for t in range(SFTS)) / SFTS**0.5
    joint = singles.sum(axis=0) / 2**0.5
    best = [np.argsort(-part, axis=None)[:ROWS] for part in np.split(joint, bands, axis=1)]
    template, bins = np.divmod(np.concatenate(best), BINS)
    bins += BINS * np.repeat(np.arange(bands), ROWS)
    return {
        "freq": np.round(FIRST_FREQ + bins / T_COH, 9),
        **{name: values[template] for name, values in axes.items()},
        "significance": joint[template, bins],
        "significance_H1": singles[0, template, bins],
        "significance_L1": singles[1, template, bins],
    }


def without_detectors(columns):
    return {name: values for name, values in columns.items() if not name.endswith(("H1", "L1"))}
