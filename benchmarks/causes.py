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

EXPECTED = (3, 10, 30, 100, 300, 1000)
SCO_X1 = {"columns": "crosscorr", "t_coh": 3600}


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
    for kind, given in ("year-noise", {}), ("o1-directed-noise", {}), ("sco-x1-noise", SCO_X1):
        bands = [clustered(path, **given)[0] for path in sorted(folder.glob(f"{kind}-*.gz"))]
        best = np.array([clusters[0].false_alarm for clusters in bands])
        print(f"{kind}, best cluster of {len(best)} bands:", *np.sort(best).round(3))
        uniform = stats.kstest(best, "uniform").pvalue
        print(f"  median {np.median(best):.2f}, Kolmogorov-Smirnov p {uniform:.2f}")
        expected = np.array([one.expected_noise for clusters in bands for one in clusters])
        counts = (f"{(expected <= n).sum() / len(bands):.1f}" for n in EXPECTED)
        print(f"  clusters a band up to an expected_noise of {EXPECTED}:", *counts)


def tags(folder):
    for kind in "year-weak", "o1-directed-weak", "year-lines":
        counts = {True: Counter(), False: Counter()}
        for path in folder.glob(f"{kind}-*.gz"):
            clusters, found = clustered(path)
            for cluster in clusters[:100]:
                counts[cluster.id in found].update(["all", *(tag.kind for tag in cluster.tags)])
        print(f"{kind}, 100 best: signals {dict(counts[True])}, others {dict(counts[False])}")


def loud_sources(folder):
    for path in folder.glob("sco-x1-[0-9]*.gz"):
        clusters, found = clustered(path, **SCO_X1)
        others = max(one.seed.statistic for one in clusters if one.id not in found)
        print(f"{path.name}: the signals are clusters {sorted(found)}, whose seeds have statistics")
        print(" ", *(f"{clusters[i].seed.statistic:.1f}" for i in sorted(found)), end="")
        print(f". The loudest other seed has {others:.1f}")
    for path in folder.glob("o1-pulsar3-*.gz"):
        clusters, found = clustered(path, hardware_injections="O1")
        print(
            f"{path.name}: {len(clusters)} clusters, the injection is {found}: {clusters[0].tags}"
        )


if __name__ == "__main__":
    for part in false_alarms, tags, loud_sources:
        part(Path(sys.argv[1]))
