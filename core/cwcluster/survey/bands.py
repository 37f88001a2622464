"""Where bands begin and end. Band k owns the frequencies from edge k up to edge k + 1."""

from dataclasses import dataclass

import numpy as np

from cwcluster.support.arrays import Floats
from cwcluster_schemas.errors import InputError

_MAX_BANDS = 1e9


@dataclass(frozen=True)
class Bands:
    width: float
    overlap: float

    def edge(self, number: int) -> float:
        # Rounded, so that 401 * 0.05 is the 20.05 that a file holds.
        return float(f"{number * self.width:.14g}")

    def core(self, band: int) -> tuple[float, float]:
        return self.edge(band), self.edge(band + 1)

    def zone(self, edge: int) -> tuple[float, float]:
        """What the bands on both sides of an edge see."""
        return self.edge(edge) - self.overlap, self.edge(edge) + self.overlap

    def view(self, band: int) -> tuple[float, float]:
        return self.zone(band)[0], self.zone(band + 1)[1]

    def name(self, band: int) -> str:
        return f"{self.edge(band):011.6f}"

    def holding(self, freq: Floats, place: str) -> tuple[list[int], list[int]]:
        """The bands that own some of the sorted `freq`, and those that see some."""
        if len(freq) and max(-freq[0], freq[-1]) > _MAX_BANDS * self.width:
            raise InputError(f"{place}: freq lies over {_MAX_BANDS:g} band widths from zero")
        guesses = np.unique(freq // self.width).astype(int).tolist()
        near = sorted({guess + step for guess in guesses for step in range(-2, 3)})

        def occupied(span: tuple[float, float]) -> bool:
            start, stop = np.searchsorted(freq, span)
            return bool(start < stop)

        return (
            [band for band in near if occupied(self.core(band))],
            [band for band in near if occupied(self.view(band))],
        )
