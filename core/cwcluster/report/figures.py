"""Pictures as matplotlib figures, for PNG, PDF and Python."""

import io
from functools import partial
from typing import Any

import numpy as np

from cwcluster.support import pictures
from cwcluster.support.extras import import_extra
from cwcluster.support.pictures import Mark, Panel, Picture, Scale, legend_of

import_extra("matplotlib", "plots")

from matplotlib.axes import Axes  # noqa: E402
from matplotlib.cm import ScalarMappable  # noqa: E402
from matplotlib.colors import ListedColormap, LogNorm, Normalize, PowerNorm  # noqa: E402
from matplotlib.figure import Figure  # noqa: E402
from matplotlib.lines import Line2D  # noqa: E402
from matplotlib.patches import Ellipse, Patch, Rectangle  # noqa: E402
from matplotlib.patheffects import withStroke  # noqa: E402

_NORMS: dict[str, Any] = {"linear": Normalize, "root": partial(PowerNorm, 0.5), "log": LogNorm}


class _ShownFigure(Figure):
    """A notebook shows a plain figure only once pyplot has been imported."""

    def _repr_png_(self) -> bytes:
        self.savefig(stream := io.BytesIO(), format="png", dpi=90)
        return stream.getvalue()


def to_figure(picture: Picture) -> Figure:
    """Two panels to a row."""
    count = len(picture.panels)
    rows = -(-count // 2)
    figure = _ShownFigure((11, 6 if picture.is_wide else 0.6 + 4 * rows), layout="constrained")
    grid = figure.add_gridspec(rows, min(count, 2))
    every = [figure.add_subplot(grid[i // 2, i % 2]) for i in range(count)]
    colours = picture.scale and _colours(picture.scale)
    for axes, panel in zip(every, picture.panels, strict=True):
        _draw_panel(axes, panel, colours)
    if picture.scale and colours:
        bar = figure.colorbar(colours, ax=every, aspect=35)
        bar.set_label(picture.scale.label, parse_math=False)
    if keys := legend_of([panel for panel in picture.panels if not panel.has_own_legend]):
        handles = list(map(_key, keys.values()))
        figure.legend(handles, keys, loc="outside lower center", ncols=5, frameon=False)
    if picture.title:
        figure.suptitle(picture.title)
    return figure


def _colours(scale: Scale) -> ScalarMappable:
    norm = _NORMS[scale.spacing](scale.low, scale.high)
    return ScalarMappable(norm, ListedColormap(scale.palette))


def _draw_panel(axes: Axes, panel: Panel, colours: Any) -> None:
    axes.set_title(panel.title, loc="left", fontsize=11)
    axes.set(
        xlabel=panel.x_label, ylabel=panel.y_label, aspect="equal" if panel.is_square else "auto"
    )
    axes.ticklabel_format(useOffset=False)
    x_limits, y_limits = panel.limits
    # Frequencies in a narrow band have long labels.
    is_narrow = np.ptp(x_limits) < 1e-4 * abs(x_limits[0])
    axes.locator_params(axis="x", nbins=4 if panel.is_square or is_narrow else 6)
    axes.locator_params(axis="y", nbins=6, integer=panel.has_whole_y)
    axes.spines[["top", "right"]].set_visible(False)
    for order, mark in enumerate(panel.marks):
        _draw_mark(axes, mark, colours, zorder=1 + order / len(panel.marks))
    axes.set(xlim=x_limits, ylim=y_limits)
    if panel.message:
        axes.text(0.5, 0.5, panel.message, ha="center", va="center", transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
    if panel.has_own_legend and (keys := legend_of([panel])):
        axes.legend(list(map(_key, keys.values())), keys, loc="upper right", fontsize=9)


def _draw_mark(axes: Axes, mark: Mark, colours: Any, **style: Any) -> None:
    x, y, colour = np.ravel(mark.x), np.ravel(mark.y), mark.colour
    match mark:
        case pictures.Dots() if mark.values is not None:
            shades = colours.to_rgba(mark.values)
            axes.scatter(x, y, mark.size**2, shades, lw=0, rasterized=True, **style)
        case pictures.Dots():
            marker = "s" if mark.is_square else "o"
            axes.plot(x, y, marker, ms=mark.size, mew=0, c=colour, rasterized=True, **style)
        case pictures.Symbols():
            halo = [withStroke(linewidth=3.5, foreground="white")] * mark.has_halo
            style |= {"fc": "none", "ec": colour} if mark.shape == "o" else {"c": colour}
            axes.scatter(
                x, y, mark.size**2, marker=mark.shape, lw=mark.width, path_effects=halo, **style
            )
        case pictures.Line():
            axes.plot(x, y, c=colour, lw=mark.width, ls=mark.dash, **style)
        case pictures.Area():
            axes.fill(x, y, color=colour, alpha=mark.opacity, lw=0, **style)
        case pictures.Cut():
            corner, size = (x.min(), y.min()), (np.ptp(x), np.ptp(y))
            centre = float(x.mean()), float(y.mean())
            shape = Ellipse(centre, *size) if mark.is_round else Rectangle(corner, *size)
            shape.set(fill=False, ls="--", lw=1, ec=colour, **style)
            axes.add_patch(shape)
        case pictures.Numbers():
            style |= {"ha": "center", "va": "center", "fontsize": 9, "weight": "bold"}
            style["path_effects"] = [withStroke(linewidth=2.5, foreground="white")]
            for u, v, offset, number in zip(x, y, mark.offsets, mark.numbers, strict=True):
                axes.annotate(str(number), (u, v), offset, textcoords="offset points", **style)
        case pictures.Mesh():
            style |= {"cmap": colours.cmap, "norm": colours.norm, "rasterized": True}
            axes.pcolormesh(x, y, mark.values, **style)


def _key(mark: Mark) -> Line2D | Patch:
    line = partial(Line2D, [], [], color=mark.colour)
    match mark:
        case pictures.Dots():
            return line(ls="", marker="s" if mark.is_square else "o")
        case pictures.Symbols():
            return line(ls="", marker=mark.shape, ms=mark.size, mew=mark.width, mfc="none")
        case pictures.Area():
            return Patch(color=mark.colour, alpha=mark.opacity, lw=0)
        case pictures.Line():
            return line(ls=mark.dash, lw=mark.width)
    return line(ls="--", lw=1)
