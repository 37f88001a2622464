"""The frequency and its derivatives at another time."""

from collections.abc import Sequence
from typing import Any


def taylor(spins: Sequence[Any], dt: Any) -> Any:
    """The value `dt` seconds later of what has this value and these derivatives."""
    value = spins[-1]
    for order in range(len(spins) - 1, 0, -1):
        value = spins[order - 1] + dt / order * value
    return value


def shift_epoch(spins: Sequence[Any], dt: Any) -> list[Any]:
    return [taylor(spins[order:], dt) for order in range(len(spins))]


def fixed_notation(gps: float) -> str:
    """LAL misreads a GPS time with an exponent."""
    return f"{gps:.9f}".rstrip("0").removesuffix(".")
