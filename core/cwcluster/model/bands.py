"""Where frequency bands begin and end."""

import itertools
import math
import statistics
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from cwcluster.support.arrays import Floats, Mask
from cwcluster_schemas.errors import InputError
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.results import Range

PAPERS_WIDTH = 0.05
OVERLAP_SHARE = 0.1
# A peak is a few bins wide, and a band must hold many.
_MIN_BINS = 500
_MAX_BANDS = 1e9


@dataclass(frozen=True, order=True)
class Band:
    """It owns the frequencies from `low` up to `high`, and looks `overlap` past both."""

    low: float
    high: float
    overlap: float

    @property
    def view(self) -> Range:
        return self.low - self.overlap, self.high + self.overlap

    @property
    def name(self) -> str:
        return f"{self.low:011.6f}"

    def owns(self, freq: Floats) -> Mask:
        return (self.low <= freq) & (freq < self.high)

    def zone(self, edge: float) -> Range:
        """What the bands on both sides of one of its edges see."""
        return edge - self.overlap, edge + self.overlap


@dataclass(frozen=True)
class BandGrid:
    """Band k begins at k times the width."""

    width: float
    overlap: float

    def edge(self, number: int) -> float:
        # Rounded, so that 401 * 0.05 is the 20.05 that a file holds.
        return float(f"{number * self.width:.14g}")

    def band(self, number: int) -> Band:
        return Band(self.edge(number), self.edge(number + 1), self.overlap)

    def holding(self, freq: Floats, place: str) -> tuple[list[int], list[int]]:
        """The bands that own some of the sorted `freq`, and those that see some."""
        if len(freq) and max(-freq[0], freq[-1]) > _MAX_BANDS * self.width:
            raise InputError(f"{place}: freq lies over {_MAX_BANDS:g} band widths from zero")
        guesses = np.unique(freq // self.width).astype(int).tolist()
        near = sorted({guess + step for guess in guesses for step in range(-2, 3)})

        def occupied(low: float, high: float) -> bool:
            start, stop = np.searchsorted(freq, (low, high))
            return bool(start < stop)

        return (
            [number for number in near if occupied(self.edge(number), self.edge(number + 1))],
            [number for number in near if occupied(*self.band(number).view)],
        )

    def stretches(self, freq: Floats) -> Iterator[tuple[slice, list[Band]]]:
        """Each run of the sorted `freq` without a gap as wide as a band, and its bands.

        A run that a band's view could hold stays whole, wherever it lies.
        """
        with np.errstate(over="ignore"):
            starts = (np.flatnonzero(np.diff(freq) > self.width) + 1).tolist()
        for start, stop in itertools.pairwise([0, *starts, len(freq)]):
            low, high = float(freq[start]), float(freq[stop - 1])
            if self.fits_one(low, high):
                bands = [Band(low, math.nextafter(high, math.inf), 0.0)]
            else:
                bands = list(map(self.band, self.holding(freq[start:stop], "the batch")[0]))
            yield slice(start, stop), bands

    def fits_one(self, low: float, high: float) -> bool:
        return high - low <= self.width + 2 * self.overlap


def is_in_grid_steps(p: Parameters) -> bool:
    """No search has steps as wide as a band, so such candidates are not in Hz."""
    return (p.df or 0) >= PAPERS_WIDTH


def band_width(p: Parameters) -> float:
    """Unless given, the paper's, doubled until it holds enough bins."""
    if p.band_width:
        return p.band_width
    if is_in_grid_steps(p):
        return math.inf
    step = p.df or (1 / p.t_coh if p.t_coh else 0.0)
    needed = max(_MIN_BINS * step * (1 - 1e-9), 2 * (p.containment_freq or 0), PAPERS_WIDTH)
    return math.ldexp(PAPERS_WIDTH, min(math.ceil(math.log2(min(needed / PAPERS_WIDTH, 1e9))), 30))


def grid_of(p: Parameters) -> BandGrid:
    width = band_width(p)
    return BandGrid(width, min(max(OVERLAP_SHARE * width, p.containment_freq or 0), width / 2))


def bands_of_files(spans: Iterable[Range], grid: BandGrid) -> list[Range] | None:
    """The edges of the search's own bands, if its files show them to be narrower."""
    least = OVERLAP_SHARE * grid.width
    groups = _grouped(spans, least)
    if not groups or not all(grid.fits_one(*group) for group in groups):
        return None
    if not least <= statistics.median(high - low for low, high in groups) < grid.width - least:
        return None

    def outer(freq: float, step: int) -> float:
        number = math.floor(freq / grid.width)
        return grid.edge(
            number - (grid.edge(number) > freq) + (grid.edge(number + 1) <= freq) + step
        )

    edges = [outer(groups[0][0], 0)]
    for (_, end), (start, _) in itertools.pairwise(groups):
        # The grid's edges stay where they fall between two bands.
        after, before = outer(end, 1), outer(start, 0)
        edges += [after, before] if after <= before else [float(f"{(end + start) / 2:.12g}")] * 2
    edges.append(outer(groups[-1][1], 1))
    return list(zip(edges[::2], edges[1::2], strict=True))


def _grouped(spans: Iterable[Range], least: float) -> list[Range]:
    """Work units share a band's frequencies, and a sliver is no band of its own."""
    groups: list[Range] = []
    for low, high in sorted(spans):
        if groups:
            start, end = groups[-1]
            narrower = min(end - start, high - low)
            if end - low > (OVERLAP_SHARE * narrower if narrower >= least else -least):
                groups[-1] = start, max(end, high)
                continue
        groups.append((low, high))
    return groups
