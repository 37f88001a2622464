"""What a backend does for `density`, and the arithmetic that every backend repeats bit for bit.

`places` has shape (points, axes), and a set of points is given by indices into it. A ball holds
a point as in `support.cover`. `advance` is told how many more of the points are done.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Literal, Protocol, TypeVar

from cwcluster.support.arrays import Floats, Ints

Item = TypeVar("Item")
Value = TypeVar("Value")
Advance = Callable[[int], object]
Choice = Literal["any", "first", "nearest"]

TrackKernel = Callable[[Floats, Floats, Floats, Floats, Floats, Floats], Floats]
"""Stands in for `model.tracks.evaluate`."""

UNIT = 2.0**38
"""Shares of a sum are whole multiples of one over this, so that their order does not matter."""
NEGLIGIBLE = -32.0
"""The logarithm of a share that rounds to zero."""


class DensityBackend(Protocol):
    tracks: TrackKernel | None
    """None leaves them to the model's own NumPy."""

    def each(self, work: Callable[[Item], Value], items: Iterable[Item]) -> Iterator[Value]:
        """As `map`, perhaps on several threads."""

    def leaders(
        self, places: Floats, points: Ints, radius: float, norm: float, advance: Advance
    ) -> Ints:
        """Which of `points` lie in the ball of no earlier leader, as ascending positions."""

    def ball_of(
        self,
        places: Floats,
        points: Ints,
        centres: Ints,
        radius: float,
        norm: float,
        choice: Choice,
        advance: Advance,
    ) -> Ints:
        """For each point, the position in `centres` of a ball that holds it, or -1.

        With "any", only the sign counts, and a point a hair outside may be taken for inside.
        """

    def tapered_sums(
        self,
        places: Floats,
        points: Ints,
        weights: Floats,
        centres: Ints,
        taper: float,
        temperature: float,
        heartbeat: Callable[[], object],
    ) -> tuple[Floats, Ints]:
        """Over the points within 1 of each centre, of v = weight - taper * distance**2:

        the maximum, and the sum of `int(UNIT * decay((v - maximum) / temperature))`.
        """

    def windows(self, rising: Floats, middles: Floats, half_width: float) -> tuple[Ints, Ints]:
        """Where the values within `half_width` of each middle start and stop in `rising`."""

    def overlaps(self, tracks: Floats, others: Ints, source: int, reach: float) -> Floats:
        """For `tracks` of shape (sources, 64), the mean of 1 / (1 + (gap / reach)**4)."""


def decay(x: Floats) -> Floats:
    """exp(x) to 1e-12, from NEGLIGIBLE to 0. Libraries' own exponentials differ in the last bit."""
    y = x / 1024
    y = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * (1 / 720))))))
    for _ in range(10):
        y = y * y
    return y
