"""Flag the bands that a disturbance, or a loud signal, has filled. Nothing is removed."""

from collections.abc import Sequence

import numpy as np

from cwcluster.survey.band import SurveyBand
from cwcluster_schemas.survey import BandSummary, SurveySettings

_NEIGHBOURS = 20
# Noise seeds come in clumps, so smaller counts scatter too much to compare.
_MIN_EXPECTED = 10


def flag_disturbed(
    done: Sequence[tuple[SurveyBand, BandSummary, tuple[float | None, float | None]]],
    settings: SurveySettings,
) -> None:
    """Fill in `excess`, `disturbed` and `reason`. Each comes with its threshold and temperature."""
    lows = np.array([band.edges.low for band, _, _ in done])
    searched = np.array([_searched_width(band, row) for band, row, _ in done])
    seeds = np.array([row.seeds for _, row, _ in done], float)
    if done and settings.parameters.seed_threshold is None:
        # A disturbance raises a derived threshold, so count as if all bands had the usual one.
        levels = np.array([own for _, _, own in done])
        usual, temperature = np.median(levels, axis=0)
        seeds *= np.exp(np.minimum((levels[:, 0] - usual) / temperature, 50))
    # A sliver at the end of a search says little about the rate of seeds.
    references = np.flatnonzero((searched > 0) & (searched >= 0.1 * searched.max(initial=0)))
    threshold = settings.parameters.seed_threshold
    for i, (band, row, _) in enumerate(done):
        at = int(references.searchsorted(i))
        near = references[max(at - _NEIGHBOURS, 0) : at + _NEIGHBOURS + 1]
        near = near[near != i]
        near = near[np.argsort(abs(lows[near] - lows[i]).round(9), kind="stable")[:_NEIGHBOURS]]
        reasons = []
        if len(near):
            expected = float(np.median(seeds[near] / searched[near]) * searched[i])
            row.excess = round(float(seeds[i]) / max(expected, _MIN_EXPECTED), 2)
            if row.excess >= settings.disturbed_excess:
                reasons.append(f"{row.excess:g} times the seeds of nearby bands")
        tables = [
            table
            for file in band.files
            if file.span and file.span[0] < row.freq_max and row.freq_min <= file.span[1]
            for table in file.inputs
        ]
        if threshold is not None and any(
            t.faintest is not None and t.faintest > threshold for t in tables
        ):
            reasons.append("a toplist ends above seed_threshold")
        reasons += band.noise.disturbances(band.edges)
        row.disturbed, row.reason = bool(reasons), "; ".join(reasons) or None


def _searched_width(band: SurveyBand, row: BandSummary) -> float:
    """How much of the band its files span, in Hz."""
    width, reached = 0.0, row.freq_min
    for low, high in sorted(file.span for file in band.files if file.span):
        width += max(min(high, row.freq_max) - max(low, reached), 0)
        reached = max(reached, high)
    return width
