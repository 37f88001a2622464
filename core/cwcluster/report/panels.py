"""One cluster as it formed: the four panels of the appendix of Singh et al. (2017)."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Ellipse, Rectangle

from cwcluster.methods.adcl.fitting.curve import annulus_edges
from cwcluster.methods.adcl.procedure import Diagnostics
from cwcluster.report.scene import ClusterSnapshot, Scene
from cwcluster.support.arrays import Floats, Ints
from cwcluster.support.drawing import (
    COUNTS,
    MEMBERS,
    OTHERS,
    label_axes,
    marker_area,
    one_per_cell,
    spin_down_unit,
)
from cwcluster_schemas.results import Cluster


def draw_cluster(scene: Scene, snapshot: ClusterSnapshot) -> Figure:
    rows = 2 if snapshot.diagnostics else 1
    height = 3.5 * rows + 0.6
    figure = Figure(figsize=(10, height))
    margins = {"left": 0.08, "right": 0.98, "bottom": 0.55 / height, "top": 1 - 0.85 / height}
    grid = figure.subplots(
        rows, 2, squeeze=False, gridspec_kw=margins | {"hspace": 0.35, "wspace": 0.25}
    )
    _frequency_plane(grid[0, 0], scene, snapshot)
    _sky_plane(grid[0, 1], scene, snapshot)
    if snapshot.diagnostics:
        _annuli(grid[1, 0], snapshot.cluster, snapshot.diagnostics)
        _sky_annuli(
            grid[1, 1], snapshot.cluster, snapshot.diagnostics, scene.parameters.require("dsky")
        )
    others = "shortlisted, left out" if snapshot.diagnostics else "nearby, left out"
    keys = {
        f"members ({snapshot.cluster.occupants:,})": Line2D(
            [], [], ls="", marker="o", color=MEMBERS
        ),
        f"{others} ({len(snapshot.others):,})": Line2D([], [], ls="", marker="s", color=OTHERS),
        "seed": Line2D([], [], ls="", marker="+", ms=10, color="black"),
    }
    if snapshot.cluster.second_peak:
        keys["second peak"] = Line2D([], [], ls="", marker="x", ms=8, color="black")
    if any(axes.patches for axes in grid[0]):
        keys["cut"] = Line2D([], [], ls="--", lw=1, color="black")
    figure.legend(
        keys.values(),
        keys,
        loc="upper right",
        ncols=5,
        frameon=False,
        columnspacing=1,
        handletextpad=0.3,
    )
    figure.suptitle(f"Cluster {snapshot.cluster.id}", x=0.08, y=1 - 0.14 / height, ha="left")
    return figure


def _frequency_plane(axes: Axes, scene: Scene, snapshot: ClusterSnapshot) -> None:
    c, seed, need = scene.candidates, snapshot.cluster.seed, scene.parameters.require
    rows = np.concatenate((snapshot.others, snapshot.members))
    half = None
    if radius := snapshot.cluster.radius_f:
        half = radius * need("df"), radius * need("df1dot")
    elif scene.parameters.method == "fixed":
        half = need("containment_freq"), need("containment_f1dot")
    f1dot = c.f1dot[rows] - seed.f1dot
    unit, unit_name = spin_down_unit(np.append(f1dot, half[1] if half else 0.0))
    x_label, y_label = "frequency from the seed's [mHz]", f"spin-down from the seed's [{unit_name}]"
    label_axes(axes, "Frequency and spin-down", x_label, y_label)
    _scatter(axes, 1e3 * (c.freq[rows] - seed.freq), f1dot / unit, len(snapshot.others), (0, 0))
    if peak := snapshot.cluster.second_peak:
        _cross(axes, 1e3 * (peak.freq - seed.freq), (peak.f1dot - seed.f1dot) / unit, "x")
    if half:
        _outline(axes, (0, 0), 1e3 * half[0], half[1] / unit, is_round=bool(radius))


def _sky_plane(axes: Axes, scene: Scene, snapshot: ClusterSnapshot) -> None:
    cluster, need = snapshot.cluster, scene.parameters.require
    label_axes(axes, f"Sky, on the {scene.parameters.sky_plane} plane", "x [rad]", "y [rad]")
    members, others = (np.transpose(scene.on_plane(r)) for r in (snapshot.members, snapshot.others))
    seed = _on_plane(scene, cluster.seed.index)
    half = cluster.radius_sky
    if scene.parameters.method == "fixed":
        half = need("containment_sky") * need("dsky")
    # On a fine grid the whole disc would shrink the cluster to a dot.
    reach = 2.5 * max(half or 0, np.abs(members - seed).max(), 5 * need("dsky"))
    (x0, y0), reach = (seed, reach) if reach < 0.5 else ((0.0, 0.0), 1.05)
    others = others[np.abs(others - (x0, y0)).max(axis=1) <= reach]
    x, y = np.vstack((others, members)).T
    _scatter(axes, x, y, len(others), seed)
    if cluster.second_peak:
        _cross(axes, *_on_plane(scene, cluster.second_peak.index), "x")
    rim = np.linspace(0, 2 * np.pi, 400)
    axes.plot(np.cos(rim), np.sin(rim), color="#bbbbbb", lw=0.8)
    if half:
        _outline(axes, seed, half, half, is_round=bool(cluster.radius_sky))
    axes.set(xlim=(x0 - reach, x0 + reach), ylim=(y0 - reach, y0 + reach), aspect="equal")
    axes.locator_params(nbins=3)


def _on_plane(scene: Scene, row: int) -> tuple[float, float]:
    (x,), (y,) = scene.on_plane(np.array([row]))
    return x, y


def _scatter(axes: Axes, x: Floats, y: Floats, others: int, seed: tuple[float, float]) -> None:
    is_member = np.arange(len(x)) >= others
    shown = one_per_cell(x, y, is_member.astype(float), (150, 150))
    size = 0.65 * np.sqrt(marker_area(8 * len(shown)))
    for which, colour, marker in (False, OTHERS, "s"), (True, MEMBERS, "o"):
        part = shown[is_member[shown] == which]
        axes.plot(x[part], y[part], marker, ms=size + 0.7 * which, mew=0, c=colour, rasterized=True)
    _cross(axes, *seed, "+")


def _cross(axes: Axes, x: float, y: float, marker: str) -> None:
    size = 12 if marker == "+" else 8
    axes.plot(x, y, marker, color="white", ms=size + 2, mew=3.5)
    axes.plot(x, y, marker, color="black", ms=size, mew=1.5)


def _outline(axes: Axes, centre: tuple[float, float], x: float, y: float, is_round: bool) -> None:
    corner = centre[0] - x, centre[1] - y
    shape = Ellipse(centre, 2 * x, 2 * y) if is_round else Rectangle(corner, 2 * x, 2 * y)
    shape.set(fill=False, linestyle="--", linewidth=1, edgecolor="black", zorder=3)
    axes.add_patch(shape)
    axes.autoscale_view()


def _annuli(axes: Axes, cluster: Cluster, seen: Diagnostics) -> None:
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


def _sky_annuli(axes: Axes, cluster: Cluster, seen: Diagnostics, dsky: float) -> None:
    x_label = "distance from the seed on the plane [rad]"
    label_axes(axes, "Sky annuli of the shortlist", x_label, "candidates in the annulus")
    if seen.sky_histogram is None or seen.first_sky_edge is None:
        _say(axes, "not reached")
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
