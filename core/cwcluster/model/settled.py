"""What is known of a search once its parameters are complete."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from cwcluster.model.candidates import Candidates, Ranges, varying_axes
from cwcluster.model.containment import half_widths, with_margin
from cwcluster.model.observation import Observation, observation_of
from cwcluster.model.points import loudest_first
from cwcluster.model.tracks import Axes
from cwcluster_schemas.axes import SKY
from cwcluster_schemas.parameters import Parameters


@dataclass(frozen=True)
class TimeFit:
    """What the candidates say of the times."""

    ref_time: float | None = None
    """Where none was given, and one fits best."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Settled:
    """The parameters with the observation, the axes and the box. Every later step takes this."""

    parameters: Parameters
    ranges: Ranges
    observation: Observation | None
    """None if too little is known to compare tracks."""
    dated: Observation | None
    """The same if its dates are real, as a frequency at the detector needs."""
    loudest: Axes = field(default_factory=dict)
    fit: TimeFit = TimeFit()
    notes: tuple[str, ...] = ()
    """One for each choice made."""
    warnings: tuple[str, ...] = ()
    """Of what was given."""

    @classmethod
    def from_ranges(cls, parameters: Parameters, ranges: Ranges) -> Self:
        observation = observation_of(parameters, varying_axes(ranges))
        return cls(parameters, ranges, observation, observation_of(parameters, SKY))

    @classmethod
    def of(cls, parameters: Parameters, candidates: Candidates) -> Self:
        return cls.from_ranges(parameters, candidates.ranges).within(candidates)

    def within(self, band: Candidates) -> Self:
        """For some of the search's rows."""
        rows = np.flatnonzero(band.statistic == band.statistic.max(initial=-np.inf))
        loudest = band.at(int(rows[loudest_first(band, rows)[0]])) if len(rows) else {}
        return replace(self, ranges=band.ranges, loudest=loudest)

    def with_values(self, **values: float | None) -> Self:
        """For parameters that differ from band to band."""
        return replace(self, parameters=self.parameters.model_copy(update=values))

    def half_widths(self, centre: Axes) -> dict[str, float]:
        """Of the containment box around a seed at `centre`."""
        return half_widths(self.parameters, self.ranges, self.observation, centre)

    @cached_property
    def box(self) -> dict[str, float]:
        """The half-widths at the loudest row, for telling which rows lie in each other's box."""
        return with_margin(self.half_widths(self.loudest), self.parameters)
