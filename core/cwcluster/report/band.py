"""The whole band, in frequency and spin-down and on the sky."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize, PowerNorm
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from cwcluster.report.scene import Scene
from cwcluster.support.arrays import Floats
from cwcluster.support.drawing import MARK, label_axes, marker_area, one_per_cell, spin_down_unit
from cwcluster_schemas.errors import shorten

NUMBERED = 10
_MAX_MARKED = 300
# The lightness falls steadily, so it also reads without colour.
_COLOURS = ListedColormap(colormaps["YlGnBu"](np.linspace(0.2, 1, 64)))


def draw_band(scene: Scene) -> Figure:
    figure = Figure(figsize=(11, 4.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    c, clusters = scene.candidates, scene.result.clusters
    unit, unit_name = spin_down_unit(c.f1dot[scene.rows])
    label_axes(left, "Frequency and spin-down", "frequency [Hz]", f"spin-down [{unit_name}]")
    label_axes(right, "Sky", "right ascension [rad]", "declination [rad]")
    right.set(xlim=(-0.1, 2 * np.pi + 0.1), ylim=(-1.65, 1.65))
    if not len(scene.rows):
        left.text(0.5, 0.5, "no candidates", ha="center", transform=left.transAxes)
        return figure

    statistic = c.statistic[scene.rows]
    low, high = float(statistic.min()), float(statistic.max())
    # Most candidates are just above threshold, so a loud line must not take all the colours.
    is_wide = high - low > 100 * (np.median(statistic) - low) > 0
    scale = PowerNorm(0.5, low, high) if is_wide else Normalize(low, high)
    seeds = [cluster.seed.index for cluster in clusters[:_MAX_MARKED]]
    for axes, x, y in (left, c.freq, c.f1dot / unit), (right, c.alpha % (2 * np.pi), c.delta):
        shown = scene.rows[one_per_cell(x[scene.rows], y[scene.rows], statistic, (180, 140))]
        colours = _COLOURS(scale(c.statistic[shown]))
        axes.scatter(x[shown], y[shown], marker_area(len(shown)), colours, lw=0, rasterized=True)
        _mark(
            axes, x[seeds], y[seeds], [cluster.id for cluster in clusters[:NUMBERED]], len(clusters)
        )
    bar = figure.colorbar(ScalarMappable(scale, _COLOURS), ax=right, aspect=35)
    bar.set_label(shorten(c.statistic_name, 40), parse_math=False)
    if clusters:
        figure.legend(
            *left.get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False
        )
    return figure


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
