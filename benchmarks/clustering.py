"""Time and peak memory of the whole clustering on every usable backend, against baselines.

    python benchmarks/clustering.py [TOPLIST...] [--config search.toml] [--only 1e6]

Linux only. Each contender runs in a process of its own, after a warm-up. Each run is compared
with the passes timed just before and after it.
"""

import argparse
import multiprocessing
import resource
import time
import tomllib
from functools import partial
from pathlib import Path

import numpy as np

import cwcluster
from cwcluster.backends.gpu import why_unusable
from cwcluster.formats.readers.loading import load_candidates
from cwcluster.methods.grid import on_grid
from cwcluster.methods.settling import settle
from cwcluster.model.containment import in_steps
from cwcluster.model.points import select_points
from cwcluster_schemas.parameters import Parameters
from timing import RUNS, in_own_process, measured, spread
from workloads import PARAMETERS, disturbed_band, paper_band

EXAMPLES = Path(__file__).parents[1] / "examples"
SAMPLE_SECONDS = 4
DBSCAN_SECONDS = 120
DBSCAN_BYTES = 12 << 30
INPUT_BYTES_A_ROW = 40


class SampleTakenError(Exception):
    pass


def load(source, keywords):
    parameters = Parameters.parse(keywords)
    candidates = load_candidates(source() if callable(source) else source, parameters)
    return candidates, settle(parameters, candidates).parameters


def per_row(work, rows):
    """As `measured`, with the peak in bytes a row, the input columns included."""
    value, seconds, peak = measured(work)
    return value, seconds, INPUT_BYTES_A_ROW + peak / rows


def run_whole(source, keywords):
    cwcluster.cluster(paper_band(20_000, 3), **PARAMETERS, backend=keywords["backend"])
    candidates, _ = load(source, keywords)
    result, *cost = per_row(lambda: cwcluster.cluster(candidates, **keywords), len(candidates))
    return [c.occupants for c in result.clusters], *cost


def run_sample(source, keywords, clusters):
    """Stop after a few seconds, and scale the time up to all the clusters."""
    cwcluster.cluster(paper_band(20_000, 2), **PARAMETERS, fitter=keywords.get("fitter"))
    candidates, _ = load(source, keywords)
    ticks = []

    def progress(*_):
        ticks.append(time.perf_counter())
        if len(ticks) > 4 and ticks[-1] - ticks[0] > SAMPLE_SECONDS:
            raise SampleTakenError

    def work():
        try:
            return len(cwcluster.cluster(candidates, **keywords, progress=progress).clusters)
        except SampleTakenError:
            return None

    found, seconds, peak = per_row(work, len(candidates))
    if found is None:
        seconds += (ticks[-1] - ticks[0]) * (clusters / (len(ticks) - 1) - 1)
    return found, seconds, peak


def in_boxes(candidates, parameters):
    """In half-widths of the containment box."""
    points = on_grid(select_points(candidates, parameters), parameters)
    half_x, half_y, half_sky = in_steps(parameters)
    plane = points.x / half_x, points.y / half_y
    return np.column_stack((*plane, points.sky_x / half_sky, points.sky_y / half_sky))


def run_dbscan(source, keywords):
    from sklearn.cluster import DBSCAN

    resource.setrlimit(resource.RLIMIT_AS, (DBSCAN_BYTES, DBSCAN_BYTES))
    candidates, parameters = load(source, keywords)
    # It shares out its queries on all cores, except in a daemon such as a pool's worker.
    multiprocessing.current_process().daemon = False
    dbscan = DBSCAN(eps=0.5, min_samples=5, n_jobs=-1)
    return per_row(
        lambda: dbscan.fit(in_boxes(candidates, parameters)).labels_.max() + 1, len(candidates)
    )


