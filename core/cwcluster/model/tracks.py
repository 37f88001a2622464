"""A candidate's frequency track: what a detector at the Earth's centre would see of it.

The Earth's rotation is left out. It adds about 1% to the orbital Doppler shift, depends on the
site, and averages out over a day.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cwcluster.model.epochs import taylor
from cwcluster.model.observation import Times
from cwcluster.model.sky import equatorial_to_cartesian
from cwcluster.support.arrays import Floats
from cwcluster_schemas.axes import SPINS

Axes = Mapping[str, Any]
"""For each known axis, a number or an array of shape (sources,)."""

RECOVERY_RADIUS = 3.0
"""A source is taken to lie within this RMS gap of its seed's track, in bins of 1/t_coh."""


def direction_of(axes: Axes) -> Floats:
    """Equatorial unit vectors, shape (sources, 3). An unknown sky gives no Doppler shift."""
    if "alpha" not in axes:
        return np.zeros((1, 3))
    return np.column_stack(equatorial_to_cartesian(axes["alpha"], axes["delta"], 0.0))


def frequency(axes: Axes, times: Times, direction: Floats | None = None) -> Floats:
    """In Hz, shape (sources, times). Complex arguments are allowed, for derivatives."""
    direction = direction_of(axes) if direction is None else direction
    source = {name: np.reshape(values, (-1, 1)) for name, values in axes.items()}
    highest = max(order for order, name in enumerate(SPINS) if name in source)
    elapsed = (times.gps - times.ref_time) + direction @ times.position
    rate = 1 + direction @ times.velocity
    if source.keys() >= {"asini", "period", "tasc"}:
        delay, recession = _orbit(source, elapsed, times.ref_time)
        elapsed, rate = elapsed - delay, rate / (1 + recession)
    seen: Floats = taylor([source.get(name, 0.0) for name in SPINS[: highest + 1]], elapsed) * rate
    return seen


def _orbit(source: Axes, elapsed: Floats, ref_time: float) -> tuple[Floats, Floats]:
    """The light travel time across the orbit, and its rate, to first order in the eccentricity."""
    asini, ecc = source["asini"], source.get("ecc", 0.0)
    # A row without an orbit may have no period.
    angular_frequency = 2 * np.pi / np.where(source["period"] == 0, 1.0, source["period"])
    phase = angular_frequency * (elapsed - (source["tasc"] - ref_time))
    phase = phase - angular_frequency * asini * np.sin(phase)
    overtone = 2 * phase - source.get("argp", 0.0)
    return (
        asini * (np.sin(phase) + ecc / 2 * np.sin(overtone)),
        asini * angular_frequency * (np.cos(phase) + ecc * np.cos(overtone)),
    )
