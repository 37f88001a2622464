"""Run a method on a band and note what became of each injection."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from cwcluster.evaluation.truth import Truth
from cwcluster.model.candidates import Candidates
from cwcluster.pipeline import cluster_candidates
from cwcluster.support.arrays import Floats, Ints, Mask
from cwcluster.vetting.cuts import NO_CUTS, left_out_by
from cwcluster_schemas.evaluation import Missed, Reason
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.results import Result


@dataclass(frozen=True, eq=False)
class BandScore:
    """One method on one band. Scores ignore min_score and max_clusters; counts obey them."""

    seeds: int
    clusters: int
    singles: int
    scores: Floats
    detectable: Mask
    best: Floats
    """For each injection, the best score among the seeds near it, or -inf."""
    best_by_chance: Floats
    ranks: Floats
    """For each injection, how many of the band's best clusters it takes to recover it, or inf."""
    hits: Ints
    """For each injection, the seeds near it."""
    missed: list[Missed]
    warnings: list[str]
    temperature: float | None
    """Scores compare only between bands that share it."""


def score_band(truth: Truth, parameters: Parameters) -> BandScore:
    given = truth.band.with_segments(parameters)
    # Whether there is a cut can decide the temperature.
    idle_cut = {} if given.min_score is None else {"min_score": -sys.float_info.max}
    result = cluster_candidates(truth.band.candidates, given.model_copy(update=NO_CUTS | idle_cut))
    scores = np.array([cluster.score for cluster in result.clusters])
    occupants = np.array([cluster.occupants for cluster in result.clusters], np.int64)
    cuts = left_out_by(scores, occupants, [one.tags for one in result.clusters], parameters)
    kept, ranked = (
        ~np.any(list(cuts.values()), axis=0),
        ~(cuts["min_occupants"] | cuts["drop_tags"]),
    )
    seed_rows = np.array([cluster.seed.index for cluster in result.clusters], np.int64)
    hits = np.array([np.isin(seed_rows[kept], rows).sum() for rows in truth.boxes], np.int64)
    return BandScore(
        seeds=truth.seeds,
        clusters=int(kept.sum()),
        singles=int((occupants[kept] == 1).sum()),
        scores=scores[ranked],
        detectable=truth.detectable,
        best=best_scores(truth.boxes, seed_rows[ranked], scores[ranked]),
        best_by_chance=best_scores(truth.off_source_boxes, seed_rows[ranked], scores[ranked]),
        ranks=-best_scores(truth.boxes, seed_rows[ranked], -1.0 - np.arange(ranked.sum())),
        hits=hits,
        missed=list(_missed(truth, result, seed_rows, np.flatnonzero(hits == 0))),
        warnings=result.warnings,
        temperature=result.parameters.temperature,
    )


def best_scores(boxes: Sequence[Ints], seed_rows: Ints, scores: Floats) -> Floats:
    return np.array([scores[np.isin(seed_rows, rows)].max(initial=-np.inf) for rows in boxes])


def why_seedless(
    candidates: Candidates, near: Ints, labels: Ints, seed_threshold: float
) -> tuple[Reason, int | None]:
    """Why none of the rows `near` an injection, loudest first, is a seed. And whose they are."""
    if not len(near) or (loudest := candidates.statistic[near[0]]) < seed_threshold:
        return "undetectable", None
    if (cluster := int(labels[near[0]])) < 0:
        return "unclustered", None
    has_louder = candidates.statistic[labels == cluster].max() > loudest
    return "swallowed" if has_louder else "misplaced", cluster


def _missed(truth: Truth, result: Result, seed_rows: Ints, injections: Ints) -> Iterator[Missed]:
    labels, threshold = np.array(result.labels, np.int64), truth.criteria.require("seed_threshold")
    for injection in injections.tolist():
        rows = truth.boxes[injection]
        reason, cluster = why_seedless(truth.candidates, rows, labels, threshold)
        peak = None if cluster is None else result.clusters[cluster].second_peak
        if len(near := np.flatnonzero(np.isin(seed_rows, rows))):
            reason, cluster, peak = "cut", int(near[0]), None
        yield Missed(
            band=truth.band.name,
            injection=injection,
            reason=reason,
            statistic=truth.loudest[injection] if len(rows) else None,
            cluster=cluster,
            shown_as_second_peak=peak is not None and peak.index in rows,
        )
