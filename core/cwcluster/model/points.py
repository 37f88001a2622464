"""The candidates that take part in clustering: at or above the threshold, and distinct."""

import itertools
from dataclasses import dataclass
from functools import cached_property, partial
from weakref import WeakKeyDictionary

import numpy as np

from cwcluster.model.candidates import Candidates
from cwcluster.support.arrays import FEW, Floats, Ints, Mask, blocks, stable_order
from cwcluster_schemas.axes import OTHER_AXES, PAPER_AXES
from cwcluster_schemas.parameters import Parameters

# Two runs of one search differ in the last digits.
_SAME_STATISTIC = 1e-4

_DISTINCT = WeakKeyDictionary[Candidates, dict[int, tuple[Ints, Ints]]]()


@dataclass(frozen=True, eq=False)
class Points:
    """Each array holds input rows of `candidates`."""

    candidates: Candidates
    rows: Ints
    seeds: Ints
    """Those of `rows` at or above `seed_threshold`, loudest first."""
    seed_threshold: float
    repeats: Ints
    """Rows that repeat a template, with its statistic up to rounding."""
    originals: Ints
    """The loudest twin of each of `repeats`."""

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def ranked(self) -> Ints:
        """The `rows`, loudest first."""
        if len(self.seeds) == len(self.rows):
            return self.seeds
        return self.rows[loudest_first(self.candidates, self.rows)]


def select_points(candidates: Candidates, parameters: Parameters) -> Points:
    rows, repeats, originals = distinct_rows(candidates, parameters.require("occupant_threshold"))
    threshold = parameters.require("seed_threshold")
    seeds = rows[candidates.statistic[rows] >= threshold]
    seeds = seeds[loudest_first(candidates, seeds)]
    return Points(candidates, rows, seeds, threshold, repeats, originals)


def distinct_rows(candidates: Candidates, threshold: float) -> tuple[Ints, Ints, Ints]:
    """The `rows`, `repeats` and `originals` of `Points`."""
    usable = candidates.statistic >= threshold
    # Deriving the thresholds asks first, and mostly for the same rows.
    if (count := int(np.count_nonzero(usable))) not in (known := _DISTINCT.get(candidates, {})):
        repeats, originals = _find_repeats(candidates, np.flatnonzero(usable))
        _DISTINCT[candidates] = known = {count: (repeats, originals)}
    usable[known[count][0]] = False
    return np.flatnonzero(usable), *known[count]


def loudest_first(candidates: Candidates, rows: Ints) -> Ints:
    """The order of `rows` by falling statistic; ties go to smaller freq, f1dot and so on."""

    def key(values: Floats, positions: Ints) -> Floats:
        return values[rows[positions]]

    c = candidates
    ties = [partial(key, c.axes[name]) for name in (*PAPER_AXES, *OTHER_AXES) if name in c.axes]
    return stable_order(-c.statistic[rows], ties)


def _find_repeats(candidates: Candidates, rows: Ints) -> tuple[Ints, Ints]:
    """Sorting on every column is slow, so only the rows that share a hash are compared."""
    if len(rows) < FEW and len(set(candidates.freq[rows].tolist())) == len(rows):
        return rows[:0], rows[:0]
    hashes = np.zeros(len(rows), np.uint64)
    for block, values in itertools.product(blocks(len(rows)), candidates.axes.values()):
        some = hashes[block]
        # Adding zero turns -0.0 into 0.0.
        some ^= (values[block if len(rows) == len(values) else rows[block]] + 0.0).view(np.uint64)
        some *= np.uint64(0x9E3779B97F4A7C15)
        some ^= some >> np.uint64(32)
    ordered = np.sort(hashes)
    shared = ordered[1:][ordered[1:] == ordered[:-1]]
    if not len(shared):
        return rows[:0].copy(), rows[:0].copy()
    # A table of the last bits rules out most rows, without a search.
    size = np.uint64((16 << len(shared).bit_length()) - 1)
    seen = np.zeros(int(size) + 1, bool)
    seen[shared & size] = True
    maybe = np.flatnonzero(seen[(hashes & size).view(np.int64)])
    suspects = rows[maybe[shared[np.searchsorted(shared[:-1], hashes[maybe])] == hashes[maybe]]]
    keys = [values[suspects] for values in candidates.axes.values()]
    suspects = suspects[np.lexsort([-candidates.statistic[suspects], *keys])]
    statistic, is_repeat = candidates.statistic[suspects], np.zeros(len(suspects), bool)
    is_repeat[1:] = _differ_by_rounding(statistic[:-1], statistic[1:])
    for column in candidates.axes.values():
        values = column[suspects]
        is_repeat[1:] &= values[1:] == values[:-1]
    originals = suspects[~is_repeat][np.cumsum(~is_repeat) - 1]
    return suspects[is_repeat], originals[is_repeat]


def _differ_by_rounding(a: Floats, b: Floats) -> Mask:
    with np.errstate(all="ignore"):
        is_same: Mask = np.abs(a - b) <= _SAME_STATISTIC * np.maximum(np.abs(b), 1)
        # A copy may be printed with far fewer digits.
        for digits, (fine, coarse) in itertools.product((1, 2, 3), ((a, b), (b, a))):
            has_more = np.abs(fine.round(digits + 2) - fine) > 1e-9
            is_same |= has_more & (fine.round(digits) == coarse)
    return is_same
