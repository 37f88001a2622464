"""Two follow-up stages with the real Weave, on what bands/make_search.py wrote with --keep-sfts.

Usage: stages.py NAME [NAME ...] --join 2 6 [--top 50] [--only-signals]

Each stage joins that many of the search's segments. --only-signals follows up just the clusters
of the injections, which measures what the cut and the regions lose at a tenth of the cost.
"""

import argparse
import logging
import time
from pathlib import Path

import numpy as np

import cwcluster
from cwcluster.followup.matching import Matcher, Search
from cwcluster.followup.peaks import peaks_of, times_of
from cwcluster.model.candidates import Candidates
from cwcluster.model.tracks import RECOVERY_RADIUS
from cwcluster_schemas.axes import AXES


def injections(name):
    table = np.atleast_1d(np.genfromtxt(f"{name}.injections.csv", delimiter=",", names=True))
    axes = {axis: table[axis] for axis in AXES if axis in table.dtype.names}
    return Candidates(axes, np.zeros(len(table)))


def signals_of(result, clusters, truth):
    """For each cluster that has one: the injection on a peak's track, and its distance in bins."""
    if not clusters:
        return {}
    peaks = peaks_of(clusters, result.parameters)
    times = times_of(result.parameters, peaks.candidates)
    found = Matcher(Search(peaks.candidates, times), Search(truth, times)).best(RECOVERY_RADIUS)
    pairs = zip(peaks.owners.tolist(), found.rows.tolist(), found.distances, strict=True)
    return {clusters[owner].id: (row, gap) for owner, row, gap in reversed([*pairs]) if row >= 0}


def follow(name, args):
    truth, segments = injections(name), np.loadtxt(f"{name}.segments.txt")
    toplist = next(Path().glob(f"{name}.*[st].gz"))
    result = cwcluster.cluster(toplist, segments=segments)
    at_first = signals_of(result, result.clusters[: args.top], truth)
    wanted = {row for row, _ in at_first.values()}
    best = {row: cluster for cluster, (row, _) in sorted(at_first.items(), reverse=True)}
    chosen = {"clusters": list(best.values())} if args.only_signals else {"top": args.top}
    print(f"{name}: {len(wanted)} signals among the best {args.top}")

    for joined in args.join:
        folder, started = Path(f"{name}.stage-{joined}"), time.perf_counter()
        longer = np.c_[segments[::joined, 0], segments[joined - 1 :: joined, 1]]
        result = cwcluster.run_stage(
            result, folder, segments=longer, sfts=f"{name}.sfts", run=True, **chosen
        )
        assert result.complete, result.warnings
        chosen, found = {}, signals_of(result, result.clusters, truth)
        kept = {row for row, _ in found.values()}
        leaders = next(rank for rank in range(len(found) + 1) if rank not in found)
        leading = {found[rank][0] for rank in range(leaders)}
        cut = cwcluster.read_result(folder / "cut.json")
        lost = [
            (one.cut, [round(step.excess) for step in one.history])
            for one in cut.clusters
            if one.history[0].cluster in best.values()
            and at_first[one.history[0].cluster][0] not in kept
        ]
        histories = [result.clusters[rank].history for rank in found]
        least = min((own[-1].excess / own[0].excess for own in histories), default=np.nan)
        print(
            f"  {len(longer)} segments, {time.perf_counter() - started:.0f} s: "
            f"{len(result.clusters)} survivors. Of the signals {len(wanted & kept)} survive and "
            f"{len(wanted & leading)} lead; {len(kept - wanted)} more were found. They keep at "
            f"least {least:.2f} of their excess, and lie at most "
            f"{max((gap for _, gap in found.values()), default=np.nan):.2f} bins off. Cut: {lost}",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("names", nargs="+")
    parser.add_argument("--join", type=int, nargs="+", required=True)
    parser.add_argument("--top", type=int, default=50)
    parser.add_argument("--only-signals", action="store_true")
    arguments = parser.parse_args()
    logging.getLogger("cwcluster.warnings").disabled = True
    for one in arguments.names:
        follow(one, arguments)
