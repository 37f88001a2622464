"""The time of `density` against other clusterers', and how its time and memory grow.

    python benchmarks/density_speed.py [peers] [growth] [--runs 5]

Every run has a process of its own, after a warm-up, and the contenders take turns, so that each
ratio compares the same minute. `fast_hdbscan` is shown if it is installed.
"""

import argparse
import importlib.util

import numpy as np

import cwcluster
from clustering import in_boxes, load, run_dbscan
from timing import RUNS, in_own_process, measured, spread
from workloads import O1_TIMES, PARAMETERS, dense_band, paper_band, six_axes_band

DENSITY = PARAMETERS | O1_TIMES | {"method": "density"}
START = O1_TIMES["t_start"]
SEGMENTS = {
    "segments": [(START + 300_000 * k, START + 300_000 * k + 172_800) for k in range(100)],
    "t_start": None,
    "t_span": None,
}
LISTS = {
    "quiet": (paper_band, {}),
    "100 segments": (paper_band, SEGMENTS),
    "six axes": (six_axes_band, {}),
    "one source fills it": (dense_band, {}),
}


def million():
    return paper_band(10**6)


def run_density(name, rows, backend="numba"):
    """The seconds, and the peak bytes a row with the input."""
    make, changes = LISTS[name]
    keywords = DENSITY | changes | {"backend": backend}
    cwcluster.cluster(make(20_000), **keywords)
    band = make(rows)
    _, seconds, peak = measured(lambda: cwcluster.cluster(band, **keywords))
    return seconds, 8 * len(band) + peak / rows


def run_hdbscan():
    from fast_hdbscan import HDBSCAN

    candidates, parameters = load(million, PARAMETERS)
    HDBSCAN(min_cluster_size=5).fit(in_boxes(candidates, parameters)[:20_000])
    return measured(lambda: HDBSCAN(min_cluster_size=5).fit(in_boxes(candidates, parameters)))[1]


def run_sort():
    freq = million()["freq"]
    return np.median([measured(lambda: np.sort(freq))[1] for _ in range(9)])


def peers(runs):
    contenders = {
        "density": lambda: in_own_process(run_density, "quiet", 10**6)[0],
        "DBSCAN": lambda: in_own_process(run_dbscan, million, PARAMETERS)[1],
        "one sort": lambda: in_own_process(run_sort),
        "density, numpy": lambda: in_own_process(run_density, "quiet", 10**6, "numpy")[0],
    }
    if importlib.util.find_spec("fast_hdbscan"):
        contenders["fast_hdbscan"] = lambda: in_own_process(run_hdbscan)
    seconds = np.array([[run() for run in contenders.values()] for _ in range(runs)])
    print(f"{'10^6 candidates':22}{'seconds':28}times density's")
    for name, own in zip(contenders, seconds.T, strict=True):
        print(f"{name:22}{spread(own):28}{spread(own / seconds[:, 0])}", flush=True)


def growth(runs, sizes, names):
    print(f"{'':22}{'seconds':24}{'for ten times the rows':26}{'ratio':24}peak bytes a row")
    for name in names:
        costs = [[in_own_process(run_density, name, n) for n in sizes] for _ in range(runs)]
        (few, many), peaks = np.transpose(costs)
        print(
            f"{name:22}{spread(few):24}{spread(many):26}{spread(many / few):24}"
            + " and ".join(f"{peak:.0f}" for peak in peaks.max(axis=1)),
            flush=True,
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=["peers", "growth"])
    parser.add_argument("--runs", type=int, default=RUNS)
    parser.add_argument("--rows", type=float, default=1e6, help="the smaller size for growth")
    parser.add_argument("--lists", nargs="+", choices=LISTS, default=LISTS, help="for growth")
    options = parser.parse_args()
    if "peers" in options.parts:
        peers(options.runs)
    if "growth" in options.parts:
        growth(options.runs, (int(options.rows), 10 * int(options.rows)), options.lists)


if __name__ == "__main__":
    main()
