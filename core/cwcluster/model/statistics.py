"""The columns in which a search splits 2F by detector or by segment."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from cwcluster.model.candidates import Candidates
from cwcluster.support.arrays import Floats, Ints

NOISE_2F = 4.0

# The prior odds that a segment holds an artefact, whose 2F is spread over this much.
_ARTEFACT_ODDS, _ARTEFACT_2F = 1e-3, 100.0

_OF_A_DETECTOR = re.compile(
    r"(<?(?:mean|sum|avg)?_?(?:2F|twoF)r?)_?([HLVKG][12])(>?)", re.IGNORECASE
)
_OF_A_SEGMENT = re.compile(r"(?:coh2F|(?:2F|twoF)_?(?:per_?)?seg(?:ment)?)\[\d+\]", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class ByDetector:
    name: str
    joint: Floats
    singles: dict[str, Floats]


def by_detector(candidates: Candidates, rows: Ints) -> ByDetector | None:
    """2F of all detectors together and of each, by preference the list's own statistic."""
    c = candidates
    columns = {c.statistic_name: c.statistic, **_numeric(c)}
    groups: dict[str, dict[str, Floats]] = defaultdict(dict)
    for label, values in columns.items():
        if match := _OF_A_DETECTOR.fullmatch(label):
            groups[match[1] + match[3]][match[2].upper()] = values[rows]
    for name, joint in columns.items():
        if len(groups[name]) > 1:
            return ByDetector(name, joint[rows], groups[name])
    return None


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
