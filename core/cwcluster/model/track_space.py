"""A few coordinates in which distance is the RMS gap between tracks, in bins of 1/t_coh."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
from scipy.linalg import qr

from cwcluster.model.observation import Observation, Times
from cwcluster.model.tracks import Axes, Kernel, sources_of
from cwcluster.support.arrays import Floats, Ints, blocks
from cwcluster.support.cores import one_blas_thread
from cwcluster_schemas.errors import ParameterError

SPACE_SAMPLES = 1024
_FIRST_PROBES = 128
# What the coordinates may leave out of a track. Two tracks a bin apart then lose under 5%.
_MAX_RESIDUAL_BINS = 0.15
_MAX_INTERPOLATION_ERROR = 0.003
_ROUNDING = 1e-13
# Squared distances must stay finite.
_MAX_BINS = 1e100
_VALUES_AT_A_TIME = 1 << 17


class TrackSpace:
    """The principal components of a batch's tracks.

    As many times as there are components fix a track, so each is evaluated only at those.
    """

    @one_blas_thread()
    def __init__(self, axes: Axes, rows: Ints, observation: Observation) -> None:
        """Fitted to `rows` of the arrays in `axes`. Their order decides the rounding."""
        times, self._t_coh = observation.sample(SPACE_SAMPLES), observation.t_coh
        extremes, count = _extremes(axes, rows), _FIRST_PROBES
        while True:
            probes = rows[np.union1d(extremes, np.linspace(0, len(rows) - 1, count).astype(int))]
            tracks = np.ascontiguousarray(self._in_bins(axes, probes, times, None).T)
            centre = tracks.mean(axis=0)
            left, sizes, components = np.linalg.svd(tracks - centre, full_matrices=False)
            # The largest RMS residual among the probes, after each number of components.
            residuals = np.sqrt(np.cumsum(((left * sizes) ** 2)[:, ::-1], 1).max(0) / SPACE_SAMPLES)
            noise = _ROUNDING * np.abs(tracks).max()
            kept, needed = (
                max(int((residuals > max(limit, noise)).sum()), 1)
                for limit in (_MAX_RESIDUAL_BINS, _MAX_INTERPOLATION_ERROR)
            )
            # Few probes can hide components, as when orbital periods vary widely.
            if 4 * needed <= count or count >= len(rows):
                break
            count *= 4
        self.times, self.directions = times, components[:kept]
        """Each coordinate as a track at those times, of unit length."""
        nodes = qr(components[:needed], mode="r", pivoting=True)[1][:needed]
        self._times, self._centre = times.take(nodes), centre[nodes]
        self._weights = np.linalg.inv(components[:needed, nodes])[:, :kept] / SPACE_SAMPLES**0.5

    @one_blas_thread()
    def coordinates(
        self,
        axes: Axes,
        rows: Ints,
        kernel: Kernel | None = None,
        each: Callable[[Callable[[slice], None], Iterable[slice]], Iterator[None]] = map,
    ) -> Floats:
        """Shape (rows, coordinates). A backend may lend its `kernel`, and its threads as `each`."""
        places = np.empty((len(rows), self._weights.shape[1]))

        def fill(block: slice) -> None:
            tracks = self._in_bins(axes, rows[block], self._times, kernel)
            tracks -= self._centre[:, None]
            np.matmul(tracks.T, self._weights, out=places[block])

        list(each(fill, blocks(len(rows), _VALUES_AT_A_TIME // len(self._centre))))
        return places

    def _in_bins(self, axes: Axes, rows: Ints, times: Times, kernel: Kernel | None) -> Floats:
        """Shape (times, rows)."""
        with np.errstate(all="ignore"):
            some = {name: values[rows] for name, values in axes.items()}
            tracks = sources_of(some, times.ref_time).at(times, kernel)
            tracks *= self._t_coh
        if not -_MAX_BINS < tracks.min() <= tracks.max() < _MAX_BINS:
            raise ParameterError.at("t_coh", f"the tracks reach over {_MAX_BINS:g} bins of 1/t_coh")
        return tracks


def _extremes(axes: Axes, rows: Ints) -> list[int]:
    """Where in `rows` each axis is least and greatest, without reading the axes out of order."""
    is_used, is_extreme = np.zeros((2, len(axes["freq"])), bool)
    is_used[rows if len(rows) < len(is_used) else slice(None)] = True
    for values in axes.values():
        used = values if is_used.all() else values[is_used]
        if (low := used.min()) < (high := used.max()):
            is_extreme |= (values == low) | (values == high)
    some = np.append(0, np.flatnonzero(is_extreme[rows]))
    return [
        int(some[pick(v[rows[some]])]) for v in axes.values() for pick in (np.argmin, np.argmax)
    ]
