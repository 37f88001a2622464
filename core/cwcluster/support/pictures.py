"""A picture as plain data, which the report turns into SVG or a matplotlib figure.

Sizes are in typographic points. A mark with a `label` appears in the legend.
"""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from cwcluster.support.arrays import Floats

Limits = tuple[float, float]
Dash = Literal["-", "--", ":"]

SHADES = 64


@dataclass(frozen=True)
class Scale:
    """From values to colours."""

    label: str
    low: float
    high: float
    colours: tuple[str, ...]
    spacing: Literal["linear", "root", "log"] = "linear"

    def shares(self, values: Floats) -> Floats:
        if self.spacing == "log":
            shares = np.log(values / self.low) / np.log(self.high / self.low)
        else:
            shares = (values - self.low) / (self.high - self.low or 1.0)
        clipped: Floats = np.clip(shares, 0, 1) ** (0.5 if self.spacing == "root" else 1)
        return clipped

    @property
    def palette(self) -> list[str]:
        """`SHADES` colours."""
        anchors = np.array([list(bytes.fromhex(colour[1:])) for colour in self.colours])
        at = np.linspace(0, len(anchors) - 1, SHADES)
        mixed = np.array([np.interp(at, range(len(anchors)), part) for part in anchors.T])
        return ["#" + bytes(colour).hex() for colour in mixed.T.round().astype(int).tolist()]


@dataclass(frozen=True, eq=False)
class Mark:
    x: ArrayLike
    y: ArrayLike
    colour: str = "#000000"
    label: str | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Dots(Mark):
    size: float
    is_square: bool = False
    values: Floats | None = None
    """Rising. They are coloured by the picture's scale."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Symbols(Mark):
    shape: Literal["o", "+", "x"]
    size: float
    width: float
    has_halo: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Line(Mark):
    width: float = 1.0
    dash: Dash = "-"


@dataclass(frozen=True, eq=False, kw_only=True)
class Area(Mark):
    """`x` and `y` go round its edge."""

    opacity: float = 1.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Cut(Mark):
    """A dashed box, or the ellipse inside that, between two values of `x` and of `y`."""

    is_round: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Numbers(Mark):
    numbers: list[int]
    offsets: Floats
    """Shape (numbers, 2)."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Mesh(Mark):
    """`x` and `y` are the cells' edges, which are even in `y`."""

    values: Floats
    """Shape (y, x), coloured by the picture's scale."""


@dataclass(eq=False)
class Panel:
    title: str
    x_label: str
    y_label: str
    marks: list[Mark] = field(default_factory=list)
    x_limits: Limits | None = None
    y_limits: Limits | None = None
    is_square: bool = False
    has_whole_y: bool = False
    has_own_legend: bool = False
    message: str | None = None
    """Stands in for the marks and the ticks."""

    @property
    def limits(self) -> tuple[Limits, Limits]:
        return (
            self.x_limits or _around([mark.x for mark in self.marks]),
            self.y_limits or _around([mark.y for mark in self.marks]),
        )


@dataclass(frozen=True, eq=False)
class Picture:
    panels: list[Panel]
    title: str | None = None
    scale: Scale | None = None
    is_wide: bool = False


def legend_of(panels: list[Panel]) -> dict[str, Mark]:
    return {mark.label: mark for panel in panels for mark in panel.marks if mark.label}


def _around(parts: list[ArrayLike]) -> Limits:
    values = np.concatenate([np.empty(0), *(np.asarray(part, float).ravel() for part in parts)])
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
    margin = 0.05 * (high - low if high - low > 1e-13 * abs(high) + 1e-200 else abs(high) or 1.0)
    return low - margin, high + margin
