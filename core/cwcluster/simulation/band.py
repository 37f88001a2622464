"""Put noise, signals and lines together."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cwcluster.model.candidates import Candidates
from cwcluster.simulation.grid import Grid, make_grid
from cwcluster.simulation.noise import noise_candidates
from cwcluster.simulation.sources import simulate_source
from cwcluster.simulation.tracks import Tracks
from cwcluster.support.arrays import Floats
from cwcluster_schemas.axes import PAPER_AXES
from cwcluster_schemas.simulation import Recipe

# Only h0 in the truth table depends on these.
_DETECTORS, _NOISE_AMPLITUDE = 2, 1e-23


@dataclass(frozen=True, eq=False)
class SimulatedBand:
    recipe: Recipe
    grid: Grid
    candidates: Candidates
    injections: dict[str, Floats]
    lines: Floats

    @property
    def parameters(self) -> dict[str, Any]:
        """They cluster any band on its grid."""
        times = ("ref_time", "t_start", "t_span", "t_coh")
        return self.grid.config | {name: getattr(self.grid, name) for name in times}


def simulate_band(recipe: Recipe) -> SimulatedBand:
    grid = make_grid(recipe.grid, recipe.freq)
    # Separate streams, so that adding signals leaves a seed's noise as it was.
    for_noise, for_signals, for_lines = np.random.default_rng(recipe.seed).spawn(3)
    parts = [
        noise_candidates(grid, grid.noise if recipe.noise is None else recipe.noise, for_noise)
    ]

    injections = _draw_signals(grid, recipe.signals, for_signals)
    loudness = for_signals.uniform(*(recipe.loudness or grid.loudness), recipe.signals)
    for i in range(recipe.signals):
        track = Tracks.of_sources(grid, *(injections[name][i : i + 1] for name in PAPER_AXES))
        templates, statistic, snr2 = simulate_source(grid, track, loudness[i], for_signals)
        parts.append((templates, statistic))
        injections["h0"][i] = _amplitude(grid, snr2, injections["cosi"][i])

    lines = grid.freq + grid.band * for_lines.uniform(0.2, 0.8, recipe.lines)
    for freq in lines:
        track, height = Tracks.of_line(grid, freq), recipe.line_loudness or grid.line_loudness
        parts.append(simulate_source(grid, track, height, for_lines)[:2])

    templates, statistic = map(np.concatenate, zip(*parts, strict=True))
    # A template lit twice keeps its louder value.
    order = np.argsort(-statistic, kind="stable")
    rows = order[np.unique(grid.number(templates[order]), return_index=True)[1]]
    axes = dict(zip(PAPER_AXES, grid.coordinates(templates[rows]), strict=True))
    candidates = Candidates(axes, statistic[rows], "<2F>")
    return SimulatedBand(recipe, grid, candidates, injections, lines)


def _draw_signals(grid: Grid, count: int, rng: np.random.Generator) -> dict[str, Floats]:
    """One in each of `count` slices of the band, so that they seldom overlap."""
    along = (np.arange(count) + rng.uniform(0.2, 0.8, count)) / max(count, 1)
    return {
        "freq": grid.freq + grid.band * (0.02 + 0.96 * along),
        "f1dot": grid.f1dot + grid.f1dot_band * rng.uniform(0.03, 0.97, count),
        "alpha": rng.uniform(0, 2 * np.pi, count),
        "delta": np.arcsin(rng.uniform(-1, 1, count)),
        "h0": np.zeros(count),
        "cosi": rng.uniform(-1, 1, count),
        "psi": rng.uniform(-np.pi / 4, np.pi / 4, count),
        "phi0": rng.uniform(0, 2 * np.pi, count),
    }


def _amplitude(grid: Grid, snr2: float, cosi: float) -> float:
    """The h0 of a segment's squared SNR, averaged over the sky and the polarisation angle."""
    response = (1 + 6 * cosi**2 + cosi**4) / 20
    return float(_NOISE_AMPLITUDE * np.sqrt(snr2 / (response * _DETECTORS * grid.t_coh)))
