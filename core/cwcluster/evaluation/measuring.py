"""Measure the containment box: how far a signal's loudest candidate lies from the signal."""

from collections.abc import Sequence

import numpy as np

from cwcluster.evaluation.bands import EvaluationBand
from cwcluster.evaluation.truth import Truth
from cwcluster.methods.density.tracks import observation
from cwcluster.methods.settling import resolve
from cwcluster.model.containment import CONTAINMENT, half_widths
from cwcluster.support.arrays import Floats, Ints
from cwcluster_schemas.errors import InputError
from cwcluster_schemas.parameters import Parameters

_BOXES_SEARCHED = 2.0
# A candidate is the injection's own only if so few off_source_positions have one as loud.
_FALSE_MATCHES = 0.05
_MIN_MATCHES = 5


def measure_containment(
    bands: Sequence[EvaluationBand], parameters: Parameters, coverage: float
) -> tuple[dict[str, float], list[str]]:
    """The half-widths that hold the share `coverage` on each axis, and what to tell the user."""
    first, _ = resolve(parameters.replace(method="density"), bands[0].candidates)
    guess = np.array(half_widths(bands[0].candidates, first))
    guessed = parameters.replace(method="density", **dict(zip(CONTAINMENT, guess, strict=True)))
    truths = [Truth(band, guessed) for band in bands if len(band.injections)]
    by_chance = [
        truth.band.candidates.statistic[_own_rows(truth, off_source)].max(initial=-np.inf)
        for truth in truths
        for off_source in truth.off_source_positions
    ]
    chance = np.quantile(by_chance, 1 - _FALSE_MATCHES, method="lower")
    offsets = [
        truth.offsets(rows[:1], injection)[0]
        for truth in truths
        for injection in truth.band.injections
        if len(rows := _own_rows(truth, injection))
        and truth.band.candidates.statistic[rows[0]] > chance
    ]
    if len(offsets) < _MIN_MATCHES:
        raise InputError(
            f"only {len(offsets)} injections stand out from the noise, too few to measure the "
            "containment box. Give more, or give the box and --keep-containment"
        )
    widths = np.quantile(offsets, coverage, axis=0, method="higher")
    is_at_edge = widths.max() > 0.9 * _BOXES_SEARCHED
    # A signal between grid points is half a step from the nearest.
    widths = np.maximum(widths * guess, (first.require("df") / 2, first.require("df1dot") / 2, 0.5))
    # Three digits, rounded up.
    box = {n: float(f"{w * 1.005:.3g}") for n, w in zip(CONTAINMENT, widths, strict=True)}
    said = [
        f"measured on {len(offsets)} injections: " + ", ".join(f"{n} = {box[n]:g}" for n in box)
    ]
    if is_at_edge:
        said.append("warning: that is about as far as was searched; start from a larger box")
    return box, said


def _own_rows(truth: Truth, position: Floats) -> Ints:
    """The seeds around `position`, on its frequency track if that is known, loudest first."""
    c, p = truth.band.candidates, truth.recovery_criteria
    rows = truth.rows_around(position, _BOXES_SEARCHED)
    rows = rows[c.statistic[rows] >= p.require("seed_threshold")]
    times, _ = observation(p)
    if times is None:
        return rows
    df = p.require("df")
    tracks = times.tracks(c.freq[rows], c.f1dot[rows], c.alpha[rows], c.delta[rows], df)
    freq, f1dot, alpha, delta = position[:, None]
    gaps = np.linalg.norm(tracks - times.tracks(freq, f1dot, alpha, delta, df), axis=1)
    # A coarse sky grid may hold no track that close, so the nearest few count too.
    radius = np.clip(3 * gaps.min(initial=np.inf), p.track_radius, 4 * p.track_radius)
    return rows[np.flatnonzero(gaps <= radius)]
