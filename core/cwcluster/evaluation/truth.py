"""The candidates of a band around each of its injections, and around places without one."""

from contextlib import suppress

import numpy as np

from cwcluster.evaluation.bands import EvaluationBand
from cwcluster.evaluation.neighbours import Neighbours
from cwcluster.methods.density.scales import derive_levels
from cwcluster.methods.settling import settle_grid
from cwcluster.methods.times import derive_times
from cwcluster.model.containment import box_is_given
from cwcluster.model.points import select_points
from cwcluster.model.settled import Settled
from cwcluster.model.tracks import Axes
from cwcluster_schemas.errors import InputError, ParameterError
from cwcluster_schemas.parameters import Parameters

# Shares of the band's width. Irrational steps avoid the lattice that injections are often put on.
_OFF_SOURCE_SHIFTS = np.arange(1, 9) * (5**0.5 - 1) / 2 % 1


class Truth(Neighbours):
    """A band and the criteria that every method is held to: a region and a seed threshold."""

    def __init__(self, band: EvaluationBand, criteria: Parameters) -> None:
        c, self.band = band.candidates, band
        p = derive_levels(settle_grid(band.with_segments(criteria), c)[0], c)[0]
        with suppress(*[ParameterError] * box_is_given(p, c.ranges)):
            p = derive_times(p, c)[0]
        super().__init__(c, Settled.of(p, c), band.unknown_axes)
        if band.injections and not self.uses_box and (lacking := band.unknown_axes):
            raise InputError(f"{band.name}: its injections have no column {', '.join(lacking)}")
        self.seeds = len(select_points(c, p).seeds)
        self.boxes = [self.rows_around(injection) for injection in band.injections]
        self.off_source_positions = self._off_source_positions()
        self.off_source_boxes = list(map(self.rows_around, self.off_source_positions))
        self.loudest = np.array([c.statistic[rows].max(initial=-np.inf) for rows in self.boxes])
        self.detectable = self.loudest >= p.require("seed_threshold")

    def _off_source_positions(self) -> list[Axes]:
        """The injections, moved to frequencies in the band where they are not."""
        low, high = self.band.candidates.ranges["freq"]
        width = high - low
        return [
            {**one, "freq": low + (one["freq"] - low + shift * width) % width} if width else one
            for shift in _OFF_SOURCE_SHIFTS
            for one in self.band.injections
        ]
