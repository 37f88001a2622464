"""A batch of candidates: validated float64 columns, and what is known about their origin."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cwcluster.support.arrays import Floats
from cwcluster_schemas.errors import Fault, InputError
from cwcluster_schemas.provenance import InputFile

COLUMNS = ("freq", "f1dot", "alpha", "delta", "statistic")

# A pole written with six decimals, or as a float32, lies just beyond pi/2.
_POLE_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class Candidates:
    """One entry per input row, in input order. Hz, Hz/s and radians."""

    freq: Floats
    f1dot: Floats
    alpha: Floats
    delta: Floats
    statistic: Floats
    statistic_name: str = "statistic"
    extra: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    header: Mapping[str, float] = field(default_factory=dict)
    """What the files' headers agree on, among `df`, `df1dot` and `ref_time`."""
    inputs: tuple[InputFile, ...] = ()
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in COLUMNS:
            values = getattr(self, name)
            if len(values) != len(self):
                raise column_error(name, f"has {len(values)} values, but freq has {len(self)}")
            check_finite(name, values, "row {}".format)
        check_latitude(self.delta, "row {}".format)

    def __len__(self) -> int:
        return len(self.freq)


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
