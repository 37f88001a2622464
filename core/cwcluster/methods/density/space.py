"""Where the candidates lie, in radii of a peak, and how much each weighs beforehand."""

import math

import numpy as np

from cwcluster.methods.density.scales import bins_per_step
from cwcluster.model.candidates import Candidates
from cwcluster.model.containment import PLANE, box_coordinates, box_of_batch
from cwcluster.model.observation import Observation
from cwcluster.model.track_space import TrackSpace
from cwcluster.support.arrays import Floats, Ints
from cwcluster_schemas.axes import SKY
from cwcluster_schemas.errors import ParameterError
from cwcluster_schemas.parameters import Parameters

# The scatter of signals' loudest candidates about the coarse spin-down grid, in coarse steps.
_COARSE_SCATTER = 0.2
_MEAN_COARSE_WEIGHT = (
    _COARSE_SCATTER * math.sqrt(2 * math.pi) * math.erf(0.5 / _COARSE_SCATTER / math.sqrt(2))
)
_MAX_RADII = 1e100


def in_peak_radii(
    candidates: Candidates, rows: Ints, parameters: Parameters, observation: Observation | None
) -> Floats:
    """Shape (rows, coordinates)."""
    if observation is None:
        return in_boxes(candidates, rows, parameters)
    places = TrackSpace(candidates.axes, rows, observation).coordinates(candidates.axes, rows)
    places /= parameters.require("track_radius") * bins_per_step(parameters)
    if parameters.sky_radius and parameters.dsky and "alpha" in candidates.axes:
        sky = _on_plane(candidates, rows, parameters)
        places = np.column_stack((places, *sky / (parameters.sky_radius * parameters.dsky)))
    return _checked(places)


def in_boxes(candidates: Candidates, rows: Ints, parameters: Parameters) -> Floats:
    """In half-widths of the containment box."""
    widths = box_of_batch(candidates, parameters)
    coordinates = box_coordinates(candidates.at(rows), parameters)
    with np.errstate(over="ignore", invalid="ignore"):
        columns = [(v - v[0]) / (widths[name] or 1.0) for name, v in coordinates.items()]
    return _checked(np.column_stack(columns))


def log_prior(candidates: Candidates, rows: Ints, parameters: Parameters) -> Floats:
    """How much likelier than noise a signal is to show at each template, up to a constant."""
    p, prior = parameters, np.zeros(len(rows))
    if p.dsky and any(name in candidates.varying for name in SKY):
        # A pixel at height z above the plane covers a solid angle that goes as 1/z, up to the rim.
        off_axis2 = (_on_plane(candidates, rows, p) ** 2).sum(axis=0)
        prior -= 0.5 * np.log(np.maximum(1 - off_axis2, np.clip(p.dsky / 2, 1e-4, 1)))
    if p.coarse_df1dot is not None:
        # A refined template borrows its coarse neighbour's segments, which costs a signal
        # power but costs noise nothing.
        f1dot = candidates.f1dot[rows] - p.require("coarse_f1dot")
        offset = 0.5 - np.abs(f1dot % p.coarse_df1dot / p.coarse_df1dot - 0.5)
        prior -= 0.5 * (offset / _COARSE_SCATTER) ** 2 + math.log(_MEAN_COARSE_WEIGHT)
    return prior


def _on_plane(candidates: Candidates, rows: Ints, parameters: Parameters) -> Floats:
    sky = box_coordinates({name: candidates.axes[name][rows] for name in SKY}, parameters)
    return np.array([sky[name] for name in PLANE])


def _checked(places: Floats) -> Floats:
    """Squared distances must stay finite."""
    if not -_MAX_RADII < places.min() <= places.max() < _MAX_RADII:
        raise ParameterError.at("df", f"the candidates span over {_MAX_RADII:g} peaks")
    return places
