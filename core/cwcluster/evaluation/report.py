"""Pool the band_scores of many bands into the figures of an evaluation."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from cwcluster.evaluation.bands import EvaluationBand
from cwcluster.evaluation.curve import Curve
from cwcluster.evaluation.intervals import proportion, rejection
from cwcluster.evaluation.scoring import BandScore, score_band
from cwcluster.evaluation.truth import Truth
from cwcluster.support.version import __version__
from cwcluster_schemas.errors import ParameterError
from cwcluster_schemas.evaluation import AtBudget, Criterion, CurvePoint, Evaluation, MethodReport
from cwcluster_schemas.parameters import Parameters


def evaluate(
    bands: Iterable[EvaluationBand],
    recovery_criteria: Parameters,
    setups: Mapping[str, Parameters],
    budgets: Sequence[float],
    *,
    optional: bool = False,
) -> Evaluation:
    """Only one band is held at a time. An `optional` set-up is left out if it lacks parameters."""
    noise: list[str] = []
    injected: list[str] = []
    warnings, injections, detectable = [], 0, 0
    band_scores: dict[str, list[BandScore]] = {name: [] for name in setups}
    criteria: set[Criterion] = set()
    for band in bands:
        truth = Truth(band, recovery_criteria)
        (injected if len(band.injections) else noise).append(band.name)
        injections += len(band.injections)
        detectable += int(truth.detectable.sum())
        criteria.add("box" if truth.uses_box else "track")
        for name in list(band_scores):
            try:
                band_scores[name].append(score_band(truth, setups[name]))
            except ParameterError as error:
                if not optional or len(band_scores) == 1:
                    raise
                warnings.append(f"{name} is left out: {error}")
                del band_scores[name]
                continue
            warnings += band_scores[name][-1].warnings
        if len(band.injections) and not any(map(len, truth.boxes)):
            warnings.append(f"{band.name}: no candidate is near any injection; are they its own?")
    if not noise:
        warnings.append(
            "no noise band, so no noise rejection, and no curve against noise follow-ups"
        )
    for name, scores in band_scores.items():
        if noise and injected and len({one.temperature for one in scores}) > 1:
            warnings.append(
                f"{name}: each band has its own temperature, which signals raise, so the figures "
                "at a number of noise follow-ups are too good. Give `temperature`"
            )
    if not injected:
        warnings.append("no band has a NAME.injections.csv beside it, so no efficiency")
    return Evaluation(
        version=__version__,
        noise_bands=noise,
        injection_bands=injected,
        criteria=sorted(criteria),
        injections=injections,
        detectable=detectable,
        warnings=list(dict.fromkeys(warnings)),
        methods=[report(name, setups[name], band_scores[name], budgets) for name in band_scores],
    )


def report(
    name: str, parameters: Parameters, band_scores: Sequence[BandScore], budgets: Sequence[float]
) -> MethodReport:
    noise = [one for one in band_scores if not len(one.hits)]
    injected = [one for one in band_scores if len(one.hits)]
    seeds, clusters = sum(one.seeds for one in noise), sum(one.clusters for one in noise)
    hits = np.concatenate([one.hits for one in band_scores])
    detectable = np.concatenate([one.detectable for one in band_scores])
    points, at_budgets = _curve(noise, injected, budgets) if noise and injected else ([], [])
    excess = None
    if noise and injected:
        excess = sum(one.clusters - clusters / len(noise) for one in injected) / len(hits)
    pairs = [
        (p.noise_rejection, p.efficiency)
        for p in points
        if p.noise_rejection is not None and p.efficiency is not None
    ]
    return MethodReport(
        name=name,
        parameters=parameters,
        noise_clusters=clusters / len(noise) if noise else None,
        noise_rejection=rejection(clusters, seeds),
        noise_rejection_without_singles=rejection(clusters - sum(o.singles for o in noise), seeds),
        efficiency=proportion(int((hits[detectable] > 0).sum()), int(detectable.sum())),
        recovered=int((hits > 0).sum()),
        clusters_per_signal=hits[hits > 0].mean() if hits.any() else None,
        excess_clusters_per_signal=excess,
        rejection_at_95_efficiency=max((r for r, e in pairs if e >= 0.95), default=None),
        efficiency_at_90_rejection=max((e for r, e in pairs if r >= 0.9), default=None),
        budgets=at_budgets,
        curve=points,
        ranks=sorted(int(rank) for one in injected for rank in one.ranks if rank < np.inf),
        missed=[missed for one in injected for missed in one.missed],
    )


def _curve(
    noise: Sequence[BandScore], injected: Sequence[BandScore], budgets: Sequence[float]
) -> tuple[list[CurvePoint], list[AtBudget]]:
    curve = Curve([one.scores for one in noise])
    seeds = sum(one.seeds for one in noise) / len(noise)
    best = np.concatenate([one.best for one in injected])
    by_chance = np.concatenate([one.best_by_chance for one in injected])
    detectable = np.concatenate([one.detectable for one in injected])
    steps = np.unique(best[best > -np.inf])[::-1]
    points = [
        CurvePoint(
            score=score,
            noise_follow_ups=cost,
            recovered=int((best >= score).sum()),
            noise_rejection=1 - cost / seeds if seeds else None,
            efficiency=(best[detectable] >= score).mean() if detectable.any() else None,
        )
        for score, cost in zip(steps, curve.cost(steps), strict=True)
    ]
    return points, [
        AtBudget(
            noise_follow_ups=budget,
            recovered=curve.recovered(best, budget),
            chance=curve.recovered(by_chance, budget) / len(by_chance),
        )
        for budget in budgets
    ]
