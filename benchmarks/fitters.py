"""Compare the fast fitter with SciPy's on the histograms that `adcl` meets.

python benchmarks/fitters.py [TOPLIST...] [--config search.toml] [--each 30]
"""

import argparse
import math
import time
import tomllib
from pathlib import Path

import numpy as np

from cwcluster.backends.selection import load
from cwcluster.formats.readers.loading import load_candidates
from cwcluster.methods.adcl.fitting import fast, least_squares
from cwcluster.methods.adcl.fitting.curve import annulus_edges, gaussians
from cwcluster.methods.adcl.fitting.dictionary import build_dictionary
from cwcluster.methods.adcl.fitting.hill import measure_hill
from cwcluster.methods.adcl.procedure import iterations
from cwcluster.methods.grid import on_grid
from cwcluster.methods.settling import settle
from cwcluster.model.points import select_points
from cwcluster_schemas.parameters import Parameters

EXAMPLES = Path(__file__).parents[1] / "examples"
TERMS = 8


def histograms(path, parameters, most):
    """The loudest seeds' histograms, and an even spread of the rest."""
    candidates = load_candidates(path, parameters)
    parameters = settle(parameters, candidates).parameters
    points = on_grid(select_points(candidates, parameters), parameters)
    backend = load("numba")(points.x, points.y, points.sky_x, points.sky_y)
    seen = [e.histogram for _, e in iterations(points, backend, parameters) if e.curve]
    loud = min(most // 3, len(seen))
    spread = np.linspace(loud, len(seen), most - loud, endpoint=False).astype(int)
    return [seen[i] for i in sorted({*range(loud), *spread}) if i < len(seen)]


def fast_stages(histogram):
    edges, dictionary = (
        annulus_edges(0, len(histogram)),
        build_dictionary(math.isqrt(len(histogram))),
    )
    counts = np.add.reduceat(histogram, dictionary.starts) / dictionary.weights
    tables = dictionary.gaussians.tables, dictionary.sinusoids.tables
    chosen, sizes, amplitudes = fast.first_stage(counts, *tables, TERMS)
    chosen_gaussians = gaussians(edges, dictionary.centres[chosen], dictionary.widths[chosen])
    nodes = np.add.reduceat(edges, dictionary.starts) / dictionary.weights
    sinusoids = np.interp(edges, nodes, amplitudes @ dictionary.sinusoids.values)
    return sizes / dictionary.gaussians.norms[chosen] @ chosen_gaussians, sinusoids


def verdict(curve, histogram, parameters):
    minimum, *heights = curve.first_minimum(len(histogram))
    hill = measure_hill(minimum, math.isqrt(len(histogram)), histogram[0], *heights, parameters)
    return math.sqrt(minimum), hill.passed


def timed(work):
    started = time.process_time()
    return work(), time.process_time() - started


def compare(histogram, parameters, rng):
    edges = annulus_edges(0, len(histogram))
    # This also builds the dictionary, which the timing should leave out.
    our_stages = fast_stages(histogram)
    ours, our_seconds = timed(lambda: fast.fit(histogram, TERMS))
    their_stages, first = timed(lambda: least_squares.first_stage(histogram, TERMS))
    theirs, second = timed(lambda: least_squares.second_stage(histogram, sum(their_stages), TERMS))
    thinned = np.maximum(rng.binomial(histogram, 0.99), np.arange(len(histogram)) == 0)
    ratios = [
        np.linalg.norm(our - histogram) / np.linalg.norm(their - histogram)
        for our, their in zip(
            (*our_stages, ours.at(edges)), (*their_stages, theirs.at(edges)), strict=True
        )
    ]
    return (
        *ratios,
        our_seconds,
        first + second,
        *verdict(theirs, histogram, parameters),
        *verdict(ours, histogram, parameters),
        *verdict(least_squares.fit(thinned, TERMS), thinned, parameters),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("toplists", nargs="*", type=Path, default=[EXAMPLES / "toplist.txt.gz"])
    parser.add_argument("--config", type=Path, default=EXAMPLES / "search.toml")
    parser.add_argument("--each", type=int, default=30, help="histograms from each toplist")
    options = parser.parse_args()
    parameters = Parameters.parse(tomllib.loads(options.config.read_text()))
    rng = np.random.default_rng(0)
    sample = [h for path in options.toplists for h in histograms(path, parameters, options.each)]
    columns = np.array([compare(histogram, parameters, rng) for histogram in sample]).T

    print(
        f"{len(sample)} histograms. RMS residual, fast over SciPy: median, 90th percentile, worst"
    )
    for name, ratios in zip(("Gaussians", "sinusoids", "final curve"), columns, strict=False):
        print(f"  {name:12}", *(f"{value:.2f}" for value in np.percentile(ratios, [50, 90, 100])))
    ours, theirs = np.median(columns[3:5], axis=1)
    print(
        f"Median time: {1e3 * ours:.2f} ms against {theirs:.2f} s, {theirs / ours:.0f} times less"
    )
    radius, passed = columns[5:7]
    print(f"Against SciPy, which passes {passed.mean():.0%} of the hills:")
    for name, (other_radius, other_passed) in {
        "fast": columns[7:9],
        "SciPy, 1% of candidates dropped": columns[9:11],
    }.items():
        ratio = other_radius / radius
        print(
            f"  {name}: median radius ratio {np.median(ratio):.2f}, "
            f"{np.mean(abs(ratio - 1) <= 0.2):.0%} within 20%, "
            f"{other_passed.mean():.0%} pass, {np.mean(other_passed == passed):.0%} same verdict"
        )


if __name__ == "__main__":
    main()
