"""The candidates of Gaussian noise: local maxima of mean 2F, each with its shoulders."""

import numpy as np
from scipy import stats

from cwcluster.simulation.footprint import Footprint
from cwcluster.simulation.grid import Grid
from cwcluster.simulation.tracks import Tracks, match
from cwcluster.support.arrays import Floats, Ints

_MAX_NEIGHBOURS = 200
_LEAST_MATCH = 0.3
_TRIALS_AT_A_TIME = 4000
_SHAPES = 8


def noise_candidates(grid: Grid, count: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """`count` templates above the threshold, and their mean 2F.

    A trial draws one template's value from the tail of the chi-squared distribution, and its
    neighbours' given that. Keeping a clump only when the template is its peak counts each once.
    """
    tail = stats.chi2(4 * grid.segments, scale=1 / grid.segments)
    shapes = [_Clump(grid, rng) for _ in range(_SHAPES if count else 0)]
    templates, statistics, total = [np.empty((0, 5), np.int64)], [np.empty(0)], 0
    while total < count:
        peak = tail.isf(tail.sf(grid.threshold) * (1 - rng.random(_TRIALS_AT_A_TIME)))
        shape = shapes[len(templates) % _SHAPES]
        values = shape.draw(peak, rng)
        values = values[values.argmax(axis=1) == 0]
        clump, neighbour = np.nonzero(values >= grid.threshold)
        placed = _anywhere(grid, len(values), rng)[clump] + shape.offsets[neighbour]
        placed[:, 4] %= 2
        inside = grid.holds(placed)
        templates.append(placed[inside])
        statistics.append(values[clump, neighbour][inside])
        total += int(inside.sum())
    return np.concatenate(templates)[:count], np.concatenate(statistics)[:count]


def _anywhere(grid: Grid, count: int, rng: np.random.Generator) -> Ints:
    # Four fifths of the square of sky pixels are in the sky.
    templates = rng.integers(0, grid.shape, (2 * count + 100, 5))
    return templates[grid.holds(templates)][:count]


class _Clump:
    """The neighbours of a random template, and how their values go together."""

    def __init__(self, grid: Grid, rng: np.random.Generator) -> None:
        centre = _anywhere(grid, 1, rng)
        centre[0, :2] = np.array(grid.shape[:2]) // 2
        near, matches = Footprint(grid, Tracks.of_templates(grid, centre)).above(_LEAST_MATCH)
        near = near[np.argsort(-matches, kind="stable")[:_MAX_NEIGHBOURS]]
        self.offsets = near - centre

        tracks = Tracks.of_templates(grid, near)
        crosswise = Tracks(tracks.freq[:, None], tracks.slope[:, None], tracks.direction[:, None])
        amplitude = np.sqrt(match(grid, tracks, crosswise))
        self._match = (amplitude[0] ** 2).mean(axis=1)
        # The covariance of chi-squared fields of four degrees of freedom, given the centre.
        explained = amplitude[0][:, None] * amplitude[0]
        left = amplitude - explained
        covariance = (8 * left**2 + 4 * grid.threshold * explained * left).mean(axis=2)
        variances, axes = np.linalg.eigh(covariance / grid.segments)
        # The symmetric root does not depend on the signs that LAPACK gives the axes.
        self._root = (axes * np.sqrt(variances.clip(0))) @ axes.T

    def draw(self, peak: Floats, rng: np.random.Generator) -> Floats:
        """Shape (trials, neighbours), the centre first."""
        scatter = rng.standard_normal((len(peak), len(self._match))) @ self._root
        values: Floats = 4 + np.outer(peak - 4, self._match) + scatter
        values[:, 0] = peak
        return values
