"""The candidates as the methods see them: above threshold, distinct, and in grid units."""

from dataclasses import dataclass

import numpy as np

from cwcluster.model.candidates import COLUMNS, Candidates
from cwcluster.model.sky import equatorial_to_cartesian, plane_tilt
from cwcluster.support.arrays import Floats, Ints
from cwcluster_schemas.errors import ParameterError
from cwcluster_schemas.parameters import Parameters

# Squared distances must stay finite.
_MAX_STEPS = 1e100
_BLOCK = 1 << 16


@dataclass(frozen=True, eq=False)
class Points:
    """Sorted by `sky_x`, so that a backend can find a seed's sky neighbours by bisection."""

    rows: Ints
    """The input row of each point."""
    x: Floats
    """Frequency above the lowest, in steps of `df`."""
    y: Floats
    """Spin-down above the lowest, in steps of `df1dot`."""
    sky_x: Floats
    """On the sky plane, in pixels of `dsky`."""
    sky_y: Floats
    seeds: Ints
    """The points at or above `seed_threshold`, loudest first."""
    seed_statistics: Floats
    repeats: Ints
    """Input rows that repeat an earlier row exactly."""
    originals: Ints
    """The earliest twin of each of `repeats`."""

    def __len__(self) -> int:
        return len(self.rows)


def prepare(candidates: Candidates, parameters: Parameters) -> Points:
    usable = candidates.statistic >= parameters.require("occupant_threshold")
    repeats, originals = _find_repeats(candidates, np.flatnonzero(usable))
    usable[repeats] = False
    rows = np.flatnonzero(usable)

    sky_x, sky_y = _project(candidates, rows, parameters)
    order = np.argsort(sky_x)
    rows = rows[order]
    sky_x = sky_x[order]
    sky_y = sky_y[order]
    del order

    seeds = np.flatnonzero(candidates.statistic[rows] >= parameters.require("seed_threshold"))
    seeds = seeds[loudest_first(candidates, rows[seeds])]
    return Points(
        rows=rows,
        x=_in_steps(candidates.freq[rows], "df", parameters),
        y=_in_steps(candidates.f1dot[rows], "df1dot", parameters),
        sky_x=sky_x,
        sky_y=sky_y,
        seeds=seeds,
        seed_statistics=candidates.statistic[rows[seeds]],
        repeats=repeats,
        originals=originals,
    )


def loudest_first(candidates: Candidates, rows: Ints) -> Ints:
    """The order of `rows` by falling statistic; ties go to smaller freq, f1dot, alpha, delta."""
    c = candidates
    order = np.argsort(-c.statistic[rows], kind="stable")
    # Sorting on five keys is slow, so only the ties get it.
    ordered = c.statistic[rows[order]]
    equals_next = ordered[:-1] == ordered[1:]
    tied = np.flatnonzero(np.append(equals_next, False) | np.append(False, equals_next))
    t = rows[order[tied]]
    keys = c.delta[t], c.alpha[t], c.f1dot[t], c.freq[t], -c.statistic[t]
    order[tied] = order[tied][np.lexsort(keys)]
    return order


def _project(candidates: Candidates, rows: Ints, parameters: Parameters) -> tuple[Floats, Floats]:
    dsky = parameters.require("dsky")
    if not 1 / _MAX_STEPS < dsky < _MAX_STEPS:
        raise ParameterError.at("dsky", f"{dsky:g} is not a usable pixel size")
    sky_x, sky_y = np.empty(len(rows)), np.empty(len(rows))
    # In blocks, so that the temporaries stay small.
    for start in range(0, len(rows), _BLOCK):
        block = slice(start, start + _BLOCK)
        x, y, _ = equatorial_to_cartesian(
            candidates.alpha[rows[block]], candidates.delta[rows[block]], plane_tilt(parameters)
        )
        sky_x[block], sky_y[block] = x / dsky, y / dsky
    return sky_x, sky_y


def _in_steps(values: Floats, spacing: str, parameters: Parameters) -> Floats:
    """Rescale `values` in place. Subtracting first keeps the digits that tell bins apart."""
    if len(values):
        lowest, step = float(values.min()), parameters.require(spacing)
        if not (float(values.max()) - lowest) / step < _MAX_STEPS:
            raise ParameterError.at(spacing, f"the candidates span over {_MAX_STEPS:g} steps")
        values -= lowest
        values /= step
    return values


def _find_repeats(candidates: Candidates, rows: Ints) -> tuple[Ints, Ints]:
    """Sorting on five keys is slow, so only the rows that share a hash are compared."""
    hashes = np.zeros(len(rows), np.uint64)
    for name in COLUMNS:
        # Adding zero turns -0.0 into 0.0.
        hashes ^= (getattr(candidates, name)[rows] + 0.0).view(np.uint64)
        hashes *= np.uint64(0x9E3779B97F4A7C15)
        hashes ^= hashes >> np.uint64(32)
    ordered = np.sort(hashes)
    shared = ordered[1:][ordered[1:] == ordered[:-1]]
    if not len(shared):
        return rows[:0].copy(), rows[:0].copy()
    suspects = rows[shared[np.searchsorted(shared[:-1], hashes)] == hashes]
    suspects = suspects[loudest_first(candidates, suspects)]
    is_repeat = np.ones(len(suspects), bool)
    is_repeat[0] = False
    for name in COLUMNS:
        values = getattr(candidates, name)[suspects]
        is_repeat[1:] &= values[1:] == values[:-1]
    originals = suspects[~is_repeat][np.cumsum(~is_repeat) - 1]
    return suspects[is_repeat], originals[is_repeat]
