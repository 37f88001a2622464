"""One cluster as it formed, after the appendix of Singh et al. (2017)."""

import numpy as np

from cwcluster.methods.interface import ClusterSnapshot, Outline
from cwcluster.report.planes import SKY_PLANE, planes_of, scaled, title_of
from cwcluster.report.scene import Scene
from cwcluster.support.arrays import Floats, Ints, Mask
from cwcluster.support.drawing import MEMBERS, OTHERS, marker_area, one_per_cell
from cwcluster.support.pictures import Cut, Dots, Line, Mark, Panel, Picture, Symbols


def draw_cluster(scene: Scene, snapshot: ClusterSnapshot) -> Picture:
    c, method, parameters = scene.candidates, scene.method, scene.parameters_of(snapshot.cluster)
    outline, own = method.outline(snapshot.cluster, parameters), method.panels(snapshot, parameters)
    # A method that measures in the paper's planes shows them even where nothing varies.
    measured = ["f1dot", "alpha"] if own else []
    panels = [
        _sky_plane(scene, snapshot, outline)
        if plane == SKY_PLANE
        else _frequency_plane(plane, scene, snapshot, outline)
        for plane in planes_of([*c.varying, *(name for name in measured if name in c.axes)])
    ]
    return Picture(panels + own, f"Cluster {snapshot.cluster.id}")


def _rows(snapshot: ClusterSnapshot) -> Ints:
    """The others, the members, the second peak or else the seed, and the seed."""
    seed, peak = snapshot.cluster.seed, snapshot.cluster.second_peak
    return np.concatenate((snapshot.others, snapshot.members, [(peak or seed).index, seed.index]))


def _frequency_plane(
    plane: str, scene: Scene, snapshot: ClusterSnapshot, outline: Outline
) -> Panel:
    c, rows, half = scene.candidates, _rows(snapshot), outline.half_widths
    freq, gaps = (values[rows] - values[rows[-1]] for values in (c.freq, c.columns[plane]))
    unit, label = scaled(plane, np.append(gaps, half.get(plane, 0.0)), " from the seed's")
    marks = _marks(1e3 * freq, gaps / unit, np.ones(len(rows), bool), scene, snapshot)
    if "freq" in half and plane in half:
        marks.append(_cut(0, 0, 1e3 * half["freq"], half[plane] / unit, outline))
    return Panel(title_of(plane), "frequency from the seed's [mHz]", label, marks)


def _sky_plane(scene: Scene, snapshot: ClusterSnapshot, outline: Outline) -> Panel:
    half, places = outline.half_widths.get("sky_x", 0.0), scene.on_plane(_rows(snapshot))
    seed, pixel = places[-1], scene.parameters_of(snapshot.cluster).dsky or 2e-4
    # On a fine grid the whole disc would shrink the cluster to a dot.
    reach = 2.5 * max(half, np.abs(places[len(snapshot.others) :] - seed).max(), 5 * pixel)
    (x0, y0), reach = (seed, reach) if reach < 0.5 else ((0.0, 0.0), 1.05)
    in_view = np.abs(places - (x0, y0)).max(axis=1) <= reach
    marks = _marks(places[:, 0], places[:, 1], in_view, scene, snapshot)
    if np.hypot(x0, y0) + 1.5 * reach > 1:
        rim = np.arctan2(y0, x0) + np.linspace(-1, 1, 200) * min(8 * reach, np.pi)
        marks.append(Line(np.cos(rim), np.sin(rim), "#bbbbbb", width=0.8))
    if half:
        marks.append(_cut(seed[0], seed[1], half, half, outline))
    title = f"Sky, on the {scene.parameters.sky_plane} plane"
    limits = (x0 - reach, x0 + reach), (y0 - reach, y0 + reach)
    return Panel(title, "x [rad]", "y [rad]", marks, *limits, is_square=True)


def _marks(
    x: Floats, y: Floats, in_view: Mask, scene: Scene, snapshot: ClusterSnapshot
) -> list[Mark]:
    """`x` and `y` are those of `_rows`."""
    cluster, count = snapshot.cluster, len(snapshot.others)
    shown = np.flatnonzero(in_view[:-2])
    shown = shown[one_per_cell(x[shown], y[shown], (shown >= count).astype(float), (150, 150))]
    others, members = shown[shown < count], shown[shown >= count]
    size = 0.65 * np.sqrt(marker_area(8 * len(shown)))
    left_out = f"{scene.method.others_are}, left out ({count:,})"
    marks: list[Mark] = [
        Dots(x[others], y[others], OTHERS, left_out, size=size, is_square=True),
        Dots(x[members], y[members], MEMBERS, f"members ({cluster.occupants:,})", size=size + 0.7),
        Symbols(x[-1], y[-1], label="seed", shape="+", size=12, width=1.5, has_halo=True),
    ]
    if cluster.second_peak:
        marks.append(
            Symbols(x[-2], y[-2], label="second peak", shape="x", size=8, width=1.5, has_halo=True)
        )
    return marks


def _cut(x: float, y: float, half_x: float, half_y: float, outline: Outline) -> Cut:
    sides = np.array([-1, 1])
    return Cut(x + half_x * sides, y + half_y * sides, label="cut", is_round=outline.is_round)
