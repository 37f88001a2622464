"""The share of the observation that a track spends on lines, listed or found."""

import math
from collections.abc import Sequence

import numpy as np

from cwcluster.methods.noise.sharing import Noise
from cwcluster.model.candidates import Candidates
from cwcluster.model.cells import tracks_in_reaches
from cwcluster.model.observation import DAILY_DOPPLER, Observation
from cwcluster.model.settled import Settled
from cwcluster.model.tracks import frequency
from cwcluster.support.arrays import Floats, Ints, blocks
from cwcluster.support.closeness import ENVELOPE
from cwcluster.vetting.hot_cells import Crowding, is_hot
from cwcluster_schemas.errors import ParameterError
from cwcluster_schemas.lines import KnownLine

# Over a year nearly every track crosses a line briefly. That counts only if the cell there is hot.
# Fitted to a year with lines. Half of the share tags 11 more signals, and twice it 68 fewer of the
# rest. For the bounds on a hot cell, that is 2 and 30.
MIN_SHARE = 0.08
HOT_CELL = (30.0, 1.5)

# For lines that fill a band, both read off simulated surveys. A briefer track is not on the line.
MIN_OVERLAP = 0.05
# Over the usual height of a line's rows. At half of it, more wandering lines stay untagged.
SLACK = 1.1

_SAMPLES = 512
_SEEDS_AT_A_TIME = 2000
_MAX_HARMONICS = 1_000_000


def found_line_tags(
    candidates: Candidates, seeds: Ints, noise: Noise, settled: Settled
) -> dict[int, str]:
    """The clusters that a line which fills a band could have made."""
    lines = [(source.statistic, source.line) for source in noise.sources if source.line]
    if not (lines and noise.quiet and settled.dated):
        return {}
    details, mean = {}, noise.quiet.mean
    for block in blocks(len(seeds), _SEEDS_AT_A_TIME):
        tracks = tracks_in_reaches(candidates.at(seeds[block]), settled.dated)
        heights = candidates.statistic[seeds[block]] - mean
        # The loudest line has the last word.
        for loudest, line in sorted(lines):
            overlap = line.overlap(tracks)
            share = np.minimum(ENVELOPE * overlap / line.own_overlap, 1)
            # A line that wanders can raise a short crossing as much as a usual one.
            usual = SLACK * (line.usual_statistic - mean)
            most = np.maximum(share * (loudest - mean), min(usual, loudest - mean))
            for i in np.flatnonzero((overlap >= MIN_OVERLAP) & (heights <= most)).tolist():
                where = f"{overlap[i]:.0%} of the observation on a line"
                details[block.start + i] = f"{where} that {line.evidence}"
    return details


def known_line_tags(
    candidates: Candidates, seeds: Ints, crowding: Crowding | None, settled: Settled
) -> dict[int, str]:
    p, observation = settled.parameters, settled.dated
    if not (p.known_lines and observation):
        return {}
    details = {}
    for block in blocks(len(seeds), _SEEDS_AT_A_TIME):
        tracks = frequency(candidates.at(seeds[block]), observation.sample(_SAMPLES))
        bands, labels = line_bands(p.known_lines, tracks.min(), tracks.max(), observation)
        hot = np.zeros((len(tracks), 1))
        if crowding:
            freq, ratios = crowding.along(seeds[block])
            hot = ratios * (is_hot(ratios, *HOT_CELL) & (_band_at(freq, bands) >= 0))
        for i, on in enumerate(_band_at(tracks, bands), block.start):
            share, ratio = np.mean(on >= 0), hot[i - block.start].max()
            if share >= MIN_SHARE or (share and ratio):
                lines, counts = np.unique(on[on >= 0], return_counts=True)
                line = lines[counts.argmax()]
                where = "lines, most of it on that" if len(lines) > 1 else "the line"
                details[i] = (
                    f"{share:.1%} of the observation on {where} at {bands[line, 1]:.6f} Hz"
                    + f" ({labels[line]})" * bool(labels[line])
                    + f", where it meets {ratio:.0f} times the usual number of candidates"
                    * bool(ratio)
                )
    return details


def _band_at(freq: Floats, bands: Floats) -> Ints:
    """Of the bands that hold each frequency, the one that ends last, or -1."""
    starts, _, ends = np.vstack(((-np.inf,) * 3, bands)).T
    reached = np.maximum.accumulate(ends)
    furthest = np.maximum.accumulate(np.where(ends == reached, np.arange(len(ends)), 0))
    below = np.searchsorted(starts, freq, "right") - 1
    return np.where(freq <= reached[below], furthest[below] - 1, -1)


def line_bands(
    lines: Sequence[KnownLine], low: float, high: float, observation: Observation
) -> tuple[Floats, list[str]]:
    """The start, centre and end of each harmonic that reaches into a range, and its label.

    A band includes the daily Doppler shift and one bin, across which a track still picks it up.
    """
    margin, labels = abs(high) * DAILY_DOPPLER + 1 / observation.t_coh, []
    bands: list[tuple[float, float, float]] = []
    for line in lines:
        widest = max(line.left_width, line.right_width) + margin
        widest *= max(abs(line.first), abs(line.last), 1) if line.kind == 2 else 1
        ends = ((f - line.offset) / line.frequency for f in (low - widest, high + widest))
        first, last = (min(max(end, line.first - 1), line.last + 1) for end in ends)
        harmonics = range(max(math.ceil(first), line.first), min(math.floor(last), line.last) + 1)
        if len(bands) + len(harmonics) > _MAX_HARMONICS:
            raise ParameterError.at("known_lines", f"has over {_MAX_HARMONICS:,} lines in the band")
        for k in harmonics if line.kind else [1]:
            centre, scale = line.offset + k * line.frequency, abs(k) if line.kind == 2 else 1
            start = centre - scale * line.left_width - margin
            stop = centre + scale * line.right_width + margin
            if start <= high and stop >= low:
                bands.append((start, centre, stop))
                labels.append(line.label)
    order = sorted(range(len(bands)), key=bands.__getitem__)
    return np.reshape(bands, (-1, 3))[order], [labels[i] for i in order]
