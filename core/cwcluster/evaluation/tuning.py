"""Search a method's parameters for the best trade of signals against noise follow-ups."""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.optimize import Bounds, direct

from cwcluster.backends.selection import repeated
from cwcluster.evaluation.bands import EvaluationBand, find_bands, load_band
from cwcluster.evaluation.curve import Curve
from cwcluster.evaluation.scoring import BandScore, score_band
from cwcluster.evaluation.truth import Truth
from cwcluster.methods.settling import settle
from cwcluster.methods.table import method_of
from cwcluster.support.arrays import Floats
from cwcluster_schemas.errors import InputError
from cwcluster_schemas.parameters import Parameters

# A figure from a hundred injections jumps about. Its mean over nearby goals overfits less.
_BUDGET_FACTORS = 2 ** np.linspace(-1, 1, 5)
_MISS_FACTORS = (1.0, 1.5, 2.0)

Cut = dict[str, float | None]


@dataclass(frozen=True)
class Budget:
    """The most injections for this many clusters per noise band, or without one, per band."""

    follow_ups: float

    def loss(self, curve: Curve | None, injected: Sequence[BandScore]) -> float:
        costs = np.concatenate([curve.cost(one.best) if curve else one.ranks for one in injected])
        return -float(np.mean([(costs <= self.follow_ups * f).sum() for f in _BUDGET_FACTORS]))

    def cut(self, curve: Curve | None, injected: Sequence[BandScore]) -> Cut:
        return _cut(curve, self.follow_ups)


@dataclass(frozen=True)
class Efficiency:
    """The fewest noise clusters at this share of the detectable injections."""

    share: float

    def loss(self, curve: Curve | None, injected: Sequence[BandScore]) -> float:
        """Below 1 if the share is reached, and otherwise 1 for each injection that is lacking."""
        costs = _costs(curve, injected)
        if lacking := int(np.isinf(costs[: _rank(self.share, costs) + 1]).sum()):
            return lacking
        cost = np.mean([costs[_rank(1 - (1 - self.share) * f, costs)] for f in _MISS_FACTORS])
        return 1 - 1 / (1 + math.log1p(cost))

    def cut(self, curve: Curve | None, injected: Sequence[BandScore]) -> Cut:
        costs = _costs(curve, injected)
        return _cut(curve, costs[_rank(self.share, costs)])


def goal_of(efficiency: float | None, budget: float | None) -> tuple[Budget | Efficiency, str]:
    """Also in words."""
    if budget is None and efficiency is not None and 0 < efficiency <= 1:
        return Efficiency(efficiency), f"{100 * efficiency:g}% efficiency"
    if efficiency is None and budget is not None and 0 <= budget < math.inf:
        return Budget(budget), f"{budget:g} follow-ups per band"
    raise InputError("give either `efficiency`, above 0 and at most 1, or `budget`, 0 or more")


def _cut(curve: Curve | None, cost: float) -> Cut:
    if curve:
        return {"min_score": curve.cut_for(cost)}
    return {"max_clusters": max(int(cost), 1) if cost < math.inf else None}


def _costs(curve: Curve | None, injected: Sequence[BandScore]) -> Floats:
    costs = np.concatenate(
        [(curve.cost(one.best) if curve else one.ranks)[one.detectable] for one in injected]
    )
    if not len(costs):
        raise InputError("no injection is detectable: none has a seed near it")
    return np.sort(costs)


def _rank(share: float, costs: Floats) -> int:
    return max(math.ceil(share * len(costs) - 1e-9), 1) - 1


def search_ranges(band: EvaluationBand, start: Parameters) -> dict[str, tuple[float, float]]:
    settled = settle(band.with_segments(start), band.candidates).parameters
    return method_of(settled).tuning_ranges(settled)


def load_split(
    bands: Sequence[Path], holdout: Sequence[Path], parameters: Parameters
) -> tuple[list[EvaluationBand], list[EvaluationBand]]:
    """The bands to tune on, and those to report on."""
    held_paths = find_bands(holdout)
    paths = [p for p in find_bands(bands) if p.resolve() not in map(Path.resolve, held_paths)]
    used, held = ([load_band(path, parameters) for path in some] for some in (paths, held_paths))
    if not held:
        used, held = _hold_out(used)
    _check_split(used, held)
    return used, held


def _hold_out(bands: Sequence[EvaluationBand]) -> tuple[list[EvaluationBand], list[EvaluationBand]]:
    """Bands to tune on and to report on: the last third of each kind is held out."""
    tuning, held = [], []
    for has_injections in (False, True):
        kind = [band for band in bands if bool(len(band.injections)) == has_injections]
        split = len(kind) - max(len(kind) // 3, 1)
        tuning += kind[:split]
        held += kind[split:]
    return tuning, held


def _check_split(tuning: Sequence[EvaluationBand], held: Sequence[EvaluationBand]) -> None:
    kinds = {True} | {bool(band.injections) for band in (*tuning, *held)}
    for bands, purpose in ((tuning, "tune on"), (held, "hold out")):
        if {bool(band.injections) for band in bands} != kinds:
            raise InputError(
                f"too few bands to {purpose}: tuning and the held-out figures each need a band "
                "with a NAME.injections.csv beside it, and a noise band if the other has one"
            )
    seen = {file.sha256: band.name for band in tuning for file in band.candidates.inputs}
    for band in held:
        if twins := [seen[f.sha256] for f in band.candidates.inputs if f.sha256 in seen]:
            raise InputError(f"{band.name}: is held out, but is the same band as {twins[0]}")


class _OutOfTrialsError(Exception):
    """DIRECT would finish its round, and so exceed its limit."""


def tune(
    bands: Sequence[EvaluationBand],
    start: Parameters,
    goal: Budget | Efficiency,
    trials: int,
    progress: Callable[[int, int], object] | None = None,
) -> tuple[Parameters, bool]:
    """The best parameters tried, with their cut, and whether they meet the goal.

    `start` is tried first, and stays unless another is better.
    """
    truths, ranges = [Truth(band, start) for band in bands], search_ranges(bands[0], start)
    # A score cut needs one temperature for all bands.
    if quiet := next((band for band in bands if not band.injections), None):
        settled = settle(quiet.with_segments(start), quiet.candidates).parameters
        start = start.replace(temperature=settled.temperature)
    start = start.model_copy(update={"min_score": None, "max_clusters": None})
    tried: dict[Parameters, tuple[float, Cut]] = {}

    def loss(parameters: Parameters) -> float:
        if parameters not in tried:
            if len(tried) == trials:
                raise _OutOfTrialsError
            with repeated(trials * len(truths)):
                band_scores = [score_band(truth, parameters) for truth in truths]
            noise = [one.scores for one in band_scores if not len(one.hits)]
            curve = Curve(noise) if noise else None
            injected = [one for one in band_scores if len(one.hits)]
            tried[parameters] = goal.loss(curve, injected), goal.cut(curve, injected)
            if progress:
                progress(len(tried), trials)
        return tried[parameters][0]

    def loss_at(logarithms: Floats) -> float:
        values = {n: float(f"{v:.3g}") for n, v in zip(ranges, np.exp(logarithms), strict=True)}
        if "min_occupants" in values:
            values["min_occupants"] = int(values["min_occupants"])
        return loss(start.replace(**values))

    loss(start)
    with contextlib.suppress(_OutOfTrialsError):
        bounds = Bounds(*np.log(list(ranges.values())).T)
        direct(loss_at, bounds, maxfun=10 * trials, locally_biased=False)
    best = min(tried, key=loss)
    return best.replace(**tried[best][1]), loss(best) < 1
