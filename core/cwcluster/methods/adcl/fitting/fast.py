"""The fast fitter: each stage picks its terms from a fixed dictionary."""

import math
from types import ModuleType

import numpy as np

from cwcluster.methods.adcl.fitting.curve import Curve
from cwcluster.methods.adcl.fitting.dictionary import (
    AtomTables,
    Tables,
    build_dictionary,
    tabulated,
)
from cwcluster.methods.adcl.fitting.pursuit import combine, pursue, pursue_pairs, sum_runs
from cwcluster.support.arrays import Floats, Ints

# One round to fill the slots and one to exchange. More change the residual by under 1%.
_ROUNDS = 2


def fit(histogram: Ints, terms: int, compiled: ModuleType | None = None) -> Curve:
    """`compiled` is `adcl.compiled`, if that is to be used."""
    find, add = (
        (compiled.fit_heights, compiled.combine_rows) if compiled else (fit_heights, combine)
    )
    d = build_dictionary(math.isqrt(len(histogram)))
    chosen, heights = find(histogram, d.tables, terms)
    centres, widths = d.centres[chosen], d.widths[chosen]
    table = np.array(list(map(tabulated, centres.tolist(), widths.tolist())))
    return Curve(heights, centres, widths, known=add(table, np.arange(terms), heights))


def fit_heights(histogram: Ints, dictionary: Tables, terms: int) -> tuple[Ints, Floats]:
    """Which of the dictionary's Gaussians make the curve, and their heights."""
    starts, weights, gaussians, norms, sinusoids, cross_gram = dictionary
    counts = sum_runs(histogram, starts) / weights
    chosen, sizes, peak = choose_terms(counts, gaussians, sinusoids, cross_gram, terms)
    return chosen, sizes * (histogram.max() / peak) / norms[chosen]


def choose_terms(
    counts: Floats, gaussians: AtomTables, sinusoids: AtomTables, cross_gram: Floats, terms: int
) -> tuple[Ints, Floats, float]:
    """The second stage's Gaussians and their coefficients, and the peak of the sum they fit."""
    values, _, gram, diagonal = gaussians
    chosen, sizes, amplitudes = first_stage(counts, gaussians, sinusoids, terms)
    used = amplitudes.nonzero()[0]
    amplitudes = amplitudes[used]
    summed = combine(values, chosen, sizes) + combine(sinusoids[0], used, amplitudes)
    # The sum's overlaps follow from its terms', without a pass over the nodes.
    overlap = combine(gram, chosen, sizes) + combine(cross_gram, used, amplitudes)
    chosen, sizes = pursue(overlap, gram, diagonal, terms, _ROUNDS)
    return chosen, sizes, summed.max()


def first_stage(
    counts: Floats, gaussians: AtomTables, sinusoids: AtomTables, terms: int
) -> tuple[Ints, Floats, Floats]:
    """The chosen Gaussians and their coefficients, and a coefficient for every sinusoid."""
    nodes = np.arange(len(counts))
    _, by_node, gram, diagonal = gaussians
    chosen, sizes = pursue(combine(by_node, nodes, counts), gram, diagonal, terms, _ROUNDS)
    _, by_node, gram, _ = sinusoids
    return chosen, sizes, pursue_pairs(combine(by_node, nodes, counts), gram, terms)
