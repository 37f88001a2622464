"""The containment region: the box around a seed that is taken to hold its source."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from cwcluster.model.candidates import Ranges
from cwcluster.model.observation import SIDEREAL_DAY, Observation
from cwcluster.model.sky import equatorial_to_cartesian, plane_tilt
from cwcluster.model.tracks import RECOVERY_RADIUS, Axes, direction_of, frequency
from cwcluster.support.arrays import Floats
from cwcluster_schemas.axes import ORBIT, SKY
from cwcluster_schemas.parameters import Parameters

PLANE = ("sky_x", "sky_y")
GRID = {
    "freq": ("containment_freq", "df"),
    "f1dot": ("containment_f1dot", "df1dot"),
    **dict.fromkeys(PLANE, ("containment_sky", "dsky")),
}
"""For the coordinates of the paper's grid: the parameters of the half-width and of the step."""
CONTAINMENT = tuple(dict.fromkeys(width for width, _ in GRID.values()))

# In steps. It keeps a grid point that lies exactly on a face of the box inside.
_BOX_MARGIN = 1e-4
_ORBITAL_SPEED_OVER_C = 1e-4
_ORBITAL_ANGULAR_FREQUENCY = 2e-7
_USUAL_SKY_PIXELS = 5.0
_MIN_STEPS = 10
_SAMPLES = 256
# The metric is exact only near the seed, and is found from a sample of the times.
_SAFETY = 1.1
_MIN_HEIGHT = 0.05
_COMPLEX_STEP = 1e-60
# A daily wobble of the phase by this many radians leaves J0^2 = 0.45 of the power.
_HALF_POWER_PHASE = 1.2
# In light seconds, at the latitudes of LIGO and Virgo.
_DETECTOR_FROM_AXIS = 0.016


def box_coordinates(axes: Axes, parameters: Parameters) -> dict[str, Floats]:
    """The axes, with the sky as radians on its plane."""
    coordinates = {name: values for name, values in axes.items() if name not in SKY}
    if "alpha" in axes:
        on_plane = equatorial_to_cartesian(axes["alpha"], axes["delta"], plane_tilt(parameters))
        coordinates |= zip(PLANE, on_plane, strict=False)
    return coordinates


def spans(ranges: Ranges) -> dict[str, float]:
    """How far the candidates reach along each of the box's coordinates, at most."""
    widths = {name: high - low for name, (low, high) in ranges.items()}
    if "alpha" in widths:
        widths |= dict.fromkeys(PLANE, min(math.hypot(*map(widths.pop, SKY)), 2.0))
    return widths


def grid_names(ranges: Ranges) -> list[tuple[str, str]]:
    """The pairs of `GRID` that these candidates need: an axis that does not vary has none."""
    widths = spans(ranges)
    return list(dict.fromkeys(GRID[name] for name in GRID if name == "freq" or widths.get(name)))


def box_is_given(parameters: Parameters, ranges: Ranges) -> bool:
    given = given_half_widths(parameters)
    return all(name in given for name in GRID if name == "freq" or spans(ranges).get(name))


def given_half_widths(parameters: Parameters) -> dict[str, float]:
    widths = {name: getattr(parameters, width) for name, (width, _) in GRID.items()}
    for name in PLANE:
        widths[name] = widths[name] and parameters.dsky and widths[name] * parameters.dsky
    return {name: width for name, width in widths.items() if width}


def half_widths(
    parameters: Parameters, ranges: Ranges, observation: Observation | None, centre: Axes
) -> dict[str, float]:
    """Along each of the box's coordinates, for a seed at `centre`.

    What is given wins. The rest follows from track distance, or failing that from the grid.
    """
    if observation:
        derived = _from_tracks(parameters, spans(ranges), centre, observation)
    else:
        derived = _from_grid(parameters, ranges)
    known = derived | given_half_widths(parameters)
    return {name: known.get(name, span) for name, span in spans(ranges).items()}


def with_margin(widths: Mapping[str, float], parameters: Parameters) -> dict[str, float]:
    steps = {name: getattr(parameters, step) or 0.0 for name, (_, step) in GRID.items()}
    return {name: width + _BOX_MARGIN * steps.get(name, 0.0) for name, width in widths.items()}


