"""The per-seed steps, compiled from their NumPy source. Only the innermost loops are its own."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba.extending import overload, register_jitable

from cwcluster.backends.interface import ANNULUS_MARGIN
from cwcluster.methods.adcl import lookahead, sky
from cwcluster.methods.adcl.fitting import curve, fast, hill, pursuit
from cwcluster.methods.adcl.fitting.pursuit import LEAST_NEW
from cwcluster.support.arrays import Floats, Ints
from cwcluster.support.compiled import compiled


def add_scaled(target: Floats, factor: float, source: Floats) -> None:
    if factor:
        for i in range(len(target)):
            target[i] += factor * source[i]


# These index rows instead of slicing them: a slice costs more than a short row's arithmetic.
def add_outer(target: Floats, factors: Floats, source: Floats) -> None:
    for row in range(len(factors)):
        factor = factors[row]
        if factor:
            for i in range(len(source)):
                target[row, i] += factor * source[i]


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
        pursuit.add_scaled(total, factors[k], rows[which[k]])
    return total


def sum_runs(counts: Ints, starts: Ints) -> Ints:
    sums = np.zeros(len(starts), np.int64)
    for run in range(len(starts)):
        total = 0
        for i in range(starts[run], starts[run + 1] if run + 1 < len(starts) else len(counts)):
            total += counts[np.uint64(i)]
        sums[run] = total
    return sums


def best_atom(
    overlap: Floats, unexplained: Floats, freed: Floats, weight: float, norm: float
) -> tuple[int, float]:
    gains = np.empty(len(overlap))
    for i in range(len(gains)):
        share = unexplained[i] + norm * freed[i] * freed[i]
        total = overlap[i] + weight * freed[i]
        gains[i] = total * total / share if share > LEAST_NEW else 0.0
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
def subtract(histogram: Ints, gone: Floats, x: float, y: float, d2max: float) -> tuple[Ints, bool]:
    """As `lookahead.subtract`."""
    left, scale = histogram.copy(), len(histogram) / d2max
    for point in range(gone.shape[1]):
        dx, dy = gone[0, point] - x, gone[1, point] - y
        d2 = dx * dx + dy * dy
        if d2 == d2max:
            return left, False
        left[max(int(np.ceil(d2 * scale - ANNULUS_MARGIN)), 1) - 1] -= 1
    return left, True


def _always(loop: object) -> Callable[..., object]:
    return lambda *_: loop


_OPTIONS: Any = {"error_model": "numpy"}
for loop in add_scaled, add_outer, combine, sum_runs, best_atom:
    register = overload(getattr(pursuit, loop.__name__), jit_options=_OPTIONS, strict=False)
    register(_always(loop))
for step in (
    *(pursuit.pursue, pursuit.vacate, pursuit.pursue_pairs, pursuit.pair_gain),
    *(fast.first_stage, fast.choose_terms),
    *(curve.first_dip, hill.judge_hill, sky.sky_cut, lookahead.is_worth_subtracting),
):
    register_jitable(**_OPTIONS)(step)

fit_heights = compiled(fast.fit_heights)
combine_rows = compiled(combine)
