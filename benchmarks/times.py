"""The check of the times: how often it speaks on right and on wrong ones, and what it costs.

python benchmarks/times.py FOLDER

FOLDER is from bands/make_all.py. A survey counts once as a whole, and once for each tenth band.
"""

import subprocess
import sys
import time
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

import whole_search
from cwcluster.formats.keywords import parse_keywords
from cwcluster.formats.readers.loading import load_candidates
from cwcluster.methods.settling import settle
from cwcluster.methods.time_fit import fit_times
from cwcluster.model.epochs import shift_epoch
from cwcluster.model.observation import middle, observation_of
from cwcluster.pipeline import cluster_candidates
from cwcluster_schemas.axes import SPINS
from timing import RUNS

YEAR = 365.25 * 86400
TOPLIST = Path(__file__).parents[1] / "examples" / "toplist.txt.gz"


def lists(folder):
    """The kind, the candidates and the settled parameters of each."""
    for path in sorted(set(folder.glob("*.gz")) - set(folder.glob("*.tar.gz"))):
        name = path.name.partition(".")[0]
        kind, given = name.rpartition("-")[0], {"segments": folder / f"{name}.segments.txt"}
        if kind == "survey":
            given = whole_search.Survey(path).given
        elif kind.startswith("sco-x1"):
            given |= {"columns": "crosscorr", "t_coh": 3600}
        parameters = parse_keywords(None, given)
        c = load_candidates(path, parameters)
        parameters = settle(parameters, c).parameters
        yield kind, c, parameters
        if kind == "survey":
            bands = np.floor(c.freq / whole_search.OWN_WIDTH + 1e-6)
            for band in np.unique(bands)[::10]:
                yield "a survey's band", c.take(np.flatnonzero(bands == band)), parameters


def moved(c, seconds):
    spins = [name for name in SPINS if name in c.axes]
    values = shift_epoch([c.axes[name] for name in spins], seconds)
    return replace(c, axes={**c.axes, **dict(zip(spins, values, strict=True))})


def fit(c, p, **changes):
    p = p.model_copy(update=changes)
    return fit_times(p, c, observation_of(p, c.varying))


def trials(c, p):
    """For each trial: whether the check spoke, or chose rightly."""
    thin = np.random.default_rng(0).permutation(len(c))
    yield "right: warns", bool(fit(c, p).warnings)
    for rows in 30, 100, 300, 1000:
        yield "right, thinned: warns", bool(fit(c.take(thin[:rows]), p).warnings)
    if p.ref_time is None:
        return
    start, centre = p.segments[0][0], middle(p.segments)
    far = moved(c, -3 * YEAR)
    yield "right, far epoch: warns", bool(fit(far, p, ref_time=p.ref_time - 3 * YEAR).warnings)
    for epoch in start, 2 * centre - start:
        yield "epoch half a span off: warns", bool(fit(c, p, ref_time=epoch).warnings)
    for years in 1, 3.5:
        other = tuple((a + years * YEAR, b + years * YEAR) for a, b in p.segments)
        yield "another year: warns", bool(fit(c, p, segments=other).warnings)
    for epoch in start, centre, 2 * centre - start:
        chosen = fit(moved(c, epoch - p.ref_time), p, ref_time=None).ref_time
        yield "no epoch: right", (chosen or centre) == epoch
        yield "no epoch: wrongly chosen", chosen not in (None, epoch)


def seconds(work):
    work()
    times = []
    for _ in range(RUNS):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return np.median(times)


def cost():
    given = parse_keywords(None, {"t_start": 1126623617, "t_span": 2592000})
    c = load_candidates(TOPLIST, given)
    p = settle(given, c).parameters
    words = [sys.executable, "-m", "cwcluster_cli", "run", TOPLIST]
    words += ["--t-start=1126623617", "--t-span=2592000"]
    check = seconds(lambda: fit(c, p))
    command = seconds(lambda: subprocess.run(words, capture_output=True, check=True))
    warm = seconds(lambda: cluster_candidates(c, given))
    print(f"the check takes {1000 * check:.0f} ms on the bundled toplist: {check / command:.1%} of")
    print(f"the command, and {check / warm:.1%} of the clustering alone in a warm process")


def main(folder):
    tried, hits = defaultdict(Counter), defaultdict(Counter)
    for kind, c, p in lists(Path(folder)):
        for trial, outcome in trials(c, p):
            for row in kind, "all":
                tried[trial][row] += 1
                hits[trial][row] += outcome
    for trial, counts in tried.items():
        print(
            trial,
            *(f"\n  {kind}: {hits[trial][kind]} of {n}" for kind, n in sorted(counts.items())),
        )
    cost()


if __name__ == "__main__":
    main(*sys.argv[1:])
