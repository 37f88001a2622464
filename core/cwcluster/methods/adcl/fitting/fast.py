"""The fast fitter: each stage picks its terms from a fixed dictionary."""

import math

import numpy as np

from cwcluster.methods.adcl.fitting.curve import Curve
from cwcluster.methods.adcl.fitting.dictionary import Dictionary, build_dictionary, tabulated
from cwcluster.methods.adcl.fitting.pursuit import combine, pursue, pursue_pairs
from cwcluster.support.arrays import Floats, Ints

# One round to fill the slots and one to exchange. More change the residual by under 1%.
_ROUNDS = 2


def fit(histogram: Ints, terms: int) -> Curve:
    dictionary = build_dictionary(math.isqrt(len(histogram)))
    gaussians, sinusoids = dictionary.gaussians, dictionary.sinusoids
    chosen, sizes, amplitudes = first_stage(dictionary, histogram, terms)
    used = amplitudes.nonzero()[0]
    amplitudes = amplitudes[used]
    summed = combine(gaussians.values, chosen, sizes) + combine(sinusoids.values, used, amplitudes)
    # The sum's overlaps follow from its terms', without a pass over the nodes.
    overlap = combine(gaussians.gram, chosen, sizes) + combine(
        dictionary.cross_gram, used, amplitudes
    )
    chosen, sizes = pursue(overlap, gaussians.gram, gaussians.gram_diagonal, terms, _ROUNDS)
    heights = sizes * (histogram.max() / summed.max()) / gaussians.norms[chosen]
    centres, widths = dictionary.centres[chosen], dictionary.widths[chosen]
    table = np.array(list(map(tabulated, centres.tolist(), widths.tolist())))
    return Curve(heights, centres, widths, known=combine(table, np.arange(terms), heights))


def first_stage(dictionary: Dictionary, histogram: Ints, terms: int) -> tuple[Ints, Floats, Floats]:
    """The chosen Gaussians and their coefficients, and a coefficient for every sinusoid."""
    gaussians, sinusoids = dictionary.gaussians, dictionary.sinusoids
    counts = np.add.reduceat(histogram, dictionary.starts) / dictionary.weights
    nodes = np.arange(len(counts))
    overlap = combine(gaussians.by_node, nodes, counts)
    chosen, sizes = pursue(overlap, gaussians.gram, gaussians.gram_diagonal, terms, _ROUNDS)
    return (
        chosen,
        sizes,
        pursue_pairs(combine(sinusoids.by_node, nodes, counts), sinusoids.gram, terms),
    )
