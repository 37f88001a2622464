"""The compiled, threaded backend of `density`."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from cwcluster.backends.density import numba_balls, numba_grid, numba_tracks
from cwcluster.backends.density.interface import Advance, Choice, Item, TrackKernel, Value
from cwcluster.backends.density.numba_grid import scratch
from cwcluster.backends.threads import Threads
from cwcluster.support.arrays import Floats, Ints, blocks
from cwcluster.support.compiled import is_cached

_CHOICES = {"any": numba_balls.ANY, "first": numba_balls.FIRST, "nearest": numba_balls.NEAREST}
_QUERIES_A_TASK, _TRACKS_A_TASK = 1 << 15, 1 << 13


class NumbaDensity:
    def __init__(self) -> None:
        self.tracks: TrackKernel | None = numba_tracks.evaluate
        self._threads = Threads()

    @staticmethod
    def is_cached() -> bool:
        return is_cached(numba_balls.tapered_sums)

    def each(self, work: Callable[[Item], Value], items: Iterable[Item]) -> Iterator[Value]:
        return self._threads.each(work, items)

    def leaders(
        self, places: Floats, points: Ints, radius: float, norm: float, advance: Advance
    ) -> Ints:
        grid, leads = numba_grid.grid_of(places, points, radius, norm), np.ones(len(points), bool)
        for block in blocks(len(points)):
            numba_balls.lead(grid, block.start, block.stop, leads, *scratch(grid))
            advance(block.stop - block.start)
        return np.flatnonzero(leads)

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
        grid = numba_grid.grid_of(places, centres, radius, norm)
        sieve, found = numba_grid.sieve_of(grid), np.empty(len(points), np.int64)

        def work(part: slice | Ints) -> int:
            chosen = np.empty(len(some := points[part]), np.int64)
            numba_balls.ball_of(grid, sieve, some, _CHOICES[choice], chosen, *scratch(grid))
            found[part] = chosen
            return len(some)

        for done in self.each(work, _tasks(grid, points)):
            advance(done)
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
        grid = numba_grid.grid_of(places, points, 1.0, 2)
        tops, sums = np.empty(len(centres)), np.empty(len(centres), np.int64)

        def work(part: slice | Ints) -> None:
            some = centres[part]
            outputs = np.empty(len(some)), np.empty(len(some), np.int64)
            numba_balls.tapered_sums(
                grid, weights, some, taper, temperature, *outputs, *scratch(grid)
            )
            tops[part], sums[part] = outputs

        for _ in self.each(work, _tasks(grid, centres)):
            heartbeat()
        return tops, sums

    def windows(self, rising: Floats, middles: Floats, half_width: float) -> tuple[Ints, Ints]:
        return numba_tracks.windows(rising, np.ascontiguousarray(middles), half_width)

    def overlaps(self, tracks: Floats, others: Ints, source: int, reach: float) -> Floats:
        def work(block: slice) -> Floats:
            return numba_tracks.overlaps(tracks, others[block], source, reach)

        return np.concatenate([np.empty(0), *self.each(work, blocks(len(others), _TRACKS_A_TASK))])


def _tasks(grid: numba_grid.Grid, points: Ints) -> list[slice | Ints]:
    order = numba_grid.visiting_order(grid, points)
    parts = blocks(len(points), int(_QUERIES_A_TASK / (1 + min(grid.crowding, 30))))
    return [part if order is None else order[part] for part in parts]
