"""A result's clusters as rows that can be matched, and as the start of a history."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cwcluster.methods.times import dated_observation
from cwcluster.model.candidates import Candidates
from cwcluster.model.observation import Observation, common_length, duration, observation_of
from cwcluster.model.statistics import NOISE_2F, summed_two_f
from cwcluster.support.arrays import Ints
from cwcluster_schemas.axes import AXES
from cwcluster_schemas.errors import ParameterError
from cwcluster_schemas.history import Step
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.results import Cluster, Row, Seed


@dataclass(frozen=True, eq=False)
class Peaks:
    """Each cluster's seed, followed by its second peak, which may be another signal."""

    rows: list[Row]
    owners: Ints
    """The place of each one's cluster."""
    candidates: Candidates


def peaks_of(clusters: Sequence[Cluster], parameters: Parameters) -> Peaks:
    pairs = [
        (place, row)
        for place, one in enumerate(clusters)
        for row in filter(None, (one.seed, one.second_peak))
    ]
    rows = [row for _, row in pairs]
    stated = {name: v for name in AXES if (v := getattr(parameters, name, None)) is not None}
    values = [stated | row.axes for row in rows]
    known = {"freq", "f1dot"}.union(*values)
    axes = {n: np.array([own.get(n, 0.0) for own in values], float) for n in AXES if n in known}
    statistic = np.array([row.statistic for row in rows], float)
    return Peaks(rows, np.array([place for place, _ in pairs], int), Candidates(axes, statistic))


def times_of(parameters: Parameters, rows: Candidates) -> Observation | None:
    """With real dates if anything tells them."""
    try:
        return dated_observation(parameters, rows) or observation_of(parameters, rows.varying)
    except ParameterError:
        return None


def history_of(
    cluster: Cluster, peak: Row, parameters: Parameters, observation: Observation | None
) -> list[Step]:
    """The cluster's own, or else its first step."""
    if cluster.history and peak is cluster.seed:
        return cluster.history
    if cluster.pending:
        return [cluster.history[0].model_copy(update={"statistic": peak.statistic, "excess": None})]
    columns: dict[str, object] = {parameters.statistic or "": peak.statistic}
    columns |= peak.extra if isinstance(peak, Seed) else {}
    count = _coherent_segments(parameters, observation)
    total = count and summed_two_f(columns, count)
    first = Step(
        cluster=cluster.history[0].cluster if cluster.history else cluster.id,
        statistic=peak.statistic,
        t_coh=observation and observation.t_coh,
        segments=count,
        excess=total - NOISE_2F * count if count and total else None,
    )
    return [first]


def _coherent_segments(parameters: Parameters, observation: Observation | None) -> int | None:
    """None unless the segments are known: a guessed number would make a wrong cut."""
    if not (observation and parameters.segments):
        return None
    length = common_length(observation.segments)
    if length and 0.5 < length / observation.t_coh < 2:
        return len(observation.segments)
    return max(round(duration(observation.segments) / observation.t_coh), 1)
