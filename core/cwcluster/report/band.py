"""The whole band, on each axis that varies."""

import numpy as np

from cwcluster.model.candidates import Candidates
from cwcluster.report.planes import SKY_PLANE, planes_of, scaled, title_of
from cwcluster.report.scene import Scene
from cwcluster.support.arrays import Floats
from cwcluster.support.drawing import MARK, marker_area, one_per_cell
from cwcluster.support.pictures import Dots, Numbers, Panel, Picture, Scale, Symbols
from cwcluster_schemas.axes import AXES
from cwcluster_schemas.errors import shorten

NUMBERED = 10
_MAX_MARKED = 300
# The lightness falls steadily, so it also reads without colour.
_COLOURS = ("#d5eeb2", "#7ccbba", "#2a9dc0", "#2355a4", "#0a1d58")


def draw_band(scene: Scene) -> Picture:
    c, clusters = scene.candidates, scene.result.clusters
    views = [_view(plane, c) for plane in planes_of(c.varying)]
    panels = [panel for panel, _, _ in views]
    if not len(scene.rows):
        for panel in panels:
            panel.message = "no candidates"
        return Picture(panels)

    statistic = c.statistic[scene.rows]
    low, high = float(statistic.min()), float(statistic.max())
    # Most candidates are just above threshold, so a loud line must not take all the colours.
    is_wide = high - low > 100 * (np.median(statistic) - low) > 0
    scale = Scale(
        shorten(c.statistic_name, 40), low, high, _COLOURS, "root" if is_wide else "linear"
    )
    seeds = [cluster.seed.index for cluster in clusters[:_MAX_MARKED]]
    for panel, x, y in views:
        shown = scene.rows[one_per_cell(x[scene.rows], y[scene.rows], statistic, (180, 140))]
        size = marker_area(len(shown)) ** 0.5
        panel.marks = [Dots(x[shown], y[shown], size=size, values=c.statistic[shown])]
        if clusters:
            _mark(panel, x[seeds], y[seeds], [one.id for one in clusters[:NUMBERED]], len(clusters))
    return Picture(panels, scale=scale)


def _view(plane: str, c: Candidates) -> tuple[Panel, Floats, Floats]:
    """An empty panel, and every row's place in it."""
    if plane == SKY_PLANE:
        # A patch of sky is shown whole, even across alpha = 0.
        if np.ptp(alpha := c.alpha % (2 * np.pi)) > np.pi:
            turned = alpha - 2 * np.pi * (alpha >= np.pi)
            alpha = alpha if np.ptp(turned) > np.pi else turned
        return Panel("Sky", AXES["alpha"].label, AXES["delta"].label), alpha, c.delta
    values = c.columns[plane]
    # Ticks would have too many digits for a GPS time.
    low, high = c.ranges.get(plane, (0, 0))
    origin = float(np.floor(low)) if high - low < 1e-4 * low - 1 else 0
    unit, label = scaled(plane, values - origin, f" - {origin:.0f}" if origin else "")
    return Panel(title_of(plane), AXES["freq"].label, label), c.freq, (values - origin) / unit


def _mark(panel: Panel, x: Floats, y: Floats, ids: list[int], total: int) -> None:
    best = len(ids)
    label = "seed of the best cluster" if best == 1 else f"seeds of the best {best} clusters"
    panel.marks.append(Symbols(x[:best], y[:best], MARK, label, shape="o", size=8.4, width=1.4))
    if len(x) > best:
        rest = f"next {len(x) - best}, of {total:,}" if len(x) < total else f"other {total - best}"
        others = Symbols(x[best:], y[best:], MARK, f"the {rest}", shape="+", size=3.5, width=0.7)
        panel.marks.append(others)
    panel.marks.append(numbers_beside(panel, x[:best], y[:best], ids))


def numbers_beside(panel: Panel, x: Floats, y: Floats, ids: list[int]) -> Numbers:
    """Each on the side of its ring that is farthest from everything else."""
    # Roughly, in typographic points.
    places = 250 * np.column_stack(
        [(v - low) / (high - low) for v, (low, high) in zip((x, y), panel.limits, strict=True)]
    )
    angles = np.arange(8) * np.pi / 4
    sides, taken = 11 * np.column_stack((np.cos(angles), np.sin(angles))), places
    for place in places:
        room = np.linalg.norm((place + sides)[:, None] - taken, axis=2).min(axis=1)
        is_inside = (np.abs(place + sides - 125) < 120).all(axis=1)
        taken = np.vstack((taken, place + sides[(room * is_inside).round(3).argmax()]))
    return Numbers(x, y, numbers=ids, offsets=taken[len(ids) :] - places)
