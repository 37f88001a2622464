"""Where frequency bands begin and end."""

import itertools
import math
import statistics
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from cwcluster.support.arrays import Floats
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
    view: Range
    """What it sees, from the first up to the second. That ends at a gap as wide as a band."""

    @classmethod
    def within(cls, low: float, high: float, overlap: float, stretch: Range) -> "Band":
        stop = math.nextafter(stretch[1], math.inf)
        return cls(low, high, overlap, (max(low - overlap, stretch[0]), min(high + overlap, stop)))

    @property
    def name(self) -> str:
        return f"{self.low:011.6f}"

    def owns(self, freq: Floats | float) -> Any:
        return (self.low <= freq) & (freq < self.high)

    @property
    def searched_range(self) -> Range:
        return max(self.low, self.view[0]), min(self.high, self.view[1])

    @property
    def searched(self) -> float:
        """How many Hz of it the search covers."""
        low, high = self.searched_range
        return high - low

    def zone(self, edge: float) -> Range:
        """What the bands on both sides of one of its edges see."""
        return edge - self.overlap, edge + self.overlap

    def meets(self, above: "Band") -> bool:
        """Whether the two see each other's rows."""
        return self.high == above.low and self.view[1] > self.high


@dataclass(frozen=True)
class BandGrid:
    """Cell k begins at k times the width."""

    width: float
    overlap: float

    def edge(self, number: int) -> float:
        # Rounded, so that 401 * 0.05 is the 20.05 that a file holds.
        return float(f"{number * self.width:.14g}")

    def cell_of(self, freq: float) -> int:
        guess = math.floor(freq / self.width)
        return guess - (self.edge(guess) > freq) + (self.edge(guess + 1) <= freq)

    def cells(self, rising: Floats, place: str) -> Iterator[tuple[int, Range]]:
        """Each cell that holds some of these frequencies, with the lowest and highest of them."""
        if len(rising) and not self._can_number(rising[0], rising[-1]):
            raise InputError(f"{place}: freq lies over {_MAX_BANDS:g} band widths from zero")
        start = 0
        while start < len(rising):
            number = self.cell_of(float(rising[start]))
            stop = int(rising.searchsorted(self.edge(number + 1)))
            yield number, (float(rising[start]), float(rising[stop - 1]))
            start = stop

    def lay_out(self, rising: Floats) -> list[Band]:
        """The bands of a search, from its frequencies or just the lowest and highest in each cell.

        A gap wider than a band divides it into stretches.
        """
        with np.errstate(over="ignore"):
            gaps = np.flatnonzero(np.diff(rising) > self.width)
        stretches = np.split(rising, gaps + 1) if len(rising) else []
        return [band for stretch in stretches for band in self._bands_of_stretch(stretch)]

    def _bands_of_stretch(self, rising: Floats) -> list[Band]:
        """One if a band's view could hold it, wherever it lies, and else one for each cell."""
        low, high = ends = float(rising[0]), float(rising[-1])
        if not self.fits_one(low, high):
            return [
                Band.within(self.edge(number), self.edge(number + 1), self.overlap, ends)
                for number, _ in self.cells(rising, "the batch")
            ]
        if self._can_number(low, high):
            low, high = self.edge(self.cell_of(low)), self.edge(self.cell_of(high) + 1)
            return [Band.within(low, high, 0.0, ends)]
        return [Band.within(low, math.nextafter(high, math.inf), 0.0, ends)]

    def _can_number(self, low: float, high: float) -> bool:
        return max(-low, high) <= _MAX_BANDS * self.width < math.inf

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
    overlap = float(f"{OVERLAP_SHARE * width:.12g}")
    return BandGrid(width, min(max(overlap, p.containment_freq or 0), width / 2))


def bands_of_files(spans: Iterable[Range], grid: BandGrid) -> list[Range] | None:
    """The edges of the search's own bands, if its files show them to be narrower."""
    least = OVERLAP_SHARE * grid.width
    groups = _grouped(spans, least)
    if not groups or not all(grid.fits_one(*group) for group in groups):
        return None
    if not least <= statistics.median(high - low for low, high in groups) < grid.width - least:
        return None

    def outer(freq: float, step: int) -> float:
        return grid.edge(grid.cell_of(freq) + step)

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
