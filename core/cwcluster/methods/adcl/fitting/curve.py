"""The fitted curve g: a sum of Gaussians in the distance from the seed."""

from dataclasses import dataclass, field

import numpy as np

from cwcluster.support.arrays import Floats


def annulus_edges(start: int, stop: int) -> Floats:
    """The outer edges of annuli `start` + 1 to `stop`, in units of the first edge."""
    edges: Floats = np.sqrt(np.arange(start + 1.0, stop + 1.0))
    return edges


def gaussians(edges: Floats, centres: Floats, widths: Floats) -> Floats:
    """Gaussians of unit height and standard deviation `widths`, shape (centres, edges)."""
    offset = (edges - centres[:, None]) / widths[:, None]
    # Far tails are flat: denormal numbers are slow, and their rounding makes false minima.
    return np.exp(np.maximum(-0.5 * offset * offset, -300.0))


@dataclass(frozen=True, slots=True, eq=False)
class Curve:
    """Centres and widths are in units of the first annulus's edge."""

    heights: Floats
    centres: Floats
    widths: Floats
    known: Floats = field(default_factory=lambda: np.empty(0))
    """g at the first annuli, where the fitter can give that cheaply."""

    def at(self, edges: Floats) -> Floats:
        terms = gaussians(edges, self.centres, self.widths)
        terms *= self.heights[:, None]
        values: Floats = terms.sum(axis=0)
        return values

    def first_minimum(self, bins: int) -> tuple[int, float, float]:
        """The annulus of the first local minimum, or else the last; then g at 1 and there."""
        g = self.known[:bins]
        # The minimum is mostly near, so the far annuli are evaluated only if needed.
        while not (minimum := first_dip(g)):
            if len(g) == bins:
                return bins, float(g[0]), float(g[-1])
            g = np.concatenate((g, self.at(annulus_edges(len(g), min(2 * len(g) + 128, bins)))))
        return minimum, float(g[0]), float(g[minimum - 1])


def first_dip(g: Floats) -> int:
    """The first local minimum between the ends, counted from 1. Zero if there is none."""
    minima = ((g[:-2] > g[1:-1]) & (g[1:-1] <= g[2:])).nonzero()[0]
    return int(minima[0]) + 2 if len(minima) else 0
