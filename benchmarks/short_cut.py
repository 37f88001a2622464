"""The verdicts from small toplists, against searching and clustering whole bands with each signal.

python benchmarks/short_cut.py FOLDER

FOLDER is from bands/make_campaign.py. The marks: 90% agree, and the rest pass a sign test at 5%.
"""

import logging
import sys
from collections import Counter
from pathlib import Path

import numpy as np
from scipy.stats import binomtest

import cwcluster
from cwcluster.campaign.judging import ranks_among
from cwcluster.model.settled import Settled

TOPS = (10, 30, 300)
TIMES = {"t_coh": 1800, "ref_time": 1253934018, "band_width": 0.1}


def main(folder):
    times, table = TIMES | {"segments": folder / "timestamps.txt"}, folder / "injections.csv"
    noise = sorted(folder.glob("noise/*.csv"), key=lambda path: int(path.stem))
    injections, in_whole = np.genfromtxt(table, delimiter=",", names=True), []
    for number, one in enumerate(injections):
        files = list(noise)
        files[int(one["list"])] = folder / f"whole/{number}.csv"
        result = cwcluster.cluster(files, max_clusters=max(TOPS), **times)
        search = Settled.from_ranges(result.parameters, result.ranges)
        position = {name: one[name] for name in result.ranges}
        in_whole.append(ranks_among(result.clusters, [position], search)[0] or np.inf)

    search = cwcluster.cluster(noise, **times)
    for kind in "wide", "narrow":
        found = cwcluster.efficiency(search, table, folder / kind, top=max(TOPS))
        print(f"{kind}: {Counter(one.reason for one in found.verdicts)}")
        pairs = zip(found.verdicts, in_whole, strict=True)
        ranks = np.array(
            [(one.rank or np.inf, rank) for one, rank in pairs if one.recovered is not None]
        )
        for top in TOPS:
            small, whole = (ranks <= top).T
            more, fewer = int((small & ~whole).sum()), int((whole & ~small).sum())
            p = binomtest(more, more + fewer).pvalue if more + fewer else 1.0
            print(
                f"  top {top}: {(small == whole).sum()} of {len(ranks)} agree. {whole.sum()} are "
                f"recovered in whole bands; the short cut has {more} more and {fewer} fewer "
                f"(p = {p:.2f})"
            )


if __name__ == "__main__":
    logging.getLogger("cwcluster.warnings").disabled = True
    main(Path(sys.argv[1]))
