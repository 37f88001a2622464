"""One ranking for a whole search: signals, lines and the noise expected, against a simple peer.

python benchmarks/whole_search.py FOLDER

FOLDER is from bands/make_all.py. Each survey is ranked with and without the detectors' columns, in
the default bands and in the search's own.
"""

import itertools
import logging
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import cwcluster
from cwcluster.model.observation import Observation
from cwcluster.model.track_space import TrackSpace
from cwcluster.model.tracks import RECOVERY_RADIUS, frequency
from cwcluster.support.cover import leaders

AXES = ["freq", "f1dot", "alpha", "delta"]
T_COH, REF_TIME, OWN_WIDTH = 1800, 1253934018, 0.1
DEPTHS = (30, 50, 100, 300, 1000, 3000)
EXPECTED = (3, 10, 30, 100, 300, 1000)
# A cluster is on a line if it spends this share of the time within this many bins of it.
ON_A_LINE, LINE_BINS = 0.05, 3
LOUD = 50
# In Hz: how far a loud source's sidelobes reach.
REACH = 0.05


class Survey:
    """What make_allsky.py wrote."""

    def __init__(self, path):
        stem = str(path).removesuffix(".csv.gz")
        self.name, self.rows = Path(stem).name, pd.read_csv(path)
        self.injections = pd.read_csv(f"{stem}.injections.csv")
        self.lines = pd.read_csv(f"{stem}.true-lines.csv").freq.to_numpy()
        starts = np.loadtxt(f"{stem}.timestamps.txt")[:, 0].tolist()
        self.observation = Observation(tuple((t, t + T_COH) for t in starts), REF_TIME, T_COH)
        self.given = {"segments": starts, "t_coh": T_COH, "ref_time": REF_TIME}

    def tracks(self, table):
        axes = {name: table[name].to_numpy(float) for name in AXES}
        return frequency(axes, self.observation.sample(128)) * T_COH

    def recovers(self, seeds):
        """Shape (injections, seeds)."""
        tracks = self.tracks(seeds)
        gaps = [
            np.sqrt(np.mean((tracks - one) ** 2, axis=1)) for one in self.tracks(self.injections)
        ]
        return np.array(gaps) <= RECOVERY_RADIUS

    def recovered(self, seeds):
        recovers = self.recovers(seeds[: DEPTHS[-1]])
        return np.array([recovers[:, :depth].any(axis=1).sum() for depth in DEPTHS])

    def catalogue(self, detectors=False, **given):
        """The result, and the clusters that matter here, with the truth about each."""
        rows = self.rows if detectors else self.rows[[*AXES, "significance"]]
        result = cwcluster.cluster(rows, **self.given, **given)
        clusters = result.to_pandas()
        clusters["is_line"] = clusters.tags.fillna("").str.contains("line|single_detector")
        clusters = clusters[(clusters.index < DEPTHS[-1]) | clusters.is_line].copy()
        tracks = self.tracks(clusters)
        shares = [np.mean(abs(tracks - freq * T_COH) < LINE_BINS, axis=1) for freq in self.lines]
        clusters["on_line"] = np.max(shares, axis=0) >= ON_A_LINE
        clusters["is_signal"] = self.recovers(clusters).any(axis=0)
        return result, clusters

    def clusters_of_loud_signals(self, clusters):
        """For each: the clusters around it that stand out from the noise."""
        clear = clusters.freq[(clusters.expected_noise < 1) & ~clusters.on_line]
        loud = self.injections.freq[self.injections.significance >= LOUD]
        return [int((abs(clear - freq) < REACH).sum()) for freq in loud]

    def false_alarms_of_noise_bands(self, result, clusters):
        sources = np.r_[self.injections.freq, self.lines]
        reach = np.r_[
            np.where(self.injections.significance < LOUD, 0, REACH), [REACH] * len(self.lines)
        ]
        return [
            clusters.false_alarm[clusters.freq.between(low, high, "left")].min()
            for low, high in (band.freq for band in result.bands)
            if not ((low - reach <= sources) & (sources < high + reach)).any()
        ]

    def peer(self):
        """Drop the bands whose list ends 1 above the median band's. Then take the loudest row, and
        remove all within 3 or 5 bins, whichever turns out better.
        """
        bands = [band for _, band in self.rows.groupby(np.floor(self.rows.freq / OWN_WIDTH + 1e-6))]
        usual = np.median([band.significance.min() for band in bands])
        seeds = {3: [], 5: []}
        for band in (band for band in bands if band.significance.min() <= usual + 1):
            band = band.sort_values("significance", ascending=False)
            axes, every = {name: band[name].to_numpy() for name in AXES}, np.arange(len(band))
            places = TrackSpace(axes, every, self.observation).coordinates(axes, every)
            for radius, found in seeds.items():
                found.append(band.iloc[leaders(places / radius, 2, int)])
        ranked = (pd.concat(found).sort_values("significance")[::-1] for found in seeds.values())
        return np.max([self.recovered(seeds) for seeds in ranked], axis=0)


def untagged_lines(clusters):
    """Among the 50 best."""
    return int((clusters.on_line & ~clusters.is_signal & ~clusters.is_line)[:50].sum())


def signals_tagged_off_lines(clusters):
    return int((clusters.is_signal & clusters.is_line & ~clusters.on_line).sum())


def noise_counts(clusters):
    noise = clusters.expected_noise[~clusters.is_signal & ~clusters.is_line]
    return [int((noise <= expected).sum()) for expected in EXPECTED]


def measure(survey):
    print(f"{survey.name}: {len(survey.injections)} signals. Among the {DEPTHS} best")
    print("  the peer:", *survey.peer())
    for width, detectors in itertools.product((None, OWN_WIDTH), (False, True)):
        result, clusters = survey.catalogue(detectors, band_width=width)
        alarms = survey.false_alarms_of_noise_bands(result, clusters)
        print(f"  band_width {width}, detectors {detectors}:", *survey.recovered(clusters))
        print(f"    untagged lines among the 50 best: {untagged_lines(clusters)}")
        print(
            f"    signals tagged as lines: {(clusters.is_signal & clusters.is_line).sum()}", end=""
        )
        print(f", of those on none: {signals_tagged_off_lines(clusters)}")
        print(f"    noise clusters up to an expected_noise of {EXPECTED}:", *noise_counts(clusters))
        if len(alarms) > 9:
            uniform = stats.kstest(alarms, "uniform").pvalue
            median = np.median(alarms)
            print(f"    false_alarm of {len(alarms)} bands: median {median:.2f}, p {uniform:.2f}")
        if loud := survey.clusters_of_loud_signals(clusters):
            first = clusters.is_signal[: len(loud)].sum()
            print(f"    clusters of each loud signal: {loud}. Signals among as many best: {first}")


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    for path in sorted(Path(sys.argv[1]).glob("survey-*.csv.gz")):
        measure(Survey(path))
