"""The whole band, on each axis that varies."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize, PowerNorm
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from cwcluster.model.candidates import Candidates
from cwcluster.report.planes import SKY_PLANE, panels_in, planes_of, scaled, title_of
from cwcluster.report.scene import Scene
from cwcluster.support.arrays import Floats
from cwcluster.support.drawing import MARK, label_axes, marker_area, one_per_cell
from cwcluster_schemas.axes import AXES
from cwcluster_schemas.errors import shorten

NUMBERED = 10
_MAX_MARKED = 300
# The lightness falls steadily, so it also reads without colour.
_COLOURS = ListedColormap(colormaps["YlGnBu"](np.linspace(0.2, 1, 64)))


def draw_band(scene: Scene) -> Figure:
    c, clusters = scene.candidates, scene.result.clusters
    planes = planes_of(c.varying)
    figure = Figure(figsize=(11, 0.6 + 4.2 * -(-len(planes) // 2)), layout="constrained")
    panels = panels_in(figure, len(planes))
    views = [_view(axes, plane, c) for axes, plane in zip(panels, planes, strict=True)]
    if not len(scene.rows):
        panels[0].text(0.5, 0.5, "no candidates", ha="center", transform=panels[0].transAxes)
        return figure

    statistic = c.statistic[scene.rows]
    low, high = float(statistic.min()), float(statistic.max())
    # Most candidates are just above threshold, so a loud line must not take all the colours.
    is_wide = high - low > 100 * (np.median(statistic) - low) > 0
    scale = PowerNorm(0.5, low, high) if is_wide else Normalize(low, high)
    seeds = [cluster.seed.index for cluster in clusters[:_MAX_MARKED]]
    for axes, (x, y) in zip(panels, views, strict=True):
        shown = scene.rows[one_per_cell(x[scene.rows], y[scene.rows], statistic, (180, 140))]
        colours = _COLOURS(scale(c.statistic[shown]))
        axes.scatter(x[shown], y[shown], marker_area(len(shown)), colours, lw=0, rasterized=True)
        _mark(
            axes, x[seeds], y[seeds], [cluster.id for cluster in clusters[:NUMBERED]], len(clusters)
        )
    bar = figure.colorbar(ScalarMappable(scale, _COLOURS), ax=panels, aspect=35)
    bar.set_label(shorten(c.statistic_name, 40), parse_math=False)
    if clusters:
        figure.legend(
            *panels[0].get_legend_handles_labels(),
            loc="outside lower center",
            ncols=2,
            frameon=False,
        )
    return figure


def _view(axes: Axes, plane: str, c: Candidates) -> tuple[Floats, Floats]:
    """Label a panel, and give every row's place in it."""
    if plane == SKY_PLANE:
        label_axes(axes, "Sky", AXES["alpha"].label, AXES["delta"].label)
        # A patch of sky is shown whole, even across alpha = 0.
        turned = (c.alpha + np.pi) % (2 * np.pi) - np.pi
        alpha = min(c.alpha % (2 * np.pi), turned, key=lambda values: np.ptp(values) > np.pi)
        return alpha, c.delta
    values = c.columns[plane]
    # Ticks would have too many digits for a GPS time.
    low, high = c.ranges.get(plane, (0, 0))
    origin = float(np.floor(low)) if high - low < 1e-4 * low - 1 else 0
    unit, label = scaled(plane, values - origin, f" - {origin:.0f}" if origin else "")
    label_axes(axes, title_of(plane), AXES["freq"].label, label)
    return c.freq, (values - origin) / unit


def _mark(axes: Axes, x: Floats, y: Floats, ids: list[int], total: int) -> None:
    best = len(ids)
    ring = {"facecolors": "none", "edgecolors": MARK, "linewidths": 1.4, "zorder": 3}
    axes.scatter(x[:best], y[:best], 70, label=f"seeds of the best {best} clusters", **ring)  # type: ignore[arg-type]
    if len(x) > best:
        rest = (
            f"the other {total - best}"
            if len(x) == total
            else f"the next {len(x) - best}, of {total:,}"
        )
        axes.scatter(x[best:], y[best:], 12, MARK, marker="+", linewidths=0.7, label=rest)
    _number(axes, x[:best], y[:best], ids)


def _number(axes: Axes, x: Floats, y: Floats, ids: list[int]) -> None:
    """Put each number on the side of its ring that is farthest from everything else."""
    # Roughly, in typographic points.
    places = 270 * np.column_stack(
        [
            (v - low) / (high - low)
            for v, (low, high) in ((x, axes.get_xlim()), (y, axes.get_ylim()))
        ]
    )
    angles = np.arange(8) * np.pi / 4
    offsets, taken = 12 * np.column_stack((np.cos(angles), np.sin(angles))), places
    for i, number in enumerate(ids):
        room = np.linalg.norm((places[i] + offsets)[:, None] - taken, axis=2).min(axis=1)
        offset = offsets[room.round(3).argmax()]
        taken = np.vstack((taken, places[i] + offset))
        axes.annotate(
            str(number),
            (x[i], y[i]),
            tuple(offset),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=9,
            weight="bold",
            path_effects=[withStroke(linewidth=2.5, foreground="white")],
        )
