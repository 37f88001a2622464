"""The histograms in the appendix of Singh et al. (2017), for one cluster."""

import numpy as np
from matplotlib.axes import Axes

from cwcluster.methods.adcl.fitting.curve import annulus_edges
from cwcluster.methods.adcl.procedure import Diagnostics
from cwcluster.support.arrays import Ints
from cwcluster.support.drawing import COUNTS, MEMBERS, OTHERS, label_axes
from cwcluster_schemas.results import Cluster


def draw_annuli(axes: Axes, cluster: Cluster, seen: Diagnostics) -> None:
    title = "Equal-area annuli" + (f", NF = {cluster.nf}" if cluster.nf else "")
    label_axes(axes, title, "distance from the seed [grid steps]", "candidates in the annulus")
    if seen.histogram is None:
        _say(axes, "all remaining candidates share the seed's\nfrequency and spin-down")
        return
    edges = annulus_edges(0, len(seen.histogram))
    first_edge = np.sqrt(seen.d2max) / edges[-1]
    axes.plot(
        edges * first_edge, seen.histogram, ".", ms=2.5, c=COUNTS, label="counts", rasterized=True
    )
    if seen.curve and cluster.hill and cluster.radius_f:
        axes.plot(edges * first_edge, seen.curve.at(edges), color="black", lw=1.3, label="fit")
        axes.axvspan(0, cluster.radius_f, color=OTHERS, alpha=0.3, lw=0, label="shortlist")
        minimum = cluster.hill.prominence * np.sqrt(seen.d2max)
        axes.axvline(minimum, color="black", ls=":", lw=1, label="first minimum")
    axes.set(xlim=(0, None), ylim=(0, None))
    axes.legend(loc="upper right", fontsize=9)


def draw_sky_annuli(axes: Axes, cluster: Cluster, seen: Diagnostics, dsky: float | None) -> None:
    x_label = "distance from the seed on the plane [rad]"
    label_axes(axes, "Sky annuli of the shortlist", x_label, "candidates in the annulus")
    if seen.sky_histogram is None or seen.first_sky_edge is None or dsky is None:
        _say(axes, "not reached" if dsky else "the search has one sky position")
        return
    counts: Ints = seen.sky_histogram
    edges = np.sqrt(np.arange(len(counts) + 1)) * seen.first_sky_edge * dsky
    axes.stairs(counts, edges, fill=True, color=OTHERS, label="left out")
    if cluster.radius_sky:
        inside = int(np.abs(edges - cluster.radius_sky).argmin())
        axes.stairs(counts[:inside], edges[: inside + 1], fill=True, color=MEMBERS, label="members")
        axes.axvline(cluster.radius_sky, color="black", ls="--", lw=1, label="cut")
    if len(counts) < 30:
        axes.vlines(edges[1:], 0, counts, color="white", lw=0.8)
    axes.set(xlim=(0, None), ylim=(0, 1.1 * counts.max()))
    axes.locator_params(axis="y", integer=True)
    axes.legend(loc="upper right", fontsize=9)


def _say(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, ha="center", va="center", color=COUNTS, transform=axes.transAxes)
    axes.set(xticks=[], yticks=[])
