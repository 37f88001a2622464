"""The Gaussians and sinusoids that the fast fitter chooses from, built once for each NF."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from cwcluster.methods.adcl.fitting.curve import annulus_edges, gaussians
from cwcluster.support.arrays import Floats, Ints

# Lengths are in units of the first annulus's edge, up to NF = 50. Above that, the finest
# detail far from the seed grows with NF, so that the dictionary's size stays bounded.
_FULL_DETAIL_NF = 50
_NODE_SPACING = 0.3
_NARROWEST = 0.25
_WIDTH_RATIO = 2**0.5
_CENTRES_A_WIDTH = 2.0
# In widths. Narrow Gaussians are offered only near the seed, where the radius is decided.
_REACH = 30
_FREQUENCIES = 24
_TABULATED = 1250

# Compiled code takes tuples.
AtomTables = tuple[Floats, Floats, Floats, Floats]
Tables = tuple[Ints, Floats, AtomTables, Floats, AtomTables, Floats]


@dataclass(frozen=True, eq=False)
class Atoms:
    """Curves sampled at the nodes and scaled to unit norm under the nodes' weights."""

    values: Floats
    """Shape (atoms, nodes)."""
    by_node: Floats
    """Shape (nodes, atoms): `values` times the weights."""
    gram: Floats
    gram_diagonal: Floats
    norms: Floats

    @property
    def tables(self) -> AtomTables:
        return self.values, self.by_node, self.gram, self.gram_diagonal

    @classmethod
    def of(cls, curves: Floats, weights: Floats) -> "Atoms":
        norms = np.maximum(np.sqrt((curves * curves * weights).sum(axis=1)), 1e-3)
        values = curves / norms[:, None]
        values[np.abs(values) < 1e-30] = 0.0
        by_node = np.ascontiguousarray((values * weights).T)
        gram = _product(values, by_node)
        return cls(values, by_node, gram, gram.diagonal().copy(), norms)


@dataclass(frozen=True, eq=False)
class Dictionary:
    """Far annuli are much thinner than any curve's detail, so runs of them share a node."""

    starts: Ints
    """The first annulus of each node, from 0."""
    weights: Floats
    """The number of annuli in each node."""
    centres: Floats
    widths: Floats
    gaussians: Atoms
    sinusoids: Atoms
    cross_gram: Floats
    """Shape (sinusoids, gaussians)."""

    @property
    def tables(self) -> Tables:
        g, s = self.gaussians, self.sinusoids
        return self.starts, self.weights, g.tables, g.norms, s.tables, self.cross_gram

    @cached_property
    def all_tabulated(self) -> Floats:
        """Shape (gaussians, annuli)."""
        return np.array(list(map(tabulated, self.centres.tolist(), self.widths.tolist())))


@lru_cache(maxsize=32)
def build_dictionary(nf: int) -> Dictionary:
    edges = annulus_edges(0, nf * nf)
    spacing = np.maximum(_NODE_SPACING, edges * _NODE_SPACING / _FULL_DETAIL_NF)
    node = np.floor(np.cumsum(np.diff(edges, prepend=1.0) / spacing))
    # The annuli next to the seed decide the goodness, so each keeps its own node.
    starts = np.flatnonzero((np.diff(node, prepend=-1.0) > 0) | (edges <= 3))
    weights = np.diff(starts, append=len(edges)).astype(np.float64)
    nodes = np.add.reduceat(edges, starts) / weights
    centres, widths = _gaussian_ladder(nf)
    gaussian_terms = Atoms.of(gaussians(nodes, centres, widths), weights)
    sinusoid_terms = Atoms.of(_sinusoids(nodes, nf), weights)
    return Dictionary(
        starts,
        weights,
        centres,
        widths,
        gaussian_terms,
        sinusoid_terms,
        _product(sinusoid_terms.values, gaussian_terms.by_node),
    )


@lru_cache(maxsize=2048)
def tabulated(centre: float, width: float) -> Floats:
    """A Gaussian at the annuli where most first minima lie. Every NF has the same ladder."""
    return gaussians(annulus_edges(0, _TABULATED), np.array([centre]), np.array([width])).ravel()


def _product(left: Floats, right: Floats) -> Floats:
    """Not by BLAS, whose rounding depends on its number of threads."""
    product: Floats = np.einsum("ij,jk->ik", left, right)
    return product


def _gaussian_ladder(nf: int) -> tuple[Floats, Floats]:
    centres, widths = [], []
    rungs = 1 + math.ceil(math.log(2 * nf / _NARROWEST, _WIDTH_RATIO))
    for width in _NARROWEST * _WIDTH_RATIO ** np.arange(rungs):
        last = min(nf + width, 1 + _REACH * width)
        rung = np.arange(1 - width, last, width / _CENTRES_A_WIDTH)
        centres.append(rung)
        widths.append(np.full(len(rung), width))
    return np.concatenate(centres), np.concatenate(widths)


def _sinusoids(nodes: Floats, nf: int) -> Floats:
    """A cosine and a sine for each frequency, from half a period across the histogram."""
    angles = np.arange(1, min(_FREQUENCIES, nf) + 1)[:, None] * (np.pi / nf) * (nodes - 1)
    return np.stack((np.cos(angles), np.sin(angles)), axis=1).reshape(-1, len(nodes))
