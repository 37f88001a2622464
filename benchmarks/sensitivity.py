"""Injections recovered among each band's best clusters, by `density` and by its peers.

python benchmarks/sensitivity.py FOLDER [KIND...]

FOLDER is from bands/make_all.py. `density` gets the segments and nothing else. Every other row
takes, for each figure, the setting that turned out best.
"""

import sys
from collections import defaultdict
from pathlib import Path

import numpy as np

import cwcluster
import peers
import released_density
from cwcluster.evaluation.bands import load_band
from cwcluster.evaluation.truth import Truth
from cwcluster_schemas.parameters import Parameters

BEST = (24, 30, 50, 100, 300)
KINDS = ("year-weak", "year-lines", "o1-directed-weak", "month-weak")
MONTH_BOX = {"containment_freq": 4.35e-4, "containment_f1dot": 1.2673e-10, "containment_sky": 5}


def recovered(truth, seeds):
    rank = np.full(len(truth.band.candidates), np.inf)
    rank[seeds] = np.arange(len(seeds))
    ranks = np.array([rank[rows].min(initial=np.inf) for rows in truth.boxes])
    return np.array([(ranks < best).sum() for best in BEST])


def measure(kind, paths):
    totals, injections, listed = defaultdict(int), 0, 0
    for path in paths:
        band = load_band(path, Parameters())
        truth = Truth(band, Parameters())
        injections += len(band.injections)
        listed += sum(len(rows) > 0 for rows in truth.boxes)
        ours = cwcluster.cluster(band.candidates, segments=band.segments).clusters
        totals["density",] += recovered(truth, [cluster.seed.index for cluster in ours])
        if kind.startswith("month"):
            # The peers get the box that was measured for this search.
            truth.criteria = truth.criteria.replace(**MONTH_BOX, dsky=0.0625)
        for setting, seeds in (*released_density.rankings(truth), *peers.rankings(truth)):
            totals[setting] += recovered(truth, seeds)
    print(f"{kind}: {len(paths)} bands, {injections} injections, among the {BEST} best")
    print(f"  the lists hold a candidate near {listed} of them")
    for name in dict.fromkeys(setting[0] for setting in totals):
        rows = [counts for setting, counts in totals.items() if setting[0] == name]
        print(f"  {name} ({len(rows)} settings):", *np.max(rows, axis=0), flush=True)


if __name__ == "__main__":
    for kind in sys.argv[2:] or KINDS:
        measure(kind, sorted(Path(sys.argv[1]).glob(f"{kind}-*.gz")))
