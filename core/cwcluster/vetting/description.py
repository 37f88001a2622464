"""Describe the clusters that a method found, in the terms of the input rows."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from cwcluster.methods.interface import RawCluster
from cwcluster.model.candidates import Candidates
from cwcluster.model.containment import PLANE
from cwcluster.model.points import Points
from cwcluster.model.sky import equatorial_to_cartesian, plane_tilt
from cwcluster.support.arrays import Floats, Ints
from cwcluster_schemas.axes import SKY
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.results import Cluster, Counts, Extent, Row, Seed

# A point on the plane, up to rounding, is in neither hemisphere.
_ON_THE_PLANE = 1e-9
_ROWS_AT_A_TIME = 1 << 16
_NO_SKY: dict[str, Any] = dict.fromkeys((*SKY, *PLANE))


def label_rows(found: Sequence[RawCluster], points: Points) -> Ints:
    labels = np.full(len(points.candidates), -1, np.int64)
    for number, one in enumerate(found):
        labels[one.members] = number
    labels[points.repeats] = labels[points.originals]
    return labels


def count(clusters: Sequence[Cluster], points: Points, seeds: int, dropped: int) -> Counts:
    return Counts(
        rows=len(points.candidates),
        candidates=len(points),
        duplicates=len(points.repeats),
        seeds=seeds,
        clusters=len(clusters),
        single_occupant_clusters=sum(one.occupants == 1 for one in clusters),
        dropped_clusters=dropped,
        second_peaks=sum(one.second_peak is not None for one in clusters),
    )


def describe_clusters(
    found: Sequence[RawCluster], labels: Ints, candidates: Candidates, parameters: Parameters
) -> list[Cluster]:
    if not found:
        return []
    seed_rows = np.array([one.seed for one in found], np.int64)
    peaks = {i: one.second_peak for i, one in enumerate(found) if one.second_peak is not None}
    second = dict(zip(peaks, _rows(np.array([*peaks.values()], np.int64), candidates), strict=True))
    extra = {name: values[seed_rows].tolist() for name, values in candidates.extra.items()}
    spans = _spans(labels, seed_rows, candidates, plane_tilt(parameters))
    below, above = spans.pop("height", np.zeros((len(found), 2))).T
    straddles = ((below < -_ON_THE_PLANE) & (above > _ON_THE_PLANE)).tolist()
    extents = {name: span.tolist() for name, span in spans.items()}
    return [
        Cluster(
            id=i,
            occupants=len(one.members),
            outcome=one.outcome,
            score=one.score,
            seed=Seed(**seed, extra={name: _plain(values[i]) for name, values in extra.items()}),
            nf=one.nf,
            radius_f=one.radius_f,
            radius_sky=one.radius_sky,
            hill=one.hill,
            background=one.background,
            second_peak=Row(**second[i]) if i in second else None,
            extent=Extent(**_NO_SKY | {name: values[i] for name, values in extents.items()}),
            both_hemispheres=straddles[i],
            false_alarm=one.false_alarm,
            tags=list(one.tags),
        )
        for i, (one, seed) in enumerate(zip(found, _rows(seed_rows, candidates), strict=True))
    ]


def _rows(rows: Ints, candidates: Candidates) -> list[dict[str, Any]]:
    columns = {"index": rows} | {name: v[rows] for name, v in candidates.columns.items()}
    lists = (values.tolist() for values in columns.values())
    return [_NO_SKY | dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]


def _plain(value: object) -> int | float | str | None:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)


def _spans(labels: Ints, seed_rows: Ints, candidates: Candidates, tilt: float) -> dict[str, Floats]:
    """Shape (clusters, 2): the bounds on each axis, on the sky plane, and in height above it."""
    spans: dict[str, Floats] = {}
    for start in range(0, len(labels), _ROWS_AT_A_TIME):
        rows = start + np.flatnonzero(labels[start : start + _ROWS_AT_A_TIME] >= 0)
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
