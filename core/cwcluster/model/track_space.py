"""A few coordinates in which distance is the RMS gap between tracks, in bins of 1/t_coh."""

import numpy as np
from scipy.linalg import qr

from cwcluster.model.observation import Observation, Times
from cwcluster.model.tracks import Axes, frequency
from cwcluster.support.arrays import Floats, Ints
from cwcluster_schemas.errors import ParameterError

_SAMPLES = 1024
_FIRST_PROBES = 128
# What the coordinates may leave out of a track. Two tracks a bin apart then lose under 5%.
_MAX_RESIDUAL_BINS = 0.15
_MAX_INTERPOLATION_ERROR = 0.003
_ROUNDING = 1e-13
# Squared distances must stay finite.
_MAX_BINS = 1e100
_VALUES_AT_A_TIME = 1 << 18


class TrackSpace:
    """The principal components of a batch's tracks.

    As many times as there are components fix a track, so each is evaluated only at those.
    """

    def __init__(self, axes: Axes, rows: Ints, observation: Observation) -> None:
        """Fitted to `rows` of the arrays in `axes`. Their order decides the rounding."""
        times, self._t_coh = observation.sample(_SAMPLES), observation.t_coh
        extremes = [pick(v[rows]) for v in axes.values() for pick in (np.argmin, np.argmax)]
        count = _FIRST_PROBES
        while True:
            probes = rows[np.union1d(extremes, np.linspace(0, len(rows) - 1, count).astype(int))]
            tracks = self._in_bins({name: v[probes] for name, v in axes.items()}, times)
            centre = tracks.mean(axis=0)
            left, sizes, components = np.linalg.svd(tracks - centre, full_matrices=False)
            # The largest RMS residual among the probes, after each number of components.
            residuals = np.sqrt(np.cumsum(((left * sizes) ** 2)[:, ::-1], 1).max(0) / _SAMPLES)
            noise = _ROUNDING * np.abs(tracks).max()
            kept, needed = (
                max(int((residuals > max(limit, noise)).sum()), 1)
                for limit in (_MAX_RESIDUAL_BINS, _MAX_INTERPOLATION_ERROR)
            )
            # Few probes can hide components, as when orbital periods vary widely.
            if 4 * needed <= count or count >= len(rows):
                break
            count *= 4
        nodes = qr(components[:needed], mode="r", pivoting=True)[1][:needed]
        self._times, self._centre = times.take(nodes), centre[nodes]
        self._weights = np.linalg.inv(components[:needed, nodes])[:, :kept] / _SAMPLES**0.5

    def coordinates(self, axes: Axes, rows: Ints) -> Floats:
        """Shape (rows, coordinates)."""
        places = np.empty((len(rows), self._weights.shape[1]))
        step = _VALUES_AT_A_TIME // len(self._centre)
        for block in (slice(start, start + step) for start in range(0, len(rows), step)):
            tracks = self._in_bins({name: v[rows[block]] for name, v in axes.items()}, self._times)
            places[block] = (tracks - self._centre) @ self._weights
        return places

    def _in_bins(self, axes: Axes, times: Times) -> Floats:
        with np.errstate(all="ignore"):
            tracks = frequency(axes, times) * self._t_coh
        if not (np.abs(tracks) < _MAX_BINS).all():
            raise ParameterError.at("t_coh", f"the tracks reach over {_MAX_BINS:g} bins of 1/t_coh")
        return tracks
