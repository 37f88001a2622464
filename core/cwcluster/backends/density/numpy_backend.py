"""NumPy and SciPy's k-d tree: the fallback, and the reference for the compiled backend."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from cwcluster.backends.density.interface import (
    NEGLIGIBLE,
    UNIT,
    Advance,
    Choice,
    Item,
    TrackKernel,
    Value,
    decay,
)
from cwcluster.support.arrays import Floats, Ints, blocks, windows
from cwcluster.support.closeness import closeness
from cwcluster.support.cover import Balls, leaders

_CENTRES_AT_A_TIME = 2048
_TRACKS_AT_A_TIME = 512


class NumpyDensity:
    tracks: TrackKernel | None = None

    def each(self, work: Callable[[Item], Value], items: Iterable[Item]) -> Iterator[Value]:
        return map(work, items)

    def leaders(
        self, places: Floats, points: Ints, radius: float, norm: float, advance: Advance
    ) -> Ints:
        return leaders(places[points], norm, advance, radius)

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
        balls, found = Balls(places[centres], norm, radius), np.empty(len(points), np.int64)
        for block in blocks(len(points)):
            some = places[points[block]]
            found[block] = (
                balls.may_hold(some) - 1 if choice == "any" else getattr(balls, choice)(some)
            )
            advance(len(some))
        return found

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
        balls = Balls(places[points], 2)
        tops, sums = np.full(len(centres), -np.inf), np.zeros(len(centres), np.int64)
        # The tree is quicker for centres that are close together.
        order = np.argsort(places[centres, 0])
        for block in blocks(len(centres), _CENTRES_AT_A_TIME):
            point, centre, squared = balls.pairs(places[centres[order[block]]])
            centre = order[block][centre]
            with np.errstate(all="ignore"):
                tapered = weights[point] - taper * squared
                np.maximum.at(tops, centre, tapered)
                exponents = np.fmax((tapered - tops[centre]) / temperature, NEGLIGIBLE)
            np.add.at(sums, centre, (UNIT * decay(exponents)).astype(np.int64))
            heartbeat()
        return tops, sums

    def windows(self, rising: Floats, middles: Floats, half_width: float) -> tuple[Ints, Ints]:
        return windows(rising, middles, half_width)

    def overlaps(self, tracks: Floats, others: Ints, source: int, reach: float) -> Floats:
        overlap = np.empty(len(others))
        for block in blocks(len(others), _TRACKS_AT_A_TIME):
            gaps = tracks[others[block]]
            gaps -= tracks[source]
            gaps /= reach
            overlap[block] = closeness(gaps).mean(axis=1)
        return overlap
