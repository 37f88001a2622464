"""Sum the weights of groups of points, with the same result for any order of the rows."""

from dataclasses import dataclass

import numpy as np

from cwcluster.support.arrays import Floats, Ints

# Multiples of this add exactly, so in any order.
_QUANTUM = 2.0**-22


@dataclass(frozen=True, eq=False)
class WeightedGroups:
    """Things of weight `mass * exp(top / temperature)`, which itself could overflow."""

    top: Floats
    """The greatest statistic in each."""
    mass: Floats
    centre: Floats
    """Shape (things, 4), in half-widths of the containment box."""

    def scores(self, temperature: float) -> Floats:
        return self.top + temperature * np.log(self.mass)

    def pooled(self, group: Ints, origins: Floats, temperature: float) -> "WeightedGroups":
        """Join the things of each group. `origins` has a position near each group."""
        top = np.full(len(origins), -np.inf)
        np.maximum.at(top, group, self.top)
        with np.errstate(over="ignore"):
            weights = self.mass * np.exp((self.top - top[group]) / temperature)

        def total(values: Floats) -> Floats:
            quanta = np.bincount(group, np.rint(values / _QUANTUM), len(origins))
            return np.asarray(quanta * _QUANTUM, np.float64)

        mass = total(weights)
        moments = [total(weights * (self.centre[:, i] - origins[group, i])) for i in range(4)]
        return WeightedGroups(top, mass, origins + np.stack(moments, axis=1) / mass[:, None])
