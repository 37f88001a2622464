"""Measure the containment box: how far a signal's loudest candidate lies from the signal."""

from collections.abc import Sequence

import numpy as np

from cwcluster.evaluation.bands import EvaluationBand
from cwcluster.evaluation.truth import Truth
from cwcluster.methods.settling import settle_grid
from cwcluster.model.containment import CONTAINMENT, GRID, half_widths
from cwcluster.model.tracks import RECOVERY_RADIUS, Axes
from cwcluster.support.arrays import Ints
from cwcluster_schemas.errors import InputError
from cwcluster_schemas.parameters import Parameters

_BOXES_SEARCHED = 2.0
# A candidate is the injection's own only if so few off-source positions have one as loud.
_FALSE_MATCHES = 0.05
_MIN_MATCHES = 5


def can_measure(band: EvaluationBand, parameters: Parameters) -> bool:
    """The box is in the paper's coordinates, and needs their steps."""
    settled, _ = settle_grid(parameters, band.candidates)
    return "alpha" in band.candidates.axes and all(getattr(settled, s) for _, s in GRID.values())


def measure_containment(
    bands: Sequence[EvaluationBand], parameters: Parameters, coverage: float
) -> tuple[dict[str, float], list[str], list[str]]:
    """The half-widths that hold the share `coverage` on each axis, with notes and warnings."""
    c = bands[0].candidates
    first, _ = settle_grid(parameters.model_copy(update={"t_coh": None}), c)
    start = half_widths(first, c.ranges, None, {})
    guess = np.array([start["freq"], start["f1dot"], start["sky_x"] / first.require("dsky")])
    guessed = parameters.replace(**dict(zip(CONTAINMENT, guess, strict=True)))
    truths = [Truth(band, guessed) for band in bands if band.injections]
    by_chance = [
        truth.band.candidates.statistic[_own_rows(truth, position)].max(initial=-np.inf)
        for truth in truths
        for position in truth.off_source_positions
    ]
    chance = np.quantile(by_chance, 1 - _FALSE_MATCHES, method="lower")
    matches = [
        truth.offsets(rows[:1], injection)
        for truth in truths
        for injection in truth.band.injections
        if len(rows := _own_rows(truth, injection))
        and truth.band.candidates.statistic[rows[0]] > chance
    ]
    if len(matches) < _MIN_MATCHES:
        raise InputError(
            f"only {len(matches)} injections stand out from the noise, too few to measure the "
            "containment box. Give more, or give the box and `keep_containment=True`"
        )
    offsets = [np.r_[m["freq"], m["f1dot"], np.maximum(m["sky_x"], m["sky_y"])] for m in matches]
    widths = np.quantile(offsets, coverage, axis=0, method="higher")
    is_at_edge = widths.max() > 0.9 * _BOXES_SEARCHED
    # A signal between grid points is half a step from the nearest.
    widths = np.maximum(widths * guess, (first.require("df") / 2, first.require("df1dot") / 2, 0.5))
    # Three digits, rounded up.
    box = {n: float(f"{w * 1.005:.3g}") for n, w in zip(CONTAINMENT, widths, strict=True)}
    said = [
        f"measured on {len(offsets)} injections: " + ", ".join(f"{n} = {box[n]:g}" for n in box)
    ]
    doubt = "the measured box is about as large as was searched; start from a larger box"
    return box, said, [doubt] * bool(is_at_edge)


def _own_rows(truth: Truth, position: Axes) -> Ints:
    """The seeds around `position`, on its frequency track if that is known, loudest first."""
    rows = truth.rows_around(position, _BOXES_SEARCHED)
    rows = rows[truth.band.candidates.statistic[rows] >= truth.criteria.require("seed_threshold")]
    if truth.observation is None:
        return rows
    gaps = truth.track_distances(rows, position)
    # A coarse sky grid may hold no track that close, so the nearest few count too.
    radius = np.clip(3 * gaps.min(initial=np.inf), RECOVERY_RADIUS, 4 * RECOVERY_RADIUS)
    return rows[np.flatnonzero(gaps <= radius)]
