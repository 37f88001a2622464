"""The columns in which a search splits its statistic by detector or by segment."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from cwcluster.model.candidates import Candidates
from cwcluster.support.arrays import Floats, Ints

NOISE_2F = 4.0

# The prior odds that a segment holds an artefact, whose 2F is spread over this much.
_ARTEFACT_ODDS, _ARTEFACT_2F = 1e-3, 100.0

# Of the joint statistic's scatter: what rounding may leave of a sum.
_MAX_MISFIT = 0.05

_OF_A_DETECTOR = re.compile(r"(.*?)_?([HLVKG][12])(>?)", re.IGNORECASE)
_TWO_F = re.compile(r"<?(?:mean|sum|avg)?_?(?:2F|twoF)r?>?", re.IGNORECASE)
_OF_A_SEGMENT = re.compile(r"(?:coh2F|(?:2F|twoF)_?(?:per_?)?seg(?:ment)?)\[\d+\]", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class ByDetector:
    name: str
    joint: Floats
    singles: dict[str, Floats]
    adds: bool
    """Whether the joint statistic is a weighted sum. 2F is not: it joins detectors coherently."""
    together: Floats
    best_alone: Floats
    """Both on the joint statistic's scale. For a signal, no detector does better alone."""


def joint_name(label: str) -> str | None:
    """The column that this one would split, if it names a detector."""
    match = _OF_A_DETECTOR.fullmatch(label)
    return match[1] + match[3] if match else None


def detectors_in(labels: Iterable[str]) -> set[str]:
    """Those that have a 2F of their own among these columns."""
    matches = filter(None, map(_OF_A_DETECTOR.fullmatch, labels))
    return {match[2].upper() for match in matches if _TWO_F.fullmatch(match[1] + match[3])}


def summed_two_f(row: Mapping[str, object], segments: int) -> float | None:
    """2F summed over the segments, from the first of a row's columns that holds a 2F."""
    for name, value in row.items():
        if _TWO_F.fullmatch(name) and isinstance(value, int | float):
            if re.match("<|mean|avg", name, re.IGNORECASE):
                return segments * value
            # A bare 2F may be either. Taking a mean for a sum can only make a cut more lenient.
            return value if value > NOISE_2F * segments else segments * value
    return None


def by_detector(
    candidates: Candidates, rows: Ints, noise_mean: float | None = None
) -> ByDetector | None:
    """A statistic of all detectors together and of each, by preference the list's own.

    It is a 2F, or else the list's own statistic if that adds and its `noise_mean` is known.
    """
    c = candidates
    columns = {c.statistic_name: c.statistic, **_numeric(c)}
    groups: dict[str, dict[str, Floats]] = defaultdict(dict)
    for label, values in columns.items():
        if match := _OF_A_DETECTOR.fullmatch(label):
            groups[match[1] + match[3]][match[2].upper()] = values
    for name in (name for name in columns if len(groups[name]) > 1):
        joint = columns[name][rows]
        singles = {detector: values[rows] for detector, values in groups[name].items()}
        table = np.column_stack(list(singles.values()))
        # An infinite value is a fault of the program, and no evidence of a line.
        table = np.where(np.isinf(table), np.nan, table)
        if _TWO_F.fullmatch(name):
            return ByDetector(name, joint, singles, False, joint, table.max(axis=1))
        if name == c.statistic_name and noise_mean is not None and (fit := _as_sum(joint, table)):
            weights, offset = fit
            # The detectors' noise adds in quadrature.
            above_noise = table.max(axis=1) - (noise_mean - offset) / weights.sum()
            best_alone = above_noise * np.linalg.norm(weights)
            return ByDetector(name, joint, singles, True, joint - noise_mean, best_alone)
    return None


def _as_sum(joint: Floats, singles: Floats) -> tuple[Floats, float] | None:
    """The weights and the offset, if these rows show `joint` to be such a sum."""
    is_known = np.abs(np.column_stack((joint, singles))).max(axis=1) < 1e100
    joint, terms = joint[is_known], np.column_stack((singles, np.ones(len(singles))))[is_known]
    if len(joint) < 3 * terms.shape[1]:
        return None
    fit, _, rank, _ = np.linalg.lstsq(terms, joint)
    is_exact = np.std(joint - terms @ fit) <= _MAX_MISFIT * np.std(joint)
    return (fit[:-1], fit[-1]) if rank == len(fit) and is_exact and fit[:-1].min() > 0 else None


def by_segment(candidates: Candidates, rows: Ints) -> Floats | None:
    """2F in each segment, shape (rows, segments)."""
    columns = [v[rows] for n, v in _numeric(candidates).items() if _OF_A_SEGMENT.fullmatch(n)]
    return np.column_stack(columns).astype(float) if len(columns) > 2 else None


def unsteady_power(values: Floats) -> Floats:
    """Each segment's 2F above its row's median, times the probability that an artefact made it."""
    with np.errstate(all="ignore"):
        steady = np.maximum(np.median(values, axis=1, keepdims=True), NOISE_2F)
        # The root of 2F scatters by 1. Antenna patterns and noise levels add a share of it.
        width = np.sqrt(1 + 0.04 * steady)
        above = np.sqrt(values) - np.sqrt(steady)
        from_source = np.exp(-0.5 * (above / width) ** 2) / (width * np.sqrt(8 * np.pi * values))
        artefact = 1 / (1 + from_source * _ARTEFACT_2F / _ARTEFACT_ODDS)
        return np.where(above > 0, artefact * (values - steady), 0.0)


def _numeric(candidates: Candidates) -> dict[str, Floats]:
    return {name: values for name, values in candidates.extra.items() if values.dtype.kind in "if"}
