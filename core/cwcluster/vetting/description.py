"""Describe the clusters that a method found, in the terms of the input rows."""

import math
from collections.abc import Sequence

import numpy as np

from cwcluster.methods.interface import RawCluster
from cwcluster.model.candidates import COLUMNS, Candidates
from cwcluster.model.containment import follow_up_box
from cwcluster.model.points import Points
from cwcluster.model.sky import equatorial_to_cartesian, plane_tilt
from cwcluster.support.arrays import Floats, Ints
from cwcluster.vetting.second_peaks import second_peaks
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.results import Cluster, Extent, Row, Seed

# A point on the plane, up to rounding, is in neither hemisphere.
_ON_THE_PLANE = 1e-9
_ROWS_AT_A_TIME = 1 << 16


def label_rows(found: Sequence[RawCluster], points: Points, rows: int) -> Ints:
    labels = np.full(rows, -1, np.int64)
    for number, one in enumerate(found):
        labels[points.rows[one.members]] = number
    labels[points.repeats] = labels[points.originals]
    return labels


def describe_clusters(
    found: Sequence[RawCluster],
    labels: Ints,
    points: Points,
    candidates: Candidates,
    parameters: Parameters,
) -> list[Cluster]:
    seeds = np.array([one.seed for one in found], np.int64)
    seed_rows = points.rows[seeds]
    holders, peaks = second_peaks(seeds, labels, points, follow_up_box(candidates, parameters))
    second = {
        holder: Row(index=row, **{name: getattr(candidates, name)[row] for name in COLUMNS})
        for holder, row in zip(holders.tolist(), points.rows[peaks].tolist(), strict=True)
    }
    *spans, height = _spans(labels, seed_rows, candidates, plane_tilt(parameters))
    extents = zip(*(span.tolist() for span in spans), strict=True)
    straddles = ((height[:, 0] < -_ON_THE_PLANE) & (height[:, 1] > _ON_THE_PLANE)).tolist()
    return [
        Cluster(
            id=number,
            occupants=len(one.members),
            outcome=one.outcome,
            score=one.score,
            seed=seed,
            nf=one.nf,
            radius_f=one.radius_f,
            radius_sky=one.radius_sky,
            hill=one.hill,
            background=one.background,
            second_peak=second.get(number),
            extent=Extent(freq=freq, f1dot=f1dot, alpha=alpha, delta=delta, sky_x=x, sky_y=y),
            both_hemispheres=straddles[number],
        )
        for number, (one, seed, (freq, f1dot, alpha, delta, x, y)) in enumerate(
            zip(found, _seeds(seed_rows, candidates), extents, strict=True)
        )
    ]


def _seeds(rows: Ints, candidates: Candidates) -> list[Seed]:
    columns = {name: getattr(candidates, name)[rows].tolist() for name in COLUMNS}
    extra = {name: values[rows].tolist() for name, values in candidates.extra.items()}
    return [
        Seed(
            index=row,
            extra={name: _plain(values[i]) for name, values in extra.items()},
            **{name: values[i] for name, values in columns.items()},
        )
        for i, row in enumerate(rows.tolist())
    ]


def _plain(value: object) -> int | float | str | None:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)


def _spans(labels: Ints, seed_rows: Ints, candidates: Candidates, tilt: float) -> Floats:
    """Shape (7, clusters, 2): the bounds of freq, f1dot, alpha, delta, and sky x, y and z."""
    least = np.full((7, len(seed_rows)), np.inf)
    most = -least
    for start in range(0, len(labels), _ROWS_AT_A_TIME):
        rows = start + np.flatnonzero(labels[start : start + _ROWS_AT_A_TIME] >= 0)
        owner, alpha, delta = labels[rows], candidates.alpha[rows], candidates.delta[rows]
        turns = np.round(alpha / (2 * np.pi) - candidates.alpha[seed_rows[owner]] / (2 * np.pi))
        columns = (
            candidates.freq[rows],
            candidates.f1dot[rows],
            alpha - 2 * np.pi * turns,
            delta,
            *equatorial_to_cartesian(alpha, delta, tilt),
        )
        for axis, values in enumerate(columns):
            np.minimum.at(least[axis], owner, values)
            np.maximum.at(most[axis], owner, values)
    return np.stack((least, most), axis=-1)
