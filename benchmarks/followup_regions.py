"""Whether the regions of `density` hold their injections, and how much of the band they take.

python benchmarks/followup_regions.py FOLDER

FOLDER is from bands/make_all.py.
"""

import sys
from pathlib import Path

import numpy as np

import cwcluster
from cwcluster.evaluation.bands import load_band
from cwcluster.evaluation.truth import Truth
from cwcluster.followup.regions import plan_followup
from cwcluster_schemas.followup import FollowupOptions
from cwcluster_schemas.parameters import Parameters

BEST = 50
KINDS = {
    "year-weak": {},
    "o1-directed-weak": {},
    "month-weak": {},
    "sco-x1": {"columns": "crosscorr", "t_coh": 3600, "alpha": 4.27569792, "delta": -0.27297444},
}


def inside(points, region, names):
    held = True
    for name in names:
        low, high = region.ranges[name]
        offset = (points[name] - low) % (2 * np.pi) if name == "alpha" else points[name] - low
        held = held & (offset >= 0) & (offset <= high - low)
    return held


def measure(paths, given):
    recovered, held, shares, covered = 0, 0, [], []
    for path in paths:
        band = load_band(path, parameters := Parameters.parse(given))
        c, truth = band.candidates, Truth(band, parameters)
        result = cwcluster.cluster(c, segments=band.segments, **given)
        best = result.clusters[:BEST]
        regions = plan_followup(result, FollowupOptions(top=BEST)).regions
        for injection, rows in zip(band.injections, truth.boxes, strict=True):
            if own := next((one for one in best if one.seed.index in rows), None):
                recovered += 1
                held += any(inside(injection, r, c.varying) for r in regions if r.cluster == own.id)
        # Points spread evenly over the band, at the sky positions of the list.
        rng = np.random.default_rng(0)
        points = {name: rng.uniform(*c.ranges[name], 400_000) for name in c.varying}
        sky = rng.integers(0, len(c), 400_000)
        points |= {name: c.axes[name][sky] for name in ("alpha", "delta")}
        masks = np.array([inside(points, region, c.varying) for region in regions])
        shares += [masks[[r.cluster == one.id for r in regions]].any(axis=0).mean() for one in best]
        covered.append(masks.any(axis=0).mean())
    return (
        f"{held} of {recovered} recovered injections held; a cluster's regions take "
        f"{np.mean(shares):.2g} of the band, and the {BEST} best together {np.mean(covered):.2g}"
    )


if __name__ == "__main__":
    for kind, given in KINDS.items():
        print(
            f"{kind}: {measure(sorted(Path(sys.argv[1]).glob(f'{kind}-[0-9]*.gz')), given)}",
            flush=True,
        )
