"""A result joined to its candidates, and each cluster as it was when it formed."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from cwcluster.backends.interface import BackendFactory
from cwcluster.backends.selection import run_on_backend
from cwcluster.methods.adcl.procedure import Diagnostics, iterations
from cwcluster.model.candidates import COLUMNS, Candidates
from cwcluster.model.points import prepare
from cwcluster.model.sky import equatorial_to_cartesian, plane_tilt
from cwcluster.pipeline import cluster_candidates
from cwcluster.support.arrays import Floats, Ints
from cwcluster_schemas.errors import InputError
from cwcluster_schemas.results import Cluster, Result

# With this scale the first sky bin covers the whole disc.
_WHOLE_SKY = 1e-250


@dataclass(frozen=True, eq=False)
class ClusterSnapshot:
    """`members` and `others` are input rows. For `adcl`, both make up the shortlist."""

    cluster: Cluster
    members: Ints
    others: Ints
    diagnostics: Diagnostics | None = None


class Scene:
    def __init__(self, result: Result, candidates: Candidates) -> None:
        _check_match(result, candidates)
        self.result, self.candidates, self.parameters = result, candidates, result.parameters
        threshold = self.parameters.require("occupant_threshold")
        self.rows = np.flatnonzero(candidates.statistic >= threshold)

    def on_plane(self, rows: Ints) -> tuple[Floats, Floats]:
        alpha, delta = self.candidates.alpha[rows], self.candidates.delta[rows]
        return equatorial_to_cartesian(alpha, delta, plane_tilt(self.parameters))[:2]

    def snapshots(self, ids: Collection[int]) -> list[ClusterSnapshot]:
        wanted = [cluster for cluster in self.result.clusters if cluster.id in ids]
        if len(wanted) < len(ids):
            missing = min(set(ids) - {cluster.id for cluster in wanted})
            count = len(self.result.clusters)
            raise InputError(f"cluster {missing} is not among the result's {count} clusters")
        if not wanted:
            return []
        if self.parameters.method == "adcl":
            return run_on_backend("auto", lambda factory: self._replay(wanted, factory))[0]
        labels = self._labels()
        return [self._from_labels(cluster, labels) for cluster in wanted]

    def _replay(self, wanted: list[Cluster], factory: BackendFactory) -> list[ClusterSnapshot]:
        """A result keeps no histograms, so the procedure runs again as far as is needed."""
        points = prepare(self.candidates, self.parameters)
        backend = factory(points.x, points.y, points.sky_x, points.sky_y)
        waiting = {cluster.seed.index: cluster for cluster in wanted}
        snapshots = []
        for found, seen in iterations(points, backend, self.parameters):
            cluster = waiting.pop(int(points.rows[found.seed]), None)
            if cluster is None:
                continue
            if (cluster.occupants, cluster.outcome) != (len(found.members), found.outcome):
                raise _changed(cluster)
            shortlist = found.members
            if found.outcome != "no_overdensity":
                shortlist = backend.members(
                    found.seed, seen.scale, seen.last_annulus, _WHOLE_SKY, 1
                )
            others = np.setdiff1d(shortlist, found.members)
            snapshots.append(
                ClusterSnapshot(cluster, points.rows[found.members], points.rows[others], seen)
            )
            if not waiting:
                return snapshots
        raise _changed(next(iter(waiting.values())))

    def _labels(self) -> Ints:
        if self.result.labels:
            return np.array(self.result.labels)
        # A table of clusters holds no labels.
        again = cluster_candidates(self.candidates, self.parameters.replace(backend="auto"))
        for old, new in zip(self.result.clusters, again.clusters, strict=False):
            if (old.seed.index, old.occupants) != (new.seed.index, new.occupants):
                raise _changed(old)
        return np.array(again.labels)

    def _from_labels(self, cluster: Cluster, labels: Ints) -> ClusterSnapshot:
        """The others are those near the cluster that no better cluster had taken."""
        own = labels[self.rows]
        near = (own > cluster.id) | (own < 0)
        for name, step in ("freq", "df"), ("f1dot", "df1dot"):
            low, high = getattr(cluster.extent, name)
            margin = max((high - low) / 2, 50 * self.parameters.require(step))
            values = getattr(self.candidates, name)[self.rows]
            near &= (values >= low - margin) & (values <= high + margin)
        return ClusterSnapshot(cluster, self.rows[own == cluster.id], self.rows[near])


def _check_match(result: Result, candidates: Candidates) -> None:
    advice = "Give the files that the result came from, in the same order"
    if len(candidates) != result.counts.rows:
        raise InputError(
            f"the result has {result.counts.rows:,} rows, but the candidates {len(candidates):,}. "
            + advice
        )
    rows = [cluster.seed.index for cluster in result.clusters]
    labels_fit = len(result.labels) in (0, len(candidates))
    if not labels_fit or not all(0 <= row < len(candidates) for row in rows):
        raise InputError("the result is damaged: its seeds or labels do not fit its rows")
    for name in COLUMNS:
        stored = np.array([getattr(cluster.seed, name) for cluster in result.clusters])
        if (differs := getattr(candidates, name)[rows] != stored).any():
            row = rows[int(differs.argmax())]
            raise InputError(f"row {row} has another {name} than the result's seed. {advice}")


def _changed(cluster: Cluster) -> InputError:
    return InputError(
        f"cluster {cluster.id} does not form again from these candidates: they, or the version "
        "of cwcluster, differ from the result's. Cluster them again"
    )
