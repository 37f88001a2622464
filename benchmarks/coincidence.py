"""What `match` keeps of two detectors' toplists, from bands/make_allsky.py --each-detector.

Usage: coincidence.py NAME [RADIUS ...]
"""

import logging
import sys

import numpy as np

import cwcluster
from stages import injections, signals_of

TIMES = {"t_coh": 1800, "ref_time": 1253934018}


def is_line(cluster):
    return any(tag.kind == "line" for tag in cluster.tags)


def main(name, radii):
    truth, segments = injections(name), f"{name}.timestamps.txt"
    both = [
        cwcluster.cluster(f"{name}.{d}.csv.gz", segments=segments, **TIMES) for d in ("H1", "L1")
    ]
    seen = [{row for row, _ in signals_of(one, one.clusters, truth).values()} for one in both]
    common = seen[0] & seen[1]
    print(f"{len(truth)} signals, of which {len(common)} have a cluster in both detectors")
    for a, b in both, both[::-1]:
        for radius in radii:
            matched = cwcluster.match(a, b, radius=radius)
            clusters, found = matched.clusters, signals_of(matched, matched.clusters, truth)
            kept = {row for row, _ in found.values()} & common
            lines = [one for one in clusters if is_line(one)]
            print(
                f"radius {radius:g}: {len(clusters)} of {len(a.clusters)} clusters, {len(kept)} of "
                f"those signals, {len(lines)} of {sum(map(is_line, a.clusters))} lines, the best "
                f"with a chance of {min((one.match.chance for one in lines), default=np.nan):.0f}"
            )
            alone = signals_of(a, a.clusters[:20], truth)
            print(
                f"  signals among the best 20: {sum(id < 20 for id in found)}, alone {len(alone)}"
            )
            noise = [one.match.chance for one in clusters if one.id not in found]
            levels = [level for level in (1, 3, 10, 30, 100, 300) if level < max(noise)]
            counts = {round(x): sum(chance <= x for chance in noise) for x in (*levels, max(noise))}
            print(f"  matches of no signal, up to each chance: {counts}")


if __name__ == "__main__":
    logging.getLogger("cwcluster.warnings").disabled = True
    main(sys.argv[1], [float(one) for one in sys.argv[2:]] or [3.0])
