"""The probability that a band's noise alone gives a cluster as good as each of its own."""

import math
from collections.abc import Sequence

import numpy as np

from cwcluster.methods.by_band import Part
from cwcluster.methods.interface import RawCluster
from cwcluster.methods.table import method_of
from cwcluster.model.candidates import Candidates
from cwcluster.model.points import loudest_first
from cwcluster.support.arrays import Floats, Ints

# The best few may be signals, so only their number enters the fit.
FIRST_RANK, LAST_RANK = 10, 150
# The tail of a chi-squared distribution steepens. Its scale among the best few is this share of
# the fitted one, for every method and every kind of noise band that we have measured.
STEEPENING = 0.8
MIN_CLUSTERS = 80
_SATURATING_CLUSTERS, _SATURATING_SHARE = 20, 0.6


def mark_false_alarms(found: Sequence[RawCluster], rows: int) -> list[str]:
    """For clusters that come best first. If they stay null, a note gives the reason."""
    held = sum(len(one.members) for one in found[:_SATURATING_CLUSTERS])
    if len(found) < MIN_CLUSTERS:
        reason = (
            f"it takes {MIN_CLUSTERS} clusters to show the noise, and the list has {len(found)}"
        )
    elif held > _SATURATING_SHARE * rows:
        reason = f"the list is saturated: {_SATURATING_CLUSTERS} clusters hold {held / rows:.0%}"
    elif (expected := expected_from_noise(np.array([one.score for one in found]))) is None:
        reason = "the scores are too alike to show the noise"
    else:
        for one, probability in zip(found, (-np.expm1(-expected)).tolist(), strict=True):
            one.false_alarm = probability
        return []
    return [f"false_alarm is null: {reason}"] if found else []


def ranked(
    by_band: Sequence[list[RawCluster]], parts: Sequence[Part], candidates: Candidates
) -> list[RawCluster]:
    if len(parts) == 1:
        return by_band[0]
    clusters = [one for some in by_band for one in some]
    scores = np.array([one.score for one in clusters])
    every = [part.settled.parameters for part in parts]
    if all(len({getattr(p, n) for p in every}) == 1 for n in method_of(every[0]).scores_depend_on):
        order = loudest_first(candidates, np.array([one.seed for one in clusters], np.int64))
        order = order[np.argsort(-scores[order], kind="stable")]
    else:
        ranks = np.array([rank for some in by_band for rank in range(len(some))])
        order = by_false_alarm(scores, np.array([o.false_alarm for o in clusters], float), ranks)
    return [clusters[i] for i in order]


def by_false_alarm(scores: Floats, probabilities: Floats, ranks: Ints) -> Ints:
    """The order of clusters from several bands. `ranks` are their places in their own.

    A cluster whose probability is NaN keeps the place that its score gives it, so that a signal
    which fills its band stays on top.
    """
    order = np.argsort(-scores, kind="stable")
    has_one = ~np.isnan(probabilities[order])
    known = order[has_one]
    # Probabilities round to 1 for most of the noise, which then goes by its rank in its band.
    probability = probabilities[known]
    order[has_one] = known[np.lexsort((ranks[known] * (probability == 1), probability))]
    return order


def expected_from_noise(scores: Floats) -> Floats | None:
    """How many noise clusters would reach each score, by an exponential fitted to the tail."""
    # Towards its end a list is incomplete.
    last = min(LAST_RANK, len(scores) // 2)
    with np.errstate(all="ignore"):
        above = np.minimum(scores[:last], scores[FIRST_RANK]) - scores[last]
        scale = above.sum() / (last - FIRST_RANK)
        if not 0 < scale < np.inf:
            return None
        beyond = (scores - scores[last]) / scale - math.log(last / FIRST_RANK)
        expected: Floats = FIRST_RANK * np.exp(-np.maximum(beyond, beyond / STEEPENING))
    return expected
