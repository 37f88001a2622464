"""A seed's annuli in the sky (Singh et al., sections 3.5 to 3.7)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from cwcluster.methods.adcl.lookahead import NO_DISTANCE
from cwcluster_schemas.parameters import Parameters


class SkyBins(NamedTuple):
    first_edge: float
    """In pixels."""
    scale: float
    bins: int

    @classmethod
    def of(cls, statistic: float, parameters: Parameters) -> "SkyBins":
        edge = ((parameters.n99 or 1.0) + ns(statistic, parameters)) / 2
        return cls(edge, 1 / max(edge**2, NO_DISTANCE), sky_bin_count(edge))

    def radius(self, last_bin: int, dsky: float | None) -> float | None:
        return dsky and math.sqrt(last_bin) * self.first_edge * dsky


def ns(statistic: float, parameters: Parameters) -> float:
    """The sky pixels added to the first bin's diameter for a loud seed (section 4.1)."""
    if statistic > parameters.ns_stop:
        return parameters.ns_max
    return max(statistic - parameters.ns_start, 0.0)


def sky_bin_count(first_edge: float) -> int:
    """The largest K with first_edge * (sqrt(K) - sqrt(K - 1)) >= 1 pixel, and at least 1."""
    return int(((first_edge + 1 / first_edge) / 2) ** 2) if first_edge > 1 else 1


def sky_cut(counts: Sequence[int], cs: float) -> int | None:
    """The last sky bin of the cluster, or None if some bin holds more than the first."""
    if max(counts) > counts[0]:
        return None
    for r in range(1, len(counts)):
        if counts[r - 1] - counts[r] > cs * counts[r - 1]:
            return r
    return len(counts)
