"""A batch of candidates: validated float64 columns, and what is known about their origin."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cwcluster.support.arrays import Floats, Ints
from cwcluster_schemas.axes import AXES
from cwcluster_schemas.errors import Fault, InputError
from cwcluster_schemas.provenance import InputFile

Ranges = Mapping[str, tuple[float, float]]
"""The minimum and maximum on each known axis."""

# A pole written with six decimals, or as a float32, lies just beyond pi/2.
_POLE_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class Candidates:
    """One entry per input row, in input order, in the units of the table of axes."""

    axes: Mapping[str, Floats]
    """Always freq and f1dot. The sky if it is known, and the other axes unless all zero."""
    statistic: Floats
    statistic_name: str = "statistic"
    extra: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    """The other columns, those of higher spin-downs and the orbit among them, as they came."""
    header: Mapping[str, Any] = field(default_factory=dict)
    """The parameters that the files' headers agree on."""
    inputs: tuple[InputFile, ...] = ()
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name, values in self.columns.items():
            if len(values) != len(self):
                raise column_error(name, f"has {len(values)} values, but freq has {len(self)}")
            check_finite(name, values, "row {}".format)
        check_latitude(self.delta, "row {}".format)

    def __len__(self) -> int:
        return len(self.freq)

    @property
    def freq(self) -> Floats:
        return self.axes["freq"]

    @property
    def f1dot(self) -> Floats:
        return self.axes["f1dot"]

    @property
    def alpha(self) -> Floats:
        """An unknown sky is one position, for which zero serves as well as any."""
        return self.axes.get("alpha", constant(0.0, len(self)))

    @property
    def delta(self) -> Floats:
        return self.axes.get("delta", constant(0.0, len(self)))

    @property
    def columns(self) -> dict[str, Floats]:
        return {**self.axes, "statistic": self.statistic}

    @cached_property
    def ranges(self) -> Ranges:
        return {
            name: (float(values.min()), float(values.max())) if len(self) else (0.0, 0.0)
            for name, values in self.axes.items()
        }

    @property
    def varying(self) -> list[str]:
        return varying_axes(self.ranges)

    def take(self, rows: Ints) -> "Candidates":
        extra = {name: values[rows] for name, values in self.extra.items()}
        # Not by `replace`, which would check the rows again.
        some = object.__new__(Candidates)
        vars(some).update(
            vars(self), axes=self.at(rows), statistic=self.statistic[rows], extra=extra
        )
        vars(some).pop("ranges", None)
        return some

    def at(self, rows: Ints | int) -> dict[str, Any]:
        return {name: values[rows] for name, values in self.axes.items()}


def varying_axes(ranges: Ranges) -> list[str]:
    return [name for name, (low, high) in ranges.items() if low < high]


def in_table_order(axes: Mapping[str, Floats]) -> dict[str, Floats]:
    return {name: axes[name] for name in AXES if name in axes}


def constant(value: float, rows: int) -> Floats:
    """A column that takes no memory."""
    return np.broadcast_to(np.float64(value), rows)


def check_finite(name: str, values: Floats, locate: Callable[[int], str]) -> None:
    """`locate` names a row for the user."""
    if not (finite := np.isfinite(values)).all():
        row = int(finite.argmin())
        raise column_error(name, f"is {values[row]}, not a finite number", locate(row))


def check_latitude(delta: Floats, locate: Callable[[int], str], advice: str = "") -> None:
    if (beyond := np.abs(delta) > np.pi / 2 + _POLE_ROUNDING).any():
        row = int(beyond.argmax())
        message = f"is {delta[row]:.10g}, outside [-pi/2, pi/2] radians{advice}"
        raise column_error("delta", message, locate(row))


def column_error(name: str, message: str, place: str = "") -> InputError:
    text = f"{place}: {name} {message}" if place else f"{name} {message}"
    return InputError(text, [Fault(field=f"candidates.{name}", message=text)])