def time_passes(source, keywords):
    """Seconds a candidate for a plain and a lean NumPy pass, and for a read of both coordinates."""
    candidates, parameters = load(source, keywords)
    points = on_grid(select_points(candidates, parameters), parameters)
    x, y = points.x, points.y
    freq, f1dot = candidates.freq[points.rows], candidates.f1dot[points.rows]

    def plain(seed):
        d2 = ((freq - freq[seed]) / parameters.df) ** 2
        d2 += ((f1dot - f1dot[seed]) / parameters.df1dot) ** 2
        np.bincount(np.clip(np.ceil(2500 * d2 / d2.max() - 1e-9), 1, 2500).astype(np.int64))

    def lean(seed):
        """On coordinates scaled beforehand, and careless of the bin edges."""
        d2 = (x - x[seed]) ** 2 + (y - y[seed]) ** 2
        np.bincount((d2 * (2500 / d2.max())).astype(np.int64))

    def read(_):
        x.view(np.int64).max(), y.view(np.int64).max()

    def median_seconds(one_pass):
        times = []
        for seed in points.seeds[:25]:
            started = time.perf_counter()
            one_pass(seed)
            times.append(time.perf_counter() - started)
        return np.median(times) / len(x)

    return len(x), *map(median_seconds, (plain, lean, read))


def against_passes(source, keywords):
    """The occupants, and: seconds, times the plain and lean passes, bare reads, bytes a row."""
    candidates, *before = in_own_process(time_passes, source, keywords)
    occupants, seconds, peak = in_own_process(run_whole, source, keywords)
    _, *after = in_own_process(time_passes, source, keywords)
    # A pass covers only the candidates that remain.
    visits = float((candidates - np.cumsum([0, *occupants[:-1]])).sum())
    plain, lean, read = visits * np.mean([before, after], axis=0)
    return len(occupants), (seconds, plain / seconds, lean / seconds, seconds / read, peak)


def report(name, source, keywords, options):
    """Print one workload's rows, and return the Numba backend's seconds."""
    headings = "seconds", "x plain", "x lean", "bare reads", "bytes a row"
    print(f"\n{name:14}{'clusters':>9}  " + "".join(f"{heading:22}" for heading in headings))
    seconds = {}
    for backend in ["numba"] + ["cupy"] * (not why_unusable()):
        runs = [
            against_passes(source, keywords | {"backend": backend}) for _ in range(options.runs)
        ]
        clusters, figures = runs[0][0], np.transpose([run[1] for run in runs])
        print(
            f"{backend:14}{clusters:9}  " + "".join(f"{spread(v):22}" for v in figures), flush=True
        )
        seconds[backend] = np.median(figures[0])
    if options.no_others:
        return seconds["numba"]

    def row(label, clusters, seconds, peak):
        clusters = "sampled" if clusters is None else clusters
        print(f"{label:14}{clusters:>9}  {seconds:<88.3g}{peak:.0f}", flush=True)

    for label, choice in ("numpy", {"backend": "numpy"}), ("scipy fitter", {"fitter": "scipy"}):
        row(label, *in_own_process(run_sample, source, keywords | choice, clusters))
    try:
        row("DBSCAN", *in_own_process(run_dbscan, source, keywords, timeout=DBSCAN_SECONDS))
    except (multiprocessing.TimeoutError, MemoryError):
        print(
            f"DBSCAN        did not finish within {DBSCAN_SECONDS} s and {DBSCAN_BYTES >> 30} GiB"
        )
    return seconds["numba"]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("toplists", nargs="*", type=Path, default=[EXAMPLES / "toplist.txt.gz"])
    parser.add_argument("--config", type=Path, default=EXAMPLES / "search.toml")
    parser.add_argument(
        "--only", nargs="+", help="workloads by name: 1e6, 1e7, disturbed, or a file's"
    )
    parser.add_argument("--runs", type=int, default=RUNS)
    parser.add_argument("--no-others", action="store_true", help="only the compiled backends")
    options = parser.parse_args()
    search = tomllib.loads(options.config.read_text())
    workloads = {path.name: (path, search) for path in options.toplists} | {
        "1e6": (partial(paper_band, 10**6), PARAMETERS),
        "1e7": (partial(paper_band, 10**7), PARAMETERS),
        "disturbed": (disturbed_band, PARAMETERS),
    }
    print(f"cupy: {why_unusable() or 'usable'}")
    seconds = {name: report(name, *workloads[name], options) for name in options.only or workloads}
    if {"1e6", "1e7"} <= seconds.keys():
        print(
            f"\nTen times the candidates took {seconds['1e7'] / seconds['1e6']:.1f} times as long"
        )


if __name__ == "__main__":
    main()
