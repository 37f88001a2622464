"""Draw the manual's pictures from the examples.

python benchmarks/pictures.py
"""

import csv
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import cwcluster
from cwcluster.model.observation import Times
from cwcluster.model.tracks import frequency
from cwcluster.plots import band_figure, cluster_figure, tracks_figure

EXAMPLES, DOCS = (Path(__file__).parents[1] / name for name in ("examples", "docs"))
TOPLIST, O1 = EXAMPLES / "toplist.txt.gz", EXAMPLES / "o1-injection.txt.gz"


def save(figure, name):
    figure.savefig(DOCS / f"{name}.png", dpi=90)


def idea_figure():
    figure = Figure((11, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    result = cwcluster.cluster(TOPLIST)
    signal, other, p = result.clusters[1], result.clusters[6], result.parameters
    days = np.linspace(0, p.t_span / 86400)
    times = Times.at(p.ref_time - p.t_span / 2 + 86400 * days, p.ref_time)
    rows = (signal.seed, "C0-"), (signal.second_peak, "k:"), (other.seed, "C1-")
    for name, (row, style) in zip("ABC", rows, strict=True):
        label = f"{name}: {row.freq:.4f} Hz, {row.f1dot:.1e} Hz/s, alpha {row.alpha:.1f}"
        left.plot(days, np.ravel(frequency(row.axes, times)), style, lw=2, label=label)
    left.set(title="Three candidates of the bundled toplist", xlabel="days")
    left.set_ylabel("frequency at the detector [Hz]")
    left.ticklabel_format(useOffset=False)
    left.set_ylim(bottom=20.1335)
    left.legend(loc="lower left")

    bins, statistic = np.array([0, 1, 2, 20]), np.array([11.5, 12, 11.5, 12.4])
    result = cwcluster.cluster(
        {"freq": 50 + 1e-5 * bins, "2F": statistic}, t_coh=1e5, temperature=1
    )
    right.vlines(bins, 11, statistic, "grey")
    right.plot(bins, statistic, "ko", label="a candidate's statistic")
    peaks = [(bins[one.seed.index], one.score) for one in result.clusters]
    right.plot(*zip(*peaks, strict=True), "C3_", ms=24, mew=2.5, label="a cluster's score")
    right.set(title="The worked example", xlabel="frequency above 50 Hz [bins]", ylabel="2F")
    right.set(xlim=(-3, 23), ylim=(11, 12.8))
    right.legend(loc="center")
    return figure


def main():
    save(idea_figure(), "density")
    figure = band_figure(cwcluster.cluster(TOPLIST, max_clusters=5), TOPLIST)
    with (EXAMPLES / "toplist.injections.csv").open() as table:
        signals = [{name: float(v) for name, v in row.items()} for row in csv.DictReader(table)]
    places = (
        [(s["freq"], 1e9 * s["f1dot"]) for s in signals],
        [(s["alpha"], s["delta"]) for s in signals],
    )
    for axes, points in zip(figure.axes, places, strict=False):
        axes.plot(*zip(*points, strict=True), "kx", ms=7, mew=1.5, label="injected signals")
    figure.legends.pop()
    keys = figure.axes[0].get_legend_handles_labels()
    ring = figure.axes[0].collections[1]
    labels = ["seeds of the best 5 clusters", *keys[1]]
    figure.legend([ring, *keys[0]], labels, loc="outside lower center", ncols=2, frameon=False)
    save(figure, "band")
    adcl = cwcluster.cluster(TOPLIST, config=EXAMPLES / "search.toml")
    save(cluster_figure(adcl, TOPLIST, 0), "cluster")

    result = cwcluster.cluster(O1, segments=EXAMPLES / "o1-segments.txt", hardware_injections="O1")
    save(band_figure(result, O1), "o1-band")
    save(tracks_figure(result, O1), "o1-tracks")


if __name__ == "__main__":
    main()
