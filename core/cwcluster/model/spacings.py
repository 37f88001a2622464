"""Infer the grid's steps from the candidates that lie on it."""

import numpy as np

from cwcluster.model.candidates import Candidates
from cwcluster.model.sky import equatorial_to_cartesian
from cwcluster.support.arrays import Floats

# Toplists print 13 digits, so smaller differences are rounding.
_ROUNDING = 1e-11
_FARTHEST_STEP = 50
_MIN_GAPS = 3


def infer_spacing(name: str, candidates: Candidates, tilt: float) -> float | None:
    """`df`, `df1dot` or `dsky`, or None if the candidates show no regular grid."""
    with np.errstate(all="ignore"):
        if name == "dsky":
            return _pixel(candidates, tilt)
        if name == "df1dot":
            return _step(candidates.f1dot, np.diff(np.unique(candidates.f1dot)))
        # Away from the middle of the data, each spin-down has its own shifted frequency grid.
        order = np.lexsort((candidates.freq, candidates.f1dot))
        gaps = np.diff(candidates.freq[order])[np.diff(candidates.f1dot[order]) == 0]
        return _step(candidates.freq, gaps) or _step(
            candidates.freq, np.diff(np.unique(candidates.freq))
        )


def _step(values: Floats, gaps: Floats) -> float | None:
    """The smallest gap, if the other small gaps are multiples of it."""
    gaps = gaps[gaps > _ROUNDING * np.abs(values).max(initial=0)]
    if len(gaps) < _MIN_GAPS:
        return None
    steps = gaps / gaps.min()
    gaps, steps = gaps[steps < _FARTHEST_STEP], steps[steps < _FARTHEST_STEP]
    regular = np.abs(steps - steps.round()) < 0.05
    if len(gaps) < _MIN_GAPS or regular.mean() < 0.9:
        return None
    return float(f"{gaps[regular].sum() / steps[regular].round().sum():.9g}")


def _pixel(candidates: Candidates, tilt: float) -> float | None:
    """The distance to the nearest sky point on the plane, if most points agree on it."""
    from scipy.spatial import KDTree

    sky = np.unique(candidates.alpha + 1j * candidates.delta)
    x, y, _ = equatorial_to_cartesian(sky.real, sky.imag, tilt)
    if len(x) <= _MIN_GAPS:
        return None
    points = np.c_[x, y]
    distances = np.asarray(KDTree(points).query(points, 3)[0])
    # A point's mirror image lies on top of it.
    nearest = np.where(distances[:, 1] > 1e-6, distances[:, 1], distances[:, 2])
    pixel = np.quantile(nearest, 0.25, method="lower")
    agreeing = nearest[np.abs(nearest / pixel - 1) < 0.05]
    return float(f"{np.median(agreeing):.6g}") if 2 * len(agreeing) >= len(x) else None
