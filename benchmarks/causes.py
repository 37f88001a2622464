"""False alarms on noise, tags on signals and on the rest, and the clusters of loud sources.

python benchmarks/causes.py FOLDER

FOLDER is from bands/make_all.py.
"""

import sys
from collections import Counter
from pathlib import Path

import numpy as np
from scipy import stats

import cwcluster
from cwcluster.evaluation.bands import load_band
from cwcluster.evaluation.truth import Truth
from cwcluster_schemas.parameters import Parameters


def clustered(path, **given):
    """The clusters, and the best one that recovers each injection."""
    parameters = Parameters.parse(given)
    band = load_band(path, parameters)
    lists = sorted(path.parent.glob(path.name.partition(".")[0] + ".*-lines.csv")) or None
    clusters = cwcluster.cluster(
        band.candidates, segments=band.segments, known_lines=lists, **given
    ).clusters
    seeds = np.array([cluster.seed.index for cluster in clusters])
    near = [np.flatnonzero(np.isin(seeds, rows)) for rows in Truth(band, parameters).boxes]
    return clusters, [int(ids[0]) for ids in near if len(ids)]


def false_alarms(folder):
    noise = {path.name: clustered(path)[0] for path in sorted(folder.glob("year-noise-*.gz"))}
    best = np.array([clusters[0].false_alarm for clusters in noise.values()])
    print(f"best cluster of {len(best)} noise bands:", *np.sort(best).round(3))
    print(
        f"  mean {best.mean():.2f}, Kolmogorov-Smirnov p {stats.kstest(best, 'uniform').pvalue:.2f}"
    )
    for path in sorted(folder.glob("year-few-*.gz")):
        alone, (clusters, found) = noise[path.name.replace("few", "noise")][0], clustered(path)
        same = [c.false_alarm for c in clusters if c.seed.axes == alone.seed.axes]
        signals = [f"{clusters[i].false_alarm:.2g}" for i in found]
        print(
            f"  {path.name}: noise {alone.false_alarm:.2f}, now {np.round(same, 2)}; signals",
            *signals,
        )


def tags(folder):
    for kind in "year-weak", "o1-directed-weak", "year-lines":
        counts = {True: Counter(), False: Counter()}
        for path in folder.glob(f"{kind}-*.gz"):
            clusters, found = clustered(path)
            for cluster in clusters[:100]:
                counts[cluster.id in found].update(["all", *(tag.kind for tag in cluster.tags)])
        print(f"{kind}, 100 best: signals {dict(counts[True])}, others {dict(counts[False])}")


def loud_sources(folder):
    for path in folder.glob("sco-x1-*.gz"):
        _, found = clustered(path, columns="crosscorr", t_coh=3600)
        print(f"{path.name}: the signals are clusters {sorted(found)}")
    for path in folder.glob("o1-pulsar3-*.gz"):
        clusters, found = clustered(path, hardware_injections="O1")
        print(
            f"{path.name}: {len(clusters)} clusters, the injection is {found}: {clusters[0].tags}"
        )


if __name__ == "__main__":
    for part in false_alarms, tags, loud_sources:
        part(Path(sys.argv[1]))
