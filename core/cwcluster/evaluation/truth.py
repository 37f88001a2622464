"""Which candidates of a band would lead a follow-up to each injection."""

from contextlib import suppress

import numpy as np

from cwcluster.evaluation.bands import EvaluationBand
from cwcluster.methods.density.scales import derive_levels
from cwcluster.methods.settling import settle_grid
from cwcluster.methods.times import derive_times
from cwcluster.model.containment import box_coordinates, box_is_given
from cwcluster.model.points import loudest_first, select_points
from cwcluster.model.settled import Settled
from cwcluster.model.tracks import RECOVERY_RADIUS, Axes, frequency
from cwcluster.support.arrays import Floats, Ints
from cwcluster_schemas.errors import InputError, ParameterError
from cwcluster_schemas.parameters import Parameters

# Shares of the band's width. Irrational steps avoid the lattice that injections are often put on.
_OFF_SOURCE_SHIFTS = np.arange(1, 9) * (5**0.5 - 1) / 2 % 1
_SAMPLES = 256


class Truth:
    """A band and the criteria that every method is held to: a region and a seed threshold.

    The region is the containment box if that is given, and otherwise a distance between tracks.
    """

    def __init__(self, band: EvaluationBand, criteria: Parameters) -> None:
        c, self.band = band.candidates, band
        p = derive_levels(settle_grid(band.with_segments(criteria), c)[0], c)[0]
        self.uses_box = box_is_given(p, c.ranges)
        with suppress(*[ParameterError] * self.uses_box):
            p = derive_times(p, c)[0]
        self.settled = Settled.of(p, c)
        self.criteria, self.observation = p, self.settled.observation
        if not (self.uses_box or self.observation):
            raise ParameterError.at("segments", "is required, unless the containment box is given")
        if band.injections and not self.uses_box and (lacking := band.unknown_axes):
            raise InputError(f"{band.name}: its injections have no column {', '.join(lacking)}")
        self.seeds = len(select_points(c, p).seeds)
        self._key = c.freq if self.uses_box else self._mean_track(c.axes)
        self._by_key = np.argsort(self._key)
        self._key = self._key[self._by_key]
        self.boxes = [self.rows_around(injection) for injection in band.injections]
        self.off_source_positions = self._off_source_positions()
        self.off_source_boxes = list(map(self.rows_around, self.off_source_positions))
        self.loudest = np.array([c.statistic[rows].max(initial=-np.inf) for rows in self.boxes])
        self.detectable = self.loudest >= p.require("seed_threshold")

    def offsets(self, rows: Ints, position: Axes) -> dict[str, Floats]:
        """How far `rows` are from `position` on each coordinate, in half-widths of the box."""
        c, p = self.band.candidates, self.criteria
        widths, own = self.settled.half_widths(position), box_coordinates(position, p)
        return {
            name: np.abs(values - own[name]) / widths[name]
            for name, values in box_coordinates(c.at(rows), p).items()
            if widths[name] and name not in self.band.unknown_axes
        }

    def track_distances(self, rows: Ints, position: Axes) -> Floats:
        """In bins of 1/t_coh."""
        assert self.observation
        times, distances = self.observation.sample(_SAMPLES), [np.empty(0)]
        for block in np.array_split(rows, 1 + len(rows) // 1000):
            gaps = frequency(self.band.candidates.at(block), times) - frequency(position, times)
            distances.append(np.sqrt(np.mean(gaps**2, axis=1)))
        return np.concatenate(distances) * self.observation.t_coh

    def rows_around(self, position: Axes, regions: float = 1.0) -> Ints:
        """The rows within that many radii of the region from `position`, loudest first."""
        if self.uses_box:
            rows = self._near(position["freq"], regions * self.criteria.require("containment_freq"))
            distances = np.max(list(self.offsets(rows, position).values()), axis=0)
        else:
            radius = RECOVERY_RADIUS / self.criteria.require("t_coh")
            rows = self._near(self._mean_track(position)[0], regions * radius)
            distances = self.track_distances(rows, position) / RECOVERY_RADIUS
        rows = rows[distances <= regions]
        return np.take(rows, loudest_first(self.band.candidates, rows))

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

    def _off_source_positions(self) -> list[Axes]:
        """The injections, moved to frequencies in the band where they are not."""
        low, high = self.band.candidates.ranges["freq"]
        width = high - low
        return [
            {**one, "freq": low + (one["freq"] - low + shift * width) % width} if width else one
            for shift in _OFF_SOURCE_SHIFTS
            for one in self.band.injections
        ]
