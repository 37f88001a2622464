"""Describe the clusters that a method found, in the terms of the input rows."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from cwcluster.methods.interface import RawCluster, RawHill, labels_of
from cwcluster.model.candidates import Candidates
from cwcluster.model.containment import PLANE
from cwcluster.model.points import Points
from cwcluster.model.sky import equatorial_to_cartesian, plane_tilt
from cwcluster.support.arrays import Floats, Ints, blocks
from cwcluster_schemas.axes import SKY
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.results import Cluster, Counts, Extent, Hill, Row, Seed

# A point on the plane, up to rounding, is in neither hemisphere.
_ON_THE_PLANE = 1e-9
_CLUSTERS_AT_A_TIME = 256
_NUMBERS = ("score", "nf", "radius_f", "radius_sky", "background", "false_alarm", "expected_noise")
_NO_HILL = (None,) * len(RawHill._fields)
_NO_SKY: dict[str, Any] = dict.fromkeys((*SKY, *PLANE))


def label_rows(found: Sequence[RawCluster], points: Points) -> Ints:
    labels = labels_of(found, len(points.candidates))
    labels[points.repeats] = labels[points.originals]
    return labels


def count(clusters: Sequence[RawCluster], points: Points, seeds: int, dropped: int) -> Counts:
    return Counts(
        rows=len(points.candidates),
        candidates=len(points),
        duplicates=len(points.repeats),
        seeds=seeds,
        clusters=len(clusters),
        single_occupant_clusters=sum(len(one.members) == 1 for one in clusters),
        dropped_clusters=dropped,
        second_peaks=sum(one.second_peak is not None for one in clusters),
    )


class ClusterColumns(Sequence[Cluster]):
    """Clusters as arrays. A `Cluster`, which takes ten times the memory, is made when asked for."""

    def __init__(
        self, found: Sequence[RawCluster], labels: Ints, candidates: Candidates, p: Parameters
    ) -> None:
        def column(values: Iterable[Any], *shape: int) -> Floats:
            return np.array(list(values), float).reshape(len(found), *shape)

        self._seed_rows = np.array([one.seed for one in found], np.int64)
        self._seeds = candidates.take(self._seed_rows)
        self._peak_rows = np.array([one.second_peak or 0 for one in found], np.int64)
        self._peaks = {name: v[self._peak_rows] for name, v in candidates.columns.items()}
        self._has_peak = np.array([one.second_peak is not None for one in found], bool)
        # NaN stands for null.
        self._numbers = {name: column(getattr(one, name) for one in found) for name in _NUMBERS}
        self._numbers["occupants"] = column(len(one.members) for one in found)
        self._hills = column((one.hill or _NO_HILL for one in found), len(_NO_HILL))
        self._outcomes, self._tags = [one.outcome for one in found], [one.tags for one in found]
        self._spans = _spans(labels, self._seed_rows, candidates, plane_tilt(p)) if found else {}
        below, above = self._spans.pop("height", np.zeros((len(found), 2))).T
        self._straddles = (below < -_ON_THE_PLANE) & (above > _ON_THE_PLANE)

    def __len__(self) -> int:
        return len(self._seed_rows)

    def __getitem__(self, which: Any) -> Any:
        ids = range(len(self))[which]
        made = self._make(np.array(ids, np.int64).ravel())
        return made if isinstance(ids, range) else made[0]

    def __iter__(self) -> Iterator[Cluster]:
        return (one for block in blocks(len(self), _CLUSTERS_AT_A_TIME) for one in self[block])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __repr__(self) -> str:
        return repr(list(self))

    def _make(self, ids: Ints) -> list[Cluster]:
        def records(columns: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
            lists = [values[ids].tolist() for values in columns.values()]
            return (
                {name: v[i] for name, v in zip(columns, lists, strict=True)}
                for i in range(len(ids))
            )

        parts = zip(
            ids.tolist(),
            records(self._numbers),
            records({"index": self._seed_rows} | self._seeds.columns),
            records(self._seeds.extra),
            records({"index": self._peak_rows} | self._peaks),
            records(dict(zip(RawHill._fields, self._hills.T, strict=True))),
            records(self._spans),
            strict=True,
        )
        return [
            Cluster(
                id=i,
                outcome=self._outcomes[i],
                **_plain(numbers),
                seed=Seed(**_NO_SKY | seed, extra=_plain(extra)),
                hill=None if math.isnan(hill["passed"]) else Hill(**_plain(hill)),
                second_peak=Row(**_NO_SKY | peak) if self._has_peak[i] else None,
                extent=Extent(**_NO_SKY | extent),
                both_hemispheres=bool(self._straddles[i]),
                tags=list(self._tags[i]),
            )
            for i, numbers, seed, extra, peak, hill, extent in parts
        ]


def _plain(record: Mapping[str, Any]) -> dict[str, Any]:
    def plain(value: object) -> int | float | str | None:
        if isinstance(value, float):
            return value if math.isfinite(value) else None
        return value if value is None or isinstance(value, int | str) else str(value)

    return {name: plain(value) for name, value in record.items()}


def _spans(labels: Ints, seed_rows: Ints, candidates: Candidates, tilt: float) -> dict[str, Floats]:
    """Shape (clusters, 2): the bounds on each axis, on the sky plane, and in height above it."""
    spans: dict[str, Floats] = {}
    labelled = np.flatnonzero(labels >= 0)
    for rows in (labelled[block] for block in blocks(len(labelled))):
        owner, columns = labels[rows], candidates.at(rows)
        if (alpha := columns.get("alpha")) is not None:
            sky = equatorial_to_cartesian(alpha, columns["delta"], tilt)
            columns |= zip((*PLANE, "height"), sky, strict=True)
            turns = np.round(alpha / (2 * np.pi) - candidates.alpha[seed_rows[owner]] / (2 * np.pi))
            columns["alpha"] = alpha - 2 * np.pi * turns
        for name, values in columns.items():
            if name not in spans:
                spans[name] = np.outer((np.inf, -np.inf), np.ones(len(seed_rows)))
            np.minimum.at(spans[name][0], owner, values)
            np.maximum.at(spans[name][1], owner, values)
    return {name: span.T for name, span in spans.items()}
