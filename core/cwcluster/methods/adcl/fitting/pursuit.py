"""Choose a few atoms of a dictionary that fit a curve, by least squares.

The same steps run compiled or, where Numba does not work, as NumPy. They use only
element-wise arithmetic, so both give the same bits.
"""

import numpy as np

from cwcluster.support.arrays import Floats, Ints

# An atom that the chosen ones explain to this share would only make the fit ill-conditioned.
_LEAST_NEW = 1e-5
# A change must explain at least this share of the curve's power.
_LEAST_GAIN = 1e-9

try:
    from cwcluster.support.compiled import compiled
except (ImportError, OSError):

    def compiled(function):  # type: ignore[no-untyped-def,misc]
        return function

    def _add_scaled(target: Floats, factor: float, source: Floats) -> None:
        target += factor * source

    def _add_outer(target: Floats, factors: Floats, source: Floats) -> None:
        target += factors[:, None] * source

    def combine(rows: Floats, which: Ints, factors: Floats) -> Floats:
        total = np.zeros(rows.shape[1])
        for row, factor in zip(which, factors, strict=True):
            total += factor * rows[row]
        return total

    def _best_atom(
        overlap: Floats, unexplained: Floats, freed: Floats, weight: float, norm: float
    ) -> tuple[int, float]:
        share = unexplained + norm * freed * freed
        total = overlap + weight * freed
        gains = np.where(share > _LEAST_NEW, total * total / np.maximum(share, _LEAST_NEW), 0.0)
        return int(gains.argmax()), float(gains.max())

else:

    @compiled
    def _add_scaled(target: Floats, factor: float, source: Floats) -> None:
        if factor:
            for i in range(len(target)):
                target[i] += factor * source[i]

    # These index rows instead of slicing them: a slice costs more than a short row's arithmetic.
    @compiled
    def _add_outer(target: Floats, factors: Floats, source: Floats) -> None:
        for row in range(len(factors)):
            factor = factors[row]
            if factor:
                for i in range(len(source)):
                    target[row, i] += factor * source[i]

    @compiled
    def combine(rows: Floats, which: Ints, factors: Floats) -> Floats:
        """Four rows a pass give the same sums with a quarter of the stores."""
        total = np.zeros(rows.shape[1])
        whole = len(which) - len(which) % 4
        for k in range(0, whole, 4):
            a, b, c, d = which[k], which[k + 1], which[k + 2], which[k + 3]
            p, q, r, s = factors[k], factors[k + 1], factors[k + 2], factors[k + 3]
            if p or q or r or s:
                for i in range(len(total)):
                    half = total[i] + p * rows[a, i] + q * rows[b, i]
                    total[i] = half + r * rows[c, i] + s * rows[d, i]
        for k in range(whole, len(which)):
            _add_scaled(total, factors[k], rows[which[k]])
        return total

    @compiled
    def _best_atom(
        overlap: Floats, unexplained: Floats, freed: Floats, weight: float, norm: float
    ) -> tuple[int, float]:
        gains = np.empty(len(overlap))
        for i in range(len(gains)):
            share = unexplained[i] + norm * freed[i] * freed[i]
            total = overlap[i] + weight * freed[i]
            gains[i] = total * total / share if share > _LEAST_NEW else 0.0
        # Floats that are not negative sort as their bits do, and an integer maximum vectorises.
        bits = gains.view(np.int64)
        highest = 0
        for i in range(len(bits)):
            highest = max(highest, bits[i])
        best = 0
        while bits[best] != highest:
            best += 1
        return best, gains[best]


@compiled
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
        atom, gain = _best_atom(overlap, unexplained, freed, coefficient * norm, norm)
        if gain <= coefficient * coefficient * norm + least_gain:
            unchanged += 1
            if unchanged == terms:
                break
            continue
        unchanged = 1
        if norm > 0:
            _add_scaled(overlap, coefficient * norm, freed)
            _add_scaled(unexplained, norm, freed * freed)
            _vacate(slot, coefficients, regression, inverse)

        leaning = regression[:, atom].copy()
        new_part = gram[atom] - combine(gram, chosen, leaning)
        share = unexplained[atom]
        coefficient = overlap[atom] / share
        _add_scaled(overlap, -coefficient, new_part)
        _add_scaled(unexplained, -1 / share, new_part * new_part)
        chosen[slot], leaning[slot] = atom, -1.0
        _add_scaled(coefficients, -coefficient, leaning)
        _add_outer(regression, -leaning / share, new_part)
        _add_outer(inverse, leaning / share, leaning)
    return chosen, coefficients


@compiled
def _vacate(slot: int, coefficients: Floats, regression: Floats, inverse: Floats) -> None:
    """The slot's own factor is -1, which clears its rows."""
    factors = -inverse[:, slot] / inverse[slot, slot]
    _add_scaled(coefficients, coefficients[slot], factors)
    _add_outer(regression, factors, regression[slot].copy())
    _add_outer(inverse, factors, inverse[slot].copy())
    for other in range(len(factors)):
        inverse[other, slot] = 0.0


@compiled
def pursue_pairs(overlap: Floats, gram: Floats, terms: int) -> Floats:
    """Every atom's coefficient, where atoms 2k and 2k + 1 are chosen together, greedily.

    This is Gauss-Jordan elimination of the normal equations, which stops after `terms` pairs.
    """
    size = len(overlap)
    table = np.empty((size, size + 1))
    for row in range(size):
        for column in range(size):
            table[row, column] = gram[row, column]
        table[row, size] = overlap[row]
    offered, solved = np.ones(size // 2, np.bool_), np.zeros(size, np.bool_)
    for _ in range(min(terms, size // 2)):
        best, most = 0, -1.0
        for pair in range(size // 2):
            gain = _pair_gain(table, 2 * pair)
            if offered[pair] and gain > most:
                best, most = pair, gain
        offered[best] = False
        for pivot in range(2 * best, 2 * best + 2):
            if table[pivot, pivot] > _LEAST_NEW:
                solved[pivot] = True
                factors = -table[:, pivot] / table[pivot, pivot]
                factors[pivot] = 0.0
                _add_outer(table, factors, table[pivot].copy())
    coefficients = np.zeros(size)
    for row in range(size):
        if solved[row]:
            coefficients[row] = table[row, size] / table[row, row]
    return coefficients


@compiled
def _pair_gain(table: Floats, first: int) -> float:
    gain, share, overlap = 0.0, table[first + 1, first + 1], table[first + 1, -1]
    if table[first, first] > _LEAST_NEW:
        leaning = table[first + 1, first] / table[first, first]
        gain = table[first, -1] * table[first, -1] / table[first, first]
        share -= leaning * table[first, first + 1]
        overlap -= leaning * table[first, -1]
    return float(gain + overlap * overlap / share if share > _LEAST_NEW else gain)
