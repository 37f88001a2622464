"""Which candidates would lead a follow-up to a source."""

from collections.abc import Collection

import numpy as np

from cwcluster.model.candidates import Candidates
from cwcluster.model.containment import box_coordinates, box_is_given
from cwcluster.model.points import loudest_first
from cwcluster.model.settled import Settled
from cwcluster.model.tracks import RECOVERY_RADIUS, Axes, frequency
from cwcluster.support.arrays import Floats, Ints
from cwcluster_schemas.errors import ParameterError

_SAMPLES = 256


class Neighbours:
    """The region is the containment box if that is given, and else a distance between tracks."""

    def __init__(
        self, candidates: Candidates, settled: Settled, unknown_axes: Collection[str] = ()
    ) -> None:
        self.candidates, self.settled, self.unknown_axes = candidates, settled, unknown_axes
        self.criteria, self.observation = settled.parameters, settled.observation
        self.uses_box = box_is_given(self.criteria, settled.ranges)
        if not (self.uses_box or self.observation):
            raise ParameterError.at("segments", "is required, unless the containment box is given")
        self._key = candidates.freq if self.uses_box else self._mean_track(candidates.axes)
        self._by_key = np.argsort(self._key)
        self._key = self._key[self._by_key]

    def offsets(self, rows: Ints, position: Axes) -> dict[str, Floats]:
        """How far `rows` are from `position` on each coordinate, in half-widths of the box."""
        c, p = self.candidates, self.criteria
        widths, own = self.settled.half_widths(position), box_coordinates(position, p)
        return {
            name: np.abs(values - own[name]) / widths[name]
            for name, values in box_coordinates(c.at(rows), p).items()
            if widths[name] and name not in self.unknown_axes
        }

    def track_distances(self, rows: Ints, position: Axes) -> Floats:
        """In bins of 1/t_coh."""
        assert self.observation
        times, distances = self.observation.sample(_SAMPLES), [np.empty(0)]
        for block in np.array_split(rows, 1 + len(rows) // 1000):
            gaps = frequency(self.candidates.at(block), times) - frequency(position, times)
            distances.append(np.sqrt(np.mean(gaps**2, axis=1)))
        return np.concatenate(distances) * self.observation.t_coh

    def rows_around(self, position: Axes, regions: float = 1.0) -> Ints:
        """The rows within that many radii of the region from `position`, loudest first."""
        if self.uses_box:
            rows = self._near(position["freq"], regions * self.criteria.require("containment_freq"))
            distances = np.max(list(self.offsets(rows, position).values()), axis=0)
        else:
            assert self.observation
            radius = RECOVERY_RADIUS / self.observation.t_coh
            rows = self._near(self._mean_track(position)[0], regions * radius)
            distances = self.track_distances(rows, position) / RECOVERY_RADIUS
        rows = rows[distances <= regions]
        return np.take(rows, loudest_first(self.candidates, rows))

    def _near(self, key: float, reach: float) -> Ints:
        low, high = np.searchsorted(self._key, (key - 1.01 * reach, key + 1.01 * reach))
        return self._by_key[low:high]

    def _mean_track(self, axes: Axes) -> Floats:
        """Two tracks' means differ by no more than their distance."""
        assert self.observation
        times, rows = self.observation.sample(_SAMPLES), np.arange(np.size(axes["freq"]))
        blocks = (
            {name: np.atleast_1d(values)[block] for name, values in axes.items()}
            for block in np.array_split(rows, 1 + len(rows) // 1000)
        )
        return np.concatenate([frequency(block, times).mean(axis=1) for block in blocks])
