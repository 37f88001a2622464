"""A candidate's frequency track: what a detector at the Earth's centre would see of it.

The Earth's rotation is left out. It adds about 1% to the orbital Doppler shift, depends on the
site, and averages out over a day.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from cwcluster.model.epochs import taylor
from cwcluster.model.observation import Times
from cwcluster.model.sky import equatorial_to_cartesian
from cwcluster.support.arrays import Floats, blocks
from cwcluster_schemas.axes import SPINS

Axes = Mapping[str, Any]
"""For each known axis, a number or an array of shape (sources,)."""
Kernel = Callable[[Floats, Floats, Floats, Floats, Floats, Floats], Floats]
"""A backend's own `evaluate`."""

RECOVERY_RADIUS = 3.0
"""A source is taken to lie within this RMS gap of its seed's track, in bins of 1/t_coh."""

_VALUES_AT_A_TIME = 1 << 15


class Sources(NamedTuple):
    """What decides their tracks. Each has shape (rows, sources)."""

    spins: Floats
    direction: Floats
    orbit: Floats
    """No rows, or asini, the angular frequency, tasc from ref_time, ecc and argp."""

    def at(self, times: Times, kernel: Kernel | None = None) -> Floats:
        """In Hz, shape (times, sources)."""
        since = times.gps - times.ref_time
        position, velocity = map(np.ascontiguousarray, (times.position, times.velocity))
        if kernel:
            return kernel(*self, since, position, velocity)
        seen = np.empty((len(since), self.spins.shape[1]), np.result_type(*self))
        for block in blocks(len(since), _VALUES_AT_A_TIME // max(seen.shape[1], 1)):
            seen[block] = evaluate(*self, since[block], position[:, block], velocity[:, block])
        return seen


def direction_of(axes: Axes) -> Floats:
    """Equatorial unit vectors, shape (sources, 3). An unknown sky gives no Doppler shift."""
    if "alpha" not in axes:
        return np.zeros((1, 3))
    return np.column_stack(equatorial_to_cartesian(axes["alpha"], axes["delta"], 0.0))


def sources_of(axes: Axes, ref_time: float, direction: Floats | None = None) -> Sources:
    direction = direction_of(axes) if direction is None else direction
    highest = max(order for order, name in enumerate(SPINS) if name in axes)
    spins, orbit = [axes.get(name, 0.0) for name in SPINS[: highest + 1]], []
    if axes.keys() >= {"asini", "period", "tasc"}:
        # A row without an orbit may have no period.
        angular_frequency = 2 * np.pi / np.where(np.equal(axes["period"], 0), 1.0, axes["period"])
        shape = axes.get("ecc", 0.0), axes.get("argp", 0.0)
        orbit = [axes["asini"], angular_frequency, np.subtract(axes["tasc"], ref_time), *shape]
    count = np.broadcast(*spins, *orbit, direction[:, 0]).size

    def stacked(rows: Sequence[Any]) -> Floats:
        table = np.empty((len(rows), count), np.result_type(float, *map(np.asarray, rows)))
        for row, values in zip(table, rows, strict=True):
            row[:] = values
        return table

    return Sources(stacked(spins), stacked(list(direction.T)), stacked(orbit))


def frequency(axes: Axes, times: Times, direction: Floats | None = None) -> Floats:
    """In Hz, shape (sources, times). Complex arguments are allowed, for derivatives."""
    return sources_of(axes, times.ref_time, direction).at(times).T


def evaluate(
    spins: Floats,
    direction: Floats,
    orbit: Floats,
    since: Floats,
    position: Floats,
    velocity: Floats,
) -> Floats:
    """The tracks of `Sources` at `Times`, `since` ref_time. Shape (times, sources)."""

    def along(vectors: Floats) -> Floats:
        # Not by BLAS, whose rounding depends on a source's place in the array.
        (x, y, z), (u, v, w) = direction, vectors[:, :, None]
        dot: Floats = x * u + y * v + z * w
        return dot

    elapsed, rate = since[:, None] + along(position), 1 + along(velocity)
    if len(orbit):
        # The light travel time across the orbit, and its rate, to first order in ecc.
        asini, angular_frequency, tasc, ecc, argp = orbit
        phase = angular_frequency * (elapsed - tasc)
        phase = phase - angular_frequency * asini * np.sin(phase)
        overtone = 2 * phase - argp
        delay = asini * (np.sin(phase) + ecc / 2 * np.sin(overtone))
        recession = asini * angular_frequency * (np.cos(phase) + ecc * np.cos(overtone))
        elapsed, rate = elapsed - delay, rate / (1 + recession)
    seen: Floats = taylor(list(spins), elapsed) * rate
    return seen
