"""One cluster as it formed, after the appendix of Singh et al. (2017)."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Ellipse, Rectangle

from cwcluster.methods.interface import ClusterSnapshot, Outline
from cwcluster.report.planes import SKY_PLANE, panels_in, planes_of, scaled, title_of
from cwcluster.report.scene import Scene
from cwcluster.support.arrays import Floats
from cwcluster.support.drawing import MEMBERS, OTHERS, label_axes, marker_area, one_per_cell


def draw_cluster(scene: Scene, snapshot: ClusterSnapshot) -> Figure:
    c, method, parameters = scene.candidates, scene.method, scene.parameters_of(snapshot.cluster)
    outline = method.outline(snapshot.cluster, parameters)
    # A method that measures in the paper's planes shows them even where nothing varies.
    measured = ["f1dot", "alpha"] if method.extra_panels else []
    planes = planes_of([*c.varying, *(name for name in measured if name in c.axes)])
    count = len(planes) + method.extra_panels
    height = 3.5 * -(-count // 2) + 0.6
    figure = Figure(figsize=(10, height))
    margins = {"left": 0.09, "right": 0.98, "bottom": 0.55 / height, "top": 1 - 0.85 / height}
    panels = panels_in(figure, count, hspace=0.35, wspace=0.25, **margins)
    for axes, plane in zip(panels, planes, strict=False):
        if plane == SKY_PLANE:
            _sky_plane(axes, scene, snapshot, outline)
        else:
            _frequency_plane(axes, plane, scene, snapshot, outline)
    method.draw_panels(panels[len(planes) :], snapshot, parameters)
    others = f"{method.others_are}, left out"
    keys = {
        f"members ({snapshot.cluster.occupants:,})": Line2D(
            [], [], ls="", marker="o", color=MEMBERS
        ),
        f"{others} ({len(snapshot.others):,})": Line2D([], [], ls="", marker="s", color=OTHERS),
        "seed": Line2D([], [], ls="", marker="+", ms=10, color="black"),
    }
    if snapshot.cluster.second_peak:
        keys["second peak"] = Line2D([], [], ls="", marker="x", ms=8, color="black")
    if any(axes.patches for axes in panels[: len(planes)]):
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


def _frequency_plane(
    axes: Axes, plane: str, scene: Scene, snapshot: ClusterSnapshot, outline: Outline
) -> None:
    c, seed, peak = scene.candidates, snapshot.cluster.seed.index, snapshot.cluster.second_peak
    rows, values = np.concatenate((snapshot.others, snapshot.members)), c.columns[plane]
    half, gaps = outline.half_widths, values[rows] - values[seed]
    unit, label = scaled(plane, np.append(gaps, half.get(plane, 0.0)), " from the seed's")
    label_axes(axes, title_of(plane), "frequency from the seed's [mHz]", label)
    _scatter(axes, 1e3 * (c.freq[rows] - c.freq[seed]), gaps / unit, len(snapshot.others), (0, 0))
    if peak:
        _cross(
            axes, 1e3 * (peak.freq - c.freq[seed]), (values[peak.index] - values[seed]) / unit, "x"
        )
    if "freq" in half and plane in half:
        _outline(axes, (0, 0), 1e3 * half["freq"], half[plane] / unit, outline.is_round)


def _sky_plane(axes: Axes, scene: Scene, snapshot: ClusterSnapshot, outline: Outline) -> None:
    cluster, half = snapshot.cluster, outline.half_widths.get("sky_x", 0.0)
    label_axes(axes, f"Sky, on the {scene.parameters.sky_plane} plane", "x [rad]", "y [rad]")
    members, others = scene.on_plane(snapshot.members), scene.on_plane(snapshot.others)
    seed = _on_plane(scene, cluster.seed.index)
    # On a fine grid the whole disc would shrink the cluster to a dot.
    reach = 2.5 * max(
        half, np.abs(members - seed).max(), 5 * (scene.parameters_of(cluster).dsky or 2e-4)
    )
    (x0, y0), reach = (seed, reach) if reach < 0.5 else ((0.0, 0.0), 1.05)
    others = others[np.abs(others - (x0, y0)).max(axis=1) <= reach]
    x, y = np.vstack((others, members)).T
    _scatter(axes, x, y, len(others), seed)
    if cluster.second_peak:
        _cross(axes, *_on_plane(scene, cluster.second_peak.index), "x")
    rim = np.linspace(0, 2 * np.pi, 2000)
    axes.plot(np.cos(rim), np.sin(rim), color="#bbbbbb", lw=0.8)
    if half:
        _outline(axes, seed, half, half, outline.is_round)
    axes.set(xlim=(x0 - reach, x0 + reach), ylim=(y0 - reach, y0 + reach), aspect="equal")
    axes.locator_params(nbins=3)


def _on_plane(scene: Scene, row: int) -> tuple[float, float]:
    ((x, y),) = scene.on_plane(np.array([row]))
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