def in_steps(parameters: Parameters) -> tuple[float, ...]:
    """The given half-widths in freq, f1dot and sky, for a backend."""
    p = parameters
    steps = (p.containment_freq or 0) / (p.df or 1), (p.containment_f1dot or 0) / (p.df1dot or 1)
    # Backends mark removed points as infinitely far, so the box must stay finite.
    return tuple(min(size, 1e200) + _BOX_MARGIN for size in (*steps, p.containment_sky or 0))


def _from_grid(p: Parameters, ranges: Ranges) -> dict[str, float]:
    """The change of the Doppler shift, and of its rate, across the sky box."""
    sky = (p.containment_sky or (p.n99 / 2 if p.n99 else _USUAL_SKY_PIXELS)) * (p.dsky or 0.0)
    angle = min(sky, 1.0) if spans(ranges).get("sky_x") else 0.0
    doppler = ranges["freq"][1] * _ORBITAL_SPEED_OVER_C * angle
    widths = {
        "freq": max(doppler, _MIN_STEPS * (p.df or 0.0)),
        "f1dot": max(doppler * _ORBITAL_ANGULAR_FREQUENCY, _MIN_STEPS * (p.df1dot or 0.0)),
        **dict.fromkeys(PLANE, sky),
    }
    return {name: width for name, width in widths.items() if width}


def _from_tracks(
    parameters: Parameters, widths: Mapping[str, float], centre: Axes, observation: Observation
) -> dict[str, float]:
    """The box around the ellipsoid of tracks that lie within the recovery radius."""
    names = [name for name, span in widths.items() if span or name == "freq"]
    slopes = _slopes(names, centre, parameters, observation)
    slopes *= observation.t_coh / (_SAFETY * RECOVERY_RADIUS * _SAMPLES**0.5)
    # A direction that tracks cannot tell is limited by the search. A short list may understate
    # that, so it is at least what the axis would get alone, unless it may be periodic.
    limits = np.array(
        [
            widths[name] if name in ORBIT or not size else max(widths[name], 1 / size)
            for name, size in zip(names, np.linalg.norm(slopes, axis=1), strict=True)
        ]
    )
    reach = _daily_reach(float(np.max(centre["freq"])), observation.t_coh)
    bounds = np.maximum(1 / 3, limits / reach * np.isin(names, PLANE))
    scaled = np.hstack((slopes * limits[:, None], np.diag(bounds)))
    shares = np.linalg.norm(np.linalg.pinv(scaled), axis=0)
    return dict(zip(names, (np.minimum(shares, 1) * limits).tolist(), strict=True))


def _daily_reach(freq: float, t_coh: float) -> float:
    """The sky offset at which the Earth's rotation, which tracks leave out, costs half the power.

    Over a month it is all that limits the sky, since freq and f1dot cancel the orbit's shift.
    """
    if t_coh < SIDEREAL_DAY or freq <= 0:
        return math.inf
    return _HALF_POWER_PHASE / (2 * math.pi * freq * _DETECTOR_FROM_AXIS)


def _slopes(
    names: Sequence[str], centre: Axes, parameters: Parameters, observation: Observation
) -> Floats:
    """The track's derivative along each coordinate. A complex step needs no choice of size."""
    step, direction = 1j * _COMPLEX_STEP, direction_of(centre)[0]
    cos, sin = math.cos(tilt := plane_tilt(parameters)), math.sin(tilt)
    frame = np.array([[1, 0, 0], [0, cos, sin], [0, -sin, cos]])
    place = frame @ direction
    height = math.copysign(max(abs(place[2]), _MIN_HEIGHT), place[2])
    # A source for each coordinate, moved along that one.
    axes = {name: np.full(len(names), value, complex) for name, value in centre.items()}
    directions = np.full((len(names), 3), direction, complex)
    for source, name in enumerate(names):
        if name in PLANE:
            along = PLANE.index(name)
            directions[source] += step * (frame[along] - place[along] / height * frame[2])
        else:
            axes[name][source] += step
    tracks = frequency(axes, observation.sample(_SAMPLES), directions)
    return np.ascontiguousarray(np.imag(tracks)) / _COMPLEX_STEP
