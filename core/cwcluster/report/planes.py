"""Which planes a figure shows: one for each axis that varies."""

from collections.abc import Collection

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cwcluster.support.arrays import Floats
from cwcluster_schemas.axes import AXES, SKY

SKY_PLANE, STATISTIC = "sky", "statistic"


def planes_of(names: Collection[str]) -> list[str]:
    """Each is the sky, or what to draw against frequency."""
    planes = [name for name in AXES if name in names and name not in ("freq", *SKY)]
    return planes + [SKY_PLANE] * any(name in names for name in SKY) or [STATISTIC]


def panels_in(figure: Figure, count: int, **layout: float) -> list[Axes]:
    """Two to a row."""
    grid = figure.add_gridspec(-(-count // 2), min(count, 2), **layout)
    return [figure.add_subplot(grid[i // 2, i % 2]) for i in range(count)]


def title_of(plane: str) -> str:
    return f"Frequency and {AXES[plane].title if plane in AXES else plane}"


def scaled(plane: str, values: Floats, suffix: str = "") -> tuple[float, str]:
    """A power of ten that suits the values, and the axis's label."""
    if plane not in AXES:
        return 1.0, plane + suffix
    axis, largest = AXES[plane], float(np.abs(values).max(initial=0.0))
    power = int(np.floor(np.log10(largest))) if 1e-100 < largest < 1e-2 else 0
    unit = axis.unit.replace("^2", "²").replace("^3", "³")
    unit = f"$10^{{{power}}}$ {unit}".strip() if power else unit
    return 10.0**power, axis.title + suffix + (f" [{unit}]" if unit else "")
