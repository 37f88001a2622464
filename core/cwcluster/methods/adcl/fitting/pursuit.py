"""Choose a few atoms of a dictionary that fit a curve, by least squares.

The same steps run as NumPy, or through `adcl.compiled`. They use only element-wise arithmetic,
so both give the same bits.
"""

import numpy as np

from cwcluster.support.arrays import Floats, Ints

# An atom that the chosen ones explain to this share would only make the fit ill-conditioned.
LEAST_NEW = 1e-5
# A change must explain at least this share of the curve's power.
_LEAST_GAIN = 1e-9


def add_scaled(target: Floats, factor: float, source: Floats) -> None:
    target += factor * source


def add_outer(target: Floats, factors: Floats, source: Floats) -> None:
    target += factors[:, None] * source


def combine(rows: Floats, which: Ints, factors: Floats) -> Floats:
    total = np.zeros(rows.shape[1])
    for row, factor in zip(which, factors, strict=True):
        total += factor * rows[row]
    return total


def sum_runs(counts: Ints, starts: Ints) -> Ints:
    sums: Ints = np.add.reduceat(counts, starts)
    return sums


def best_atom(
    overlap: Floats, unexplained: Floats, freed: Floats, weight: float, norm: float
) -> tuple[int, float]:
    share = unexplained + norm * freed * freed
    total = overlap + weight * freed
    gains = np.where(share > LEAST_NEW, total * total / np.maximum(share, LEAST_NEW), 0.0)
    return int(gains.argmax()), float(gains.max())


def pursue(
    overlap: Floats, gram: Floats, diagonal: Floats, terms: int, rounds: int
) -> tuple[Ints, Floats]:
    """The chosen atoms and their coefficients, from the curve's `overlap` with each atom.

    The first round fills the slots greedily. Each later one offers every slot to the atom that
    would fit best beside the others. All coefficients are refitted at each step.
    """
    overlap = overlap.copy()
    least_gain = _LEAST_GAIN * np.abs(overlap).max() ** 2
    unexplained = diagonal.copy()
    chosen, coefficients = np.zeros(terms, np.int64), np.zeros(terms)
    # Each atom's regression on the chosen ones, and the inverse of their Gram matrix.
    regression, inverse = np.zeros((terms, len(overlap))), np.zeros((terms, terms))
    unchanged = 0
    for step in range(terms * rounds):
        slot = step % terms
        freed, coefficient = regression[slot], coefficients[slot]
        norm = 1 / inverse[slot, slot] if inverse[slot, slot] > 0 else 0.0
        atom, gain = best_atom(overlap, unexplained, freed, coefficient * norm, norm)
        if gain <= coefficient * coefficient * norm + least_gain:
            unchanged += 1
            if unchanged == terms:
                break
            continue
        unchanged = 1
        if norm > 0:
            add_scaled(overlap, coefficient * norm, freed)
            add_scaled(unexplained, norm, freed * freed)
            vacate(slot, coefficients, regression, inverse)

        leaning = regression[:, atom].copy()
        new_part = gram[atom] - combine(gram, chosen, leaning)
        share = unexplained[atom]
        coefficient = overlap[atom] / share
        add_scaled(overlap, -coefficient, new_part)
        add_scaled(unexplained, -1 / share, new_part * new_part)
        chosen[slot], leaning[slot] = atom, -1.0
        add_scaled(coefficients, -coefficient, leaning)
        add_outer(regression, -leaning / share, new_part)
        add_outer(inverse, leaning / share, leaning)
    return chosen, coefficients


def vacate(slot: int, coefficients: Floats, regression: Floats, inverse: Floats) -> None:
    """The slot's own factor is -1, which clears its rows."""
    factors = -inverse[:, slot] / inverse[slot, slot]
    add_scaled(coefficients, coefficients[slot], factors)
    add_outer(regression, factors, regression[slot].copy())
    add_outer(inverse, factors, inverse[slot].copy())
    for other in range(len(factors)):
        inverse[other, slot] = 0.0


def pursue_pairs(overlap: Floats, gram: Floats, terms: int) -> Floats:
    """Every atom's coefficient, where atoms 2k and 2k + 1 are chosen together, greedily.

    This is Gauss-Jordan elimination of the normal equations, which stops after `terms` pairs.
    """
    size = len(overlap)
    table = np.zeros((size, size + 1))
    for row in range(size):
        add_scaled(table[row, :size], 1.0, gram[row])
        table[row, size] = overlap[row]
    offered, solved = np.ones(size // 2, np.bool_), np.zeros(size, np.bool_)
    for _ in range(min(terms, size // 2)):
        best, most = 0, -1.0
        for pair in range(size // 2):
            gain = pair_gain(table, 2 * pair)
            if offered[pair] and gain > most:
                best, most = pair, gain
        offered[best] = False
        for pivot in range(2 * best, 2 * best + 2):
            if table[pivot, pivot] > LEAST_NEW:
                solved[pivot] = True
                factors = -table[:, pivot] / table[pivot, pivot]
                factors[pivot] = 0.0
                add_outer(table, factors, table[pivot].copy())
    coefficients = np.zeros(size)
    for row in range(size):
        if solved[row]:
            coefficients[row] = table[row, size] / table[row, row]
    return coefficients


def pair_gain(table: Floats, first: int) -> float:
    gain, share, overlap = 0.0, table[first + 1, first + 1], table[first + 1, -1]
    if table[first, first] > LEAST_NEW:
        leaning = table[first + 1, first] / table[first, first]
        gain = table[first, -1] * table[first, -1] / table[first, first]
        share -= leaning * table[first, first + 1]
        overlap -= leaning * table[first, -1]
    return float(gain + overlap * overlap / share if share > LEAST_NEW else gain)
