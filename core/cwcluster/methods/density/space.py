"""Where the points lie and how much they weigh, computed on demand to save memory."""

import math
from dataclasses import dataclass

import numpy as np

from cwcluster.methods.density.tracks import Observation
from cwcluster.model.candidates import Candidates
from cwcluster.model.points import Points
from cwcluster.support.arrays import Floats, Ints
from cwcluster_schemas.parameters import Parameters

# The scatter of signals' loudest candidates about the coarse spin-down grid, in coarse steps.
_COARSE_SCATTER = 0.2
_MEAN_COARSE_WEIGHT = (
    _COARSE_SCATTER * math.sqrt(2 * math.pi) * math.erf(0.5 / _COARSE_SCATTER / math.sqrt(2))
)


@dataclass(frozen=True, eq=False)
class Space:
    """Each method takes indices of `points` and gives a row for each."""

    points: Points
    candidates: Candidates
    parameters: Parameters
    box: Floats
    observation: Observation | None

    def statistic(self, which: Ints) -> Floats:
        return self.candidates.statistic[self.points.rows[which]]

    def in_boxes(self, which: Ints) -> Floats:
        """Freq, f1dot and sky, in half-widths of the containment box."""
        p = self.points
        return np.stack([axis[which] for axis in (p.x, p.y, p.sky_x, p.sky_y)], axis=1) / self.box

    def tracks(self, which: Ints, observation: Observation) -> Floats:
        c, rows = self.candidates, self.points.rows[which]
        columns = (c.freq[rows], c.f1dot[rows], c.alpha[rows], c.delta[rows])
        return observation.tracks(*columns, df=self.parameters.require("df"))

    def in_peak_radii(self, which: Ints) -> Floats:
        """Coordinates in which the candidates of one peak lie within 1 of its top."""
        if self.observation is None:
            return self.in_boxes(which)
        tracks = self.tracks(which, self.observation) / self.parameters.track_radius
        sky = [
            axis[which] / self.parameters.sky_radius
            for axis in (self.points.sky_x, self.points.sky_y)
        ]
        return np.column_stack((tracks, *sky))

    def prior(self, which: Ints) -> Floats:
        """How much likelier than noise a signal is to show at each template, up to a constant."""
        p, dsky = self.parameters, self.parameters.require("dsky")
        # A pixel at height z above the plane covers a solid angle that goes as 1/z, up to the rim.
        off_axis = np.hypot(self.points.sky_x[which], self.points.sky_y[which]) * dsky
        prior: Floats = np.maximum(1 - off_axis**2, np.clip(dsky / 2, 1e-4, 1)) ** -0.5
        if p.coarse_df1dot is not None:
            # A refined template borrows its coarse neighbour's segments, which costs a signal
            # power but costs noise nothing.
            f1dot = self.candidates.f1dot[self.points.rows[which]] - p.require("coarse_f1dot")
            offset = 0.5 - np.abs(f1dot % p.coarse_df1dot / p.coarse_df1dot - 0.5)
            prior *= np.exp(-0.5 * (offset / _COARSE_SCATTER) ** 2) / _MEAN_COARSE_WEIGHT
        return prior
