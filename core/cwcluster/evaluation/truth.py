"""Which candidates of a band would lead a follow-up to each injection."""

import numpy as np

from cwcluster.evaluation.bands import EvaluationBand
from cwcluster.methods.settling import resolve
from cwcluster.model.containment import CONTAINMENT
from cwcluster.model.points import loudest_first, prepare
from cwcluster.model.sky import equatorial_to_cartesian, plane_tilt
from cwcluster.support.arrays import Floats, Ints
from cwcluster_schemas.parameters import Parameters

# Shares of the band's width. Irrational steps avoid the lattice that injections are often put on.
_OFF_SOURCE_SHIFTS = np.arange(1, 9) * (5**0.5 - 1) / 2 % 1


class Truth:
    """A band and the recovery_criteria that every method is held to: a box and a seed threshold."""

    def __init__(self, band: EvaluationBand, recovery_criteria: Parameters) -> None:
        recovery_criteria.check_given(*CONTAINMENT)
        c = band.candidates
        self.band, (self.recovery_criteria, _) = band, resolve(recovery_criteria, c)
        self.seeds = len(prepare(c, self.recovery_criteria).seeds)
        self._by_freq = np.argsort(c.freq)
        self._freq = c.freq[self._by_freq]
        self.boxes = [self.rows_around(injection) for injection in band.injections]
        self.off_source_positions = self._off_source_positions()
        self.off_source_boxes = [
            self.rows_around(off_source) for off_source in self.off_source_positions
        ]
        self.loudest = np.array([c.statistic[rows].max(initial=-np.inf) for rows in self.boxes])
        self.detectable = self.loudest >= self.recovery_criteria.require("seed_threshold")

    def offsets(self, rows: Ints, position: Floats) -> Floats:
        """How far `rows` are from `position`, in half-widths of the box: shape (rows, 3)."""
        c, need, tilt = (
            self.band.candidates,
            self.recovery_criteria.require,
            plane_tilt(self.recovery_criteria),
        )
        x, y, _ = equatorial_to_cartesian(c.alpha[rows], c.delta[rows], tilt)
        own_x, own_y, _ = equatorial_to_cartesian(position[2], position[3], tilt)
        sky = np.maximum(np.abs(x - own_x), np.abs(y - own_y)) / need("dsky")
        gaps: Floats = np.column_stack(
            (c.freq[rows] - position[0], c.f1dot[rows] - position[1], sky)
        )
        gaps /= np.array([need(name) for name in CONTAINMENT])
        return np.abs(gaps)

    def rows_around(self, position: Floats, boxes: float = 1.0) -> Ints:
        """The rows within that many half-widths of `position`, loudest first."""
        reach = 1.01 * boxes * self.recovery_criteria.require("containment_freq")
        low, high = np.searchsorted(self._freq, (position[0] - reach, position[0] + reach))
        rows = self._by_freq[low:high]
        rows = rows[np.flatnonzero(self.offsets(rows, position).max(axis=1) <= boxes)]
        return np.take(rows, loudest_first(self.band.candidates, rows))

    def _off_source_positions(self) -> Floats:
        """The injections, moved to frequencies in the band where they are not."""
        off_source_positions = np.tile(self.band.injections, (len(_OFF_SOURCE_SHIFTS), 1))
        if len(self._freq) and (width := self._freq[-1] - self._freq[0]):
            shifts = np.repeat(_OFF_SOURCE_SHIFTS, len(self.band.injections)) * width
            off_source_positions[:, 0] = (
                self._freq[0] + (off_source_positions[:, 0] - self._freq[0] + shifts) % width
            )
        return off_source_positions
