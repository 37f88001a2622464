"""A result joined to its candidates, and each cluster as it was when it formed."""

from collections.abc import Collection

import numpy as np

from cwcluster.methods.interface import ClusterSnapshot, changed_error
from cwcluster.methods.table import method_of
from cwcluster.model.candidates import Candidates
from cwcluster.model.containment import PLANE, box_coordinates, box_of_batch
from cwcluster.pipeline import cluster_candidates
from cwcluster.support.arrays import Floats, Ints
from cwcluster_schemas.errors import InputError
from cwcluster_schemas.results import Cluster, Result


class Scene:
    def __init__(self, result: Result, candidates: Candidates) -> None:
        _check_match(result, candidates)
        self.result, self.candidates, self.parameters = result, candidates, result.parameters
        self.method = method_of(self.parameters)
        threshold = self.parameters.require("occupant_threshold")
        self.rows = np.flatnonzero(candidates.statistic >= threshold)

    def on_plane(self, rows: Ints) -> Floats:
        """Shape (rows, 2)."""
        coordinates = box_coordinates(self.candidates.at(rows), self.parameters)
        return np.column_stack([coordinates[name] for name in PLANE])

    def snapshots(self, ids: Collection[int]) -> list[ClusterSnapshot]:
        wanted = [cluster for cluster in self.result.clusters if cluster.id in ids]
        if len(wanted) < len(ids):
            missing = min(set(ids) - {cluster.id for cluster in wanted})
            count = len(self.result.clusters)
            raise InputError(f"cluster {missing} is not among the result's {count} clusters")
        if not wanted:
            return []
        if (replayed := self.method.replay(wanted, self.candidates, self.parameters)) is not None:
            return replayed
        labels, box = self._labels(), box_of_batch(self.candidates, self.parameters)
        return [self._from_labels(cluster, labels, box) for cluster in wanted]

    def _labels(self) -> Ints:
        if self.result.labels:
            return np.array(self.result.labels)
        # A table of clusters holds no labels.
        again = cluster_candidates(self.candidates, self.parameters.replace(backend="auto"))
        for old, new in zip(self.result.clusters, again.clusters, strict=False):
            if (old.seed.index, old.occupants) != (new.seed.index, new.occupants):
                raise changed_error(old)
        return np.array(again.labels)

    def _from_labels(
        self, cluster: Cluster, labels: Ints, box: dict[str, float]
    ) -> ClusterSnapshot:
        """The others are those near the cluster that no better cluster had taken."""
        own = labels[self.rows]
        near = (own > cluster.id) | (own < 0)
        for name in box.keys() - PLANE:
            low, high = getattr(cluster.extent, name) or self.candidates.ranges[name]
            margin = max((high - low) / 2, 2 * box[name])
            values = self.candidates.axes[name][self.rows]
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
    for name, values in candidates.columns.items():
        stored = [getattr(cluster.seed, name) for cluster in result.clusters]
        # Version 0.1 gave its seeds only the paper's axes.
        if None not in stored and (differs := values[rows] != np.array(stored)).any():
            row = rows[int(differs.argmax())]
            raise InputError(f"row {row} has another {name} than the result's seed. {advice}")
