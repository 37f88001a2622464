"""A result joined to its candidates, and each cluster as it was when it formed."""

from collections.abc import Collection
from contextlib import suppress

import numpy as np

from cwcluster.methods.by_band import Part, split
from cwcluster.methods.interface import ClusterSnapshot, changed_error
from cwcluster.methods.table import method_of
from cwcluster.model.candidates import Candidates
from cwcluster.model.containment import PLANE, box_coordinates
from cwcluster.model.settled import Settled
from cwcluster.pipeline import cluster_candidates
from cwcluster.support.arrays import Floats, Ints
from cwcluster_schemas.errors import InputError
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.results import Cluster, Result, parameters_at, parameters_to_repeat


class Scene:
    def __init__(self, result: Result, candidates: Candidates) -> None:
        _check_match(result, candidates)
        self.result, self.candidates, self.parameters = result, candidates, result.parameters
        self.settled = Settled.of(self.parameters, candidates)
        self.method = method_of(self.parameters)
        threshold = self.parameters.require("occupant_threshold")
        self.rows = np.flatnonzero(candidates.statistic >= threshold)

    def parameters_of(self, cluster: Cluster) -> Parameters:
        return parameters_at(self.result, cluster.seed.freq)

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
        if (replayed := self._replay(wanted)) is not None:
            return replayed
        labels = self._labels()
        box = self.settled.with_values(dsky=self.parameters_of(wanted[0]).dsky).box
        return [self._from_labels(cluster, labels, box) for cluster in wanted]

    def _replay(self, wanted: list[Cluster]) -> list[ClusterSnapshot] | None:
        c, p = self.candidates, self.parameters
        if self.result.bands:
            parts = split(c, parameters_to_repeat(self.result), self.settled)
            if (first := self._replay_in_band(wanted[0], parts)) is None:
                return None
            return [first, *filter(None, (self._replay_in_band(one, parts) for one in wanted[1:]))]
        replayed = self.method.replay(wanted, c, p)
        for snapshot in replayed or ():
            if len(snapshot.members) != snapshot.cluster.occupants:
                raise changed_error(snapshot.cluster)
        return replayed

    def _replay_in_band(self, cluster: Cluster, parts: list[Part]) -> ClusterSnapshot | None:
        """In the band that owns its seed, or failing that in the one beside it."""
        row = cluster.seed.index
        viewers = [
            part for part in parts if part.band.view[0] <= cluster.seed.freq < part.band.view[1]
        ]
        for part in sorted(viewers, key=lambda part: not part.band.owns(self.candidates.freq[row])):
            rows = np.arange(len(self.candidates)) if part.rows is None else part.rows
            seed = cluster.seed.model_copy(update={"index": int(rows.searchsorted(row))})
            local = cluster.model_copy(update={"seed": seed})
            with suppress(InputError):
                seen = self.method.replay([local], part.candidates(), part.settled.parameters)
                if seen is None:
                    return None
                members, others = rows[seen[0].members], rows[seen[0].others]
                return ClusterSnapshot(cluster, members, others, seen[0].diagnostics)
        raise changed_error(cluster)

    def _labels(self) -> Ints:
        if self.result.labels:
            return np.array(self.result.labels)
        # A table of clusters holds no labels.
        parameters = parameters_to_repeat(self.result).replace(backend="auto")
        again = cluster_candidates(self.candidates, parameters, is_one_band=not self.result.bands)
        for old, new in zip(self.result.clusters, again.clusters, strict=False):
            if (old.seed.index, old.occupants) != (new.seed.index, new.occupants):
                raise changed_error(old)
        return np.array(again.labels)

    def _from_labels(
        self, cluster: Cluster, labels: Ints, box: dict[str, float]
    ) -> ClusterSnapshot:
        """The others are those near the cluster that no better cluster had taken."""
        near = self.rows
        for name in (name for name in self.candidates.axes if name in box.keys() - PLANE):
            low, high = getattr(cluster.extent, name) or self.candidates.ranges[name]
            margin = max((high - low) / 2, 2 * box[name])
            values = self.candidates.axes[name][near]
            near = near[(values >= low - margin) & (values <= high + margin)]
        members = np.flatnonzero(labels == cluster.id)
        others = near[(labels[near] > cluster.id) | (labels[near] < 0)]
        return ClusterSnapshot(cluster, members, others)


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
