"""Small seeded lists for the kinds of search that are run today, off any grid.

A candidate's statistic is a floor, plus exponential noise, plus the share of each source's power
that its track collects. That is a caricature, with no claim to a real search's statistics.
"""

from dataclasses import dataclass

import numpy as np

from cwcluster.model.observation import Times
from cwcluster.model.tracks import frequency

START, DAY = 1238166018, 86400
YEAR = [(START + 20 * DAY * k, START + (20 * k + 2) * DAY) for k in range(18)]
REF_TIME = START + 171 * DAY


@dataclass(frozen=True)
class Search:
    ranges: dict
    fixed: dict
    parameters: dict
    ref_time: float = REF_TIME

    @property
    def t_coh(self):
        return self.parameters.get("t_coh", 2 * DAY)

    def tracks(self, axes):
        """In bins, at the middle of each stretch of t_coh."""
        starts = [np.arange(*pair, self.t_coh) for pair in self.parameters["segments"]]
        times = Times.at(np.concatenate(starts) + self.t_coh / 2, self.ref_time)
        return frequency(self.fixed | axes, times) * self.t_coh

    def distances(self, axes, source):
        return np.sqrt(np.mean((self.tracks(axes) - self.tracks(source)) ** 2, axis=1))

    def band(self, seed=0, noise=600, powers=(9, 6, 4), each=150):
        """The columns that vary, with the statistic, and the sources, loudest first."""
        rng = np.random.default_rng(seed)
        low, high = np.array(list(self.ranges.values())).T
        shares = rng.uniform(0.2, 0.8, (len(powers), len(low)))
        shares[:, 0] = (np.arange(len(powers)) + 0.5) / max(len(powers), 1)
        places = low + shares * (high - low)
        sizes = 10 ** rng.uniform(-3.5, -1.3, (len(powers), each, 1))
        near = places[:, None] + sizes * (high - low) * rng.normal(
            size=(*sizes.shape[:2], len(low))
        )
        table = np.vstack((rng.uniform(low, high, (noise, len(low))), *near))
        axes = dict(zip(self.ranges, table.T, strict=True))
        sources = [dict(zip(self.ranges, place.tolist(), strict=True)) for place in places]
        statistic = 6 + rng.exponential(0.25, len(table))
        for source, power in zip(sources, powers, strict=True):
            gaps = self.tracks(axes) - self.tracks(source)
            statistic += power * np.mean(1 / (1 + gaps**2), axis=1)
        return axes | {"statistic": statistic}, sources


_TIMES = {"segments": YEAR, "ref_time": REF_TIME}
SEARCHES = {
    "all-sky": Search(
        {"freq": (50, 50.004), "f1dot": (-8e-11, 0), "alpha": (1, 1.1), "delta": (0.9, 1)},
        {},
        _TIMES,
    ),
    "directed": Search(
        {"freq": (50, 50.004), "f1dot": (-2e-10, -1e-10), "f2dot": (0, 3e-17)},
        {"alpha": 1.46, "delta": 0.38},
        _TIMES,
    ),
    "binary": Search(
        {"freq": (45, 45.3), "asini": (1.4, 3.2), "tasc": (START + 8e4, START + 8.4e4)},
        {"alpha": 4.28, "delta": -0.27, "period": 68023.86},
        {"segments": [(START, START + 2 * DAY)], "t_coh": 3600},
    ),
}


def with_transient(search, band, power=3.0, rows=1500, freq=50.001, seed=1):
    """Adds unrelated candidates whose tracks all cross one cell, in the tenth segment."""
    rng = np.random.default_rng(seed)
    axes = {name: rng.uniform(*ends, rows) for name, ends in search.ranges.items()}
    centre = {name: np.mean(ends) for name, ends in search.ranges.items()} | {"freq": freq}
    cell = search.tracks(centre)[0, 9]
    axes["freq"] += (cell + rng.uniform(-1, 1, rows) - search.tracks(axes)[:, 9]) / search.t_coh
    added = axes | {
        "statistic": 6 + power * rng.uniform(0.9, 1, rows) + rng.exponential(0.25, rows)
    }
    return {name: np.r_[band[name], added[name]] for name in band}, cell / search.t_coh


def write_csv(path, columns):
    table = np.column_stack([np.atleast_1d(values) for values in columns.values()])
    np.savetxt(path, table, "%.17g", ",", header=",".join(columns), comments="")
    return path


def write_search(folder, search, name="band", **band):
    """The list, with its segments and truth beside it. Gives the list, flags and the sources."""
    columns, sources = search.band(**band)
    np.savetxt(segments := folder / f"{name}.segments.txt", search.parameters["segments"], "%d")
    if sources:
        truth = {axis: [source[axis] for source in sources] for axis in search.ranges}
        write_csv(folder / f"{name}.injections.csv", truth)
    given = search.parameters | search.fixed | {"segments": segments}
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in given.items()]
    return write_csv(folder / f"{name}.csv", columns), flags, sources
