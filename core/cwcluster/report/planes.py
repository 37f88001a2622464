"""Which planes a figure shows: one for each axis that varies."""

import re
from collections.abc import Collection

import numpy as np

from cwcluster.support.arrays import Floats
from cwcluster_schemas.axes import AXES, SKY

SKY_PLANE, STATISTIC = "sky", "statistic"

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def planes_of(names: Collection[str]) -> list[str]:
    """Each is the sky, or what to draw against frequency."""
    planes = [name for name in AXES if name in names and name not in ("freq", *SKY)]
    return planes + [SKY_PLANE] * any(name in names for name in SKY) or [STATISTIC]


def title_of(plane: str) -> str:
    return f"Frequency and {AXES[plane].title if plane in AXES else plane}"


def scaled(plane: str, values: Floats, suffix: str = "") -> tuple[float, str]:
    """A power of ten that suits the values, and the axis's label."""
    if plane not in AXES:
        return 1.0, plane + suffix
    axis, largest = AXES[plane], float(np.abs(values).max(initial=0.0))
    power = int(np.floor(np.log10(largest))) if 1e-100 < largest < 1e-2 else 0
    unit = f"10^{power} {axis.unit}".strip() if power else axis.unit
    unit = re.sub(r"\^(-?\d+)", lambda found: found[1].translate(_RAISED), unit)
    return 10.0**power, axis.title + suffix + (f" [{unit}]" if unit else "")
