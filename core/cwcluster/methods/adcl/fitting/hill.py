"""Prominence, dominance and goodness (Singh et al., section 3.4)."""

import math

from cwcluster.methods.interface import RawHill
from cwcluster_schemas.parameters import Parameters


def measure_hill(
    minimum: int, nf: int, n_first: int, g_first: float, g_minimum: float, parameters: Parameters
) -> RawHill:
    """Judge the hill that ends at annulus `minimum`, of nf**2, from the counts n and the fit g."""
    prominence = math.sqrt(minimum) / nf
    if g_first <= 0:
        return RawHill(prominence=prominence, dominance=None, goodness=None, passed=False)
    dominance = (g_first - g_minimum) / g_first
    goodness = abs(n_first - g_first) / (n_first + g_first)
    passed = (
        prominence <= parameters.prominence_max
        and dominance >= parameters.dominance_min
        and goodness <= parameters.goodness_max
    )
    return RawHill(prominence=prominence, dominance=dominance, goodness=goodness, passed=passed)
