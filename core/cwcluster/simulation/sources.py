"""The candidates around a signal or a line."""

import numpy as np
from scipy import stats

from cwcluster.simulation.footprint import Footprint
from cwcluster.simulation.grid import Grid
from cwcluster.simulation.tracks import Tracks, match
from cwcluster.support.arrays import Floats, Ints

# Templates less likely than this to pass the threshold are not visited.
_LEAST_CHANCE = 1e-3
_NOISE_CELLS = 1_000_003
_BLOCK = 1 << 14


def simulate_source(
    grid: Grid, source: Tracks, loudness: float, rng: np.random.Generator
) -> tuple[Ints, Floats, float]:
    """Templates above the threshold, their mean 2F, and the source's squared SNR per segment.

    `loudness` is the mean 2F expected at the best template.
    """
    footprint = Footprint(grid, source)
    best = footprint.best_match()
    snr2 = (loudness - 4) / best
    # One segment alone would light up templates across the whole bank.
    least = min(max(_least_power(grid) / snr2, 1.1 / grid.segments), 0.9 * best)
    templates, _ = footprint.above(least)

    along, across = rng.standard_normal(_NOISE_CELLS), rng.chisquare(3, _NOISE_CELLS)
    parts = []
    for block in np.array_split(templates, 1 + len(templates) // _BLOCK):
        tracks = Tracks.of_templates(grid, block)
        cells = _noise_cells(grid, tracks)
        two_f = (np.sqrt(snr2 * match(grid, tracks, source)) + along[cells]) ** 2 + across[cells]
        parts.append(two_f.mean(axis=1))
    statistic = np.concatenate(parts)
    passed = statistic >= grid.threshold
    return templates[passed], statistic[passed], snr2


def _least_power(grid: Grid) -> float:
    n, powers = grid.segments, np.linspace(0.01, grid.threshold, 200)
    chance = stats.ncx2.sf(n * grid.threshold, 4 * n, n * powers)
    return float(np.interp(_LEAST_CHANCE, chance, powers))


def _noise_cells(grid: Grid, tracks: Tracks) -> Ints:
    """Templates that a segment cannot tell apart share its noise."""
    sky_cell = np.rint(tracks.direction * max(1.0, grid.freq / 20))
    cells = np.arange(grid.segments)
    for place in (tracks.freq / grid.df, tracks.slope * grid.t_coh**2 / 6, *sky_cell.T[..., None]):
        cells = (cells * 40_503 + np.rint(place).astype(np.int64)) % _NOISE_CELLS
    return cells
