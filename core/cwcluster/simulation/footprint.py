"""Find the templates that a source lights up, without visiting the whole bank."""

import itertools

import numpy as np

from cwcluster.simulation.grid import Grid
from cwcluster.simulation.tracks import Tracks, match
from cwcluster.support.arrays import Floats, Ints

# Pixels either side of a signal, and of the ecliptic poles, where a line's templates gather.
_SIGNAL_REACH, _LINE_REACH = 32, 128
_BLOCK = 1 << 14
_NEIGHBOURS = np.array([(*step, 0, 0, 0) for step in itertools.product((-1, 0, 1), repeat=2)])


class Footprint:
    def __init__(self, grid: Grid, source: Tracks) -> None:
        self._grid, self._source = grid, source
        pixels = self._pixels()
        crossings = (self._crossings(pixels[i : i + _BLOCK]) for i in range(0, len(pixels), _BLOCK))
        self._starts, self._start_matches = map(np.concatenate, zip(*crossings, strict=True))

    def best_match(self) -> float:
        """The share of the source's power that its best template collects."""
        best = float(self._start_matches.max(initial=0))
        return float(self.above(0.9 * best)[1].max(initial=0))

    def above(self, least: float) -> tuple[Ints, Floats]:
        """The templates with a mean match of at least `least`, by flood fill, and that match."""
        grid = self._grid
        # A start may lie just beside its patch.
        ring = np.unique(self._starts[self._start_matches >= 0.7 * least])
        inner = ring[:0]
        numbers, matches = [ring[:0]], [np.empty(0)]
        first = True
        while len(ring):
            templates = grid.templates(ring)
            mean = self._mean_match(templates)
            lit = mean >= least
            numbers.append(ring[lit])
            matches.append(mean[lit])
            around = (templates[lit | first, None] + _NEIGHBOURS).reshape(-1, 5)
            reached = np.unique(grid.number(around[grid.holds(around)]))
            ring, inner = np.setdiff1d(reached, np.r_[ring, inner], assume_unique=True), ring
            first = False
        return grid.templates(np.concatenate(numbers)), np.concatenate(matches)

    def _mean_match(self, templates: Ints) -> Floats:
        blocks = np.array_split(templates, 1 + len(templates) // _BLOCK)
        tracks = (Tracks.of_templates(self._grid, block) for block in blocks)
        return np.concatenate([match(self._grid, t, self._source).mean(axis=1) for t in tracks])

    def _pixels(self) -> Ints:
        grid, direction = self._grid, self._source.direction[0]
        reach = _SIGNAL_REACH if direction.any() else _LINE_REACH
        x, y = grid.pixel(direction)[:, None] + np.arange(-reach, reach + 1)
        pixels = np.stack(np.meshgrid([0], [0], x, y, [0, 1]), axis=-1).reshape(-1, 5)
        return pixels[grid.holds(pixels)]

    def _crossings(self, pixels: Ints) -> tuple[Ints, Floats]:
        """In each pixel, the templates that best follow the source over runs of segments."""
        grid, times = self._grid, self._grid.midpoints
        design = np.column_stack((np.full(len(times), grid.df), times * grid.df1dot))

        def fitted(templates: Ints, runs: list[slice]) -> Ints:
            gap = self._source.freq - Tracks.of_templates(grid, templates).freq
            steps = np.vstack([gap[:, run] @ np.linalg.pinv(design[run]).T for run in runs])
            moved = np.tile(templates, (len(runs), 1))
            moved[:, :2] += np.rint(steps).astype(np.int64)
            return moved

        # Doppler shifts scale with frequency, so the second fit starts near the source.
        whole = [slice(None)]
        starts = fitted(
            fitted(pixels, whole), whole + [slice(k, k + 3) for k in range(len(times) - 2)]
        )
        starts = starts[grid.holds(starts)]
        return grid.number(starts), self._mean_match(starts)
