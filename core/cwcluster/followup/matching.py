"""Which rows of one search lie on the tracks of another's, whatever their epochs and segments."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from cwcluster.model.candidates import Candidates, varying_axes
from cwcluster.model.epochs import shift_epoch
from cwcluster.model.observation import Observation, Times
from cwcluster.model.track_space import TrackSpace
from cwcluster.support.arrays import Floats, Ints
from cwcluster_schemas.axes import AXES, ORBIT, SKY, SPINS
from cwcluster_schemas.errors import ParameterError

_Axes = dict[str, Floats]


@dataclass(frozen=True, eq=False)
class Search:
    rows: Candidates
    """Best first."""
    observation: Observation


@dataclass(frozen=True, eq=False)
class Matches:
    """For each row of A: the best row of B within the radius, or -1, and its distance."""

    rows: Ints
    distances: Floats


class Matcher:
    """The distance is the RMS gap between two tracks, in bins of the coarser search.

    If the two searches saw different times, a track that was fitted to one is uncertain during
    the other. So only the part of the gap counts that no common source can explain.
    """

    def __init__(self, a: Search, b: Search) -> None:
        coarse, fine = sorted((a.observation, b.observation), key=lambda one: one.t_coh)
        axes = _on_common_axes(a, b, coarse.ref_time)
        rows = np.arange(len(a.rows) + len(b.rows))
        self.bin_width, self._count = 1 / coarse.t_coh, len(a.rows)
        self._axes, self._space = axes, TrackSpace(axes, rows, coarse)
        self._metric = _unexplained(self._space, axes, coarse, fine)
        self._tree = KDTree(self._places(axes, rows[self._count :]))

    @property
    def bins_per_hz(self) -> float:
        """How far a shift in frequency moves a row."""
        ends = [self._shifted(np.array([0]), shift) for shift in (0.0, self.bin_width)]
        return float(np.linalg.norm(ends[1] - ends[0])) / self.bin_width

    def best(self, radius: float, rows: Ints | None = None, shift: float = 0.0) -> Matches:
        """For some `rows` of A or all, after adding `shift` Hz to their frequencies."""
        places = self._shifted(np.arange(self._count) if rows is None else rows, shift)
        found, distances = np.full(len(places), -1), np.full(len(places), np.nan)
        nearest, _ = self._tree.query(places, distance_upper_bound=radius)
        for i in np.flatnonzero(np.isfinite(nearest)):
            found[i] = min(self._tree.query_ball_point(places[i], radius), default=-1)
        distances[found >= 0] = self._apart(places[found >= 0], found[found >= 0])
        return Matches(found, distances)

    def within(self, radius: float, row: int, shift: float = 0.0) -> list[int]:
        """All rows of B that match this one of A."""
        return sorted(self._tree.query_ball_point(self._shifted(np.array([row]), shift)[0], radius))

    def distances(self, of_a: Ints, of_b: Ints) -> Floats:
        return self._apart(self._shifted(of_a, 0.0), of_b)

    def _apart(self, places: Floats, of_b: Ints) -> Floats:
        gaps: Floats = np.linalg.norm(places - self._tree.data[of_b], axis=1)
        return gaps

    def _shifted(self, rows: Ints, shift: float) -> Floats:
        axes = {name: values[rows] for name, values in self._axes.items()}
        return self._places(axes | {"freq": axes["freq"] + shift}, np.arange(len(rows)))

    def _places(self, axes: _Axes, rows: Ints) -> Floats:
        return self._space.coordinates(axes, rows) @ self._metric


def at_epoch(search: Search, ref_time: float) -> _Axes:
    axes = dict(search.rows.axes)
    spins = SPINS[: 1 + max(order for order, name in enumerate(SPINS) if name in axes)]
    values = [axes.get(name, np.zeros(len(search.rows))) for name in spins]
    moved = shift_epoch(values, ref_time - search.observation.ref_time)
    return axes | dict(zip(spins, moved, strict=True))


def _on_common_axes(a: Search, b: Search, ref_time: float) -> _Axes:
    """A's rows and then B's. A spin-down or an orbit that one of them lacks is zero there."""
    parts = [at_epoch(one, ref_time) for one in (a, b)]
    names = [name for name in AXES if any(name in part for part in parts)]
    if sum("alpha" in part for part in parts) == 1:
        if {*a.rows.varying, *b.rows.varying} & {*SKY}:
            lacking = "B" if "alpha" in parts[0] else "A"
            raise ParameterError.at(
                "alpha", f"{lacking} has no sky position; give it with `alpha` and `delta`"
            )
        # Two directed searches that are compared are of one target.
        names = [name for name in names if name not in SKY]
    return {
        name: np.concatenate([part.get(name, np.zeros(len(part["freq"]))) for part in parts])
        for name in names
    }


def _unexplained(space: TrackSpace, axes: _Axes, coarse: Observation, fine: Observation) -> Floats:
    """The matrix that turns the space's coordinates into the matcher's.

    Start from the finer search's source, and fit a change of it to a gap during the coarser
    search, while keeping its track during the finer one. Least squares leaves a residual.
    """
    times = space.times
    changes = _Changes.of(axes, coarse.ref_time)
    here = changes.at(times) * coarse.t_coh / len(times.gps) ** 0.5
    there = changes.at(fine.sample(len(times.gps))) * fine.t_coh / len(times.gps) ** 0.5
    design = np.vstack((here, there, np.diag(changes.stiffness)))
    basis, _ = np.linalg.qr(design / np.linalg.norm(design, axis=0))
    explained = space.directions @ basis[: len(here)]
    residual = np.eye(len(explained)) - explained @ explained.T
    # With equal times the fit meets the coarser search part of the way. This factor undoes that.
    sizes, vectors = np.linalg.eigh(residual * (1 + (coarse.t_coh / fine.t_coh) ** 2))
    metric: Floats = vectors * np.sqrt(np.clip(sizes, 0, 1))
    return metric


@dataclass(frozen=True)
class _Changes:
    """How a track changes along the axes that vary, to first order."""

    ref_time: float
    orders: list[int]
    sky_reach: float
    """In Hz: the highest frequency, times the angle over which the rows are spread."""
    period: float

    @classmethod
    def of(cls, axes: _Axes, ref_time: float) -> Self:
        varying = varying_axes({name: (v.min(), v.max()) for name, v in axes.items()})
        orders = [order for order, name in enumerate(SPINS) if name in ("freq", *varying)]
        angle = min(sum(float(np.ptp(axes[name])) for name in SKY if name in varying), 1.0)
        has_orbit = "period" in axes and not set(ORBIT).isdisjoint(varying)
        period = float(axes["period"].max()) if has_orbit else 0.0
        return cls(ref_time, orders, angle * float(np.abs(axes["freq"]).max()), period)

    def at(self, times: Times) -> Floats:
        """Shape (times, changes)."""
        since = times.gps - self.ref_time
        columns = [since**order for order in self.orders]
        if self.period:
            columns += [wave(2 * np.pi * since / self.period) for wave in (np.sin, np.cos)]
        return np.column_stack([*columns, *(times.velocity if self.sky_reach else ())])

    @property
    def stiffness(self) -> list[float]:
        """The sky is finite. Without this, a far enough one would reconcile any two short runs."""
        free = [0.0] * (len(self.orders) + 2 * bool(self.period))
        return free + [1 / self.sky_reach] * 3 if self.sky_reach else free
