"""Prominence, dominance and goodness (Singh et al., section 3.4)."""

import math

from cwcluster.methods.interface import RawHill
from cwcluster_schemas.parameters import Parameters

Limits = tuple[float, float, float]


def measure_hill(
    minimum: int, nf: int, n_first: int, g_first: float, g_minimum: float, parameters: Parameters
) -> RawHill:
    """Judge the hill that ends at annulus `minimum`, of nf**2, from the counts n and the fit g."""
    if g_first <= 0:
        return RawHill(math.sqrt(minimum) / nf, dominance=None, goodness=None, passed=False)
    return RawHill(*judge_hill(minimum, nf, n_first, g_first, g_minimum, limits_of(parameters)))


def limits_of(parameters: Parameters) -> Limits:
    return parameters.prominence_max, parameters.dominance_min, parameters.goodness_max


def judge_hill(
    minimum: int, nf: int, n_first: int, g_first: float, g_minimum: float, limits: Limits
) -> tuple[float, float, float, bool]:
    """The fields of `RawHill`, for a positive `g_first`."""
    prominence_max, dominance_min, goodness_max = limits
    prominence = math.sqrt(minimum) / nf
    dominance = (g_first - g_minimum) / g_first
    goodness = abs(n_first - g_first) / (n_first + g_first)
    passed = (
        prominence <= prominence_max and dominance >= dominance_min and goodness <= goodness_max
    )
    return prominence, dominance, goodness, passed
