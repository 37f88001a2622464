"""Draw the manual's pictures from the examples.

python benchmarks/pictures.py
"""

import csv
from pathlib import Path

import cwcluster
from cwcluster.plots import band_figure, cluster_figure, tracks_figure

EXAMPLES, DOCS = (Path(__file__).parents[1] / name for name in ("examples", "docs"))
TOPLIST, O1 = EXAMPLES / "toplist.txt.gz", EXAMPLES / "o1-injection.txt.gz"


def save(figure, name):
    figure.savefig(DOCS / f"{name}.png", dpi=90)


def main():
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
