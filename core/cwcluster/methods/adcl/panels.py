"""The histograms in the appendix of Singh et al. (2017), for one cluster."""

import numpy as np

from cwcluster.methods.adcl.fitting.curve import annulus_edges
from cwcluster.methods.adcl.procedure import Diagnostics
from cwcluster.support.arrays import Floats, Ints
from cwcluster.support.drawing import COUNTS, MEMBERS, OTHERS
from cwcluster.support.pictures import Area, Dots, Line, Panel
from cwcluster_schemas.results import Cluster

_COUNT = "candidates in the annulus"


def annuli_panel(cluster: Cluster, seen: Diagnostics) -> Panel:
    title = "Equal-area annuli" + (f", NF = {cluster.nf}" if cluster.nf else "")
    panel = Panel(title, "distance from the seed [grid steps]", _COUNT, has_own_legend=True)
    if seen.histogram is None:
        panel.message = "all remaining candidates share the seed's\nfrequency and spin-down"
        return panel
    edges = annulus_edges(0, len(seen.histogram))
    distances = edges * np.sqrt(seen.d2max) / edges[-1]
    fit = seen.curve.at(edges) if seen.curve else seen.histogram
    top = 1.05 * max(seen.histogram.max(), fit.max())
    panel.x_limits, panel.y_limits = (0, 1.05 * distances[-1]), (0, top)
    panel.marks = [Dots(distances, seen.histogram, COUNTS, "counts", size=1.8)]
    if seen.curve and cluster.hill and cluster.radius_f:
        minimum, radius = cluster.hill.prominence * distances[-1], cluster.radius_f
        panel.marks += [
            Area([0, 0, radius, radius], [0, top, top, 0], OTHERS, "shortlist", opacity=0.3),
            Line(distances, fit, label="fit", width=1.3),
            Line([minimum] * 2, [0, top], label="first minimum", dash=":"),
        ]
    return panel


def sky_annuli_panel(cluster: Cluster, seen: Diagnostics, dsky: float | None) -> Panel:
    x_label = "distance from the seed on the plane [rad]"
    panel = Panel("Sky annuli of the shortlist", x_label, _COUNT, has_own_legend=True)
    if seen.sky_histogram is None or seen.first_sky_edge is None or dsky is None:
        panel.message = "not reached" if dsky else "the search has one sky position"
        return panel
    counts, top = seen.sky_histogram, 1.1 * seen.sky_histogram.max()
    edges = np.sqrt(np.arange(len(counts) + 1)) * seen.first_sky_edge * dsky
    panel.x_limits, panel.y_limits, panel.has_whole_y = (0, 1.05 * edges[-1]), (0, top), True
    inside = int(np.abs(edges - (cluster.radius_sky or 0)).argmin())
    panel.marks = [Area(*_stairs(edges[inside:], counts[inside:]), OTHERS, "left out")]
    if inside:
        panel.marks.append(Area(*_stairs(edges[: inside + 1], counts[:inside]), MEMBERS, "members"))
    if len(counts) < 30:
        panel.marks += [Line([edge] * 2, [0, top], "#ffffff", width=0.8) for edge in edges[1:]]
    if inside:
        panel.marks.append(Line([edges[inside]] * 2, [0, top], label="cut", dash="--"))
    return panel


def _stairs(edges: Floats, counts: Ints) -> tuple[Floats, Floats]:
    return edges.repeat(2), np.r_[0, counts.repeat(2), 0]
