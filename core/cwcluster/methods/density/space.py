"""Where the candidates lie, in radii of a peak, and how much each weighs beforehand."""

import math

import numpy as np

from cwcluster.backends.density.interface import DensityBackend
from cwcluster.methods.density.peaks import MEMBERS_REACH
from cwcluster.methods.density.scales import bins_per_step
from cwcluster.model.candidates import Candidates
from cwcluster.model.cells import SAMPLES
from cwcluster.model.containment import PLANE, box_coordinates
from cwcluster.model.observation import Observation
from cwcluster.model.points import Points
from cwcluster.model.settled import Settled
from cwcluster.model.track_space import SPACE_SAMPLES, TrackSpace
from cwcluster.model.tracks import frequency, sources_of
from cwcluster.support.arrays import FEW, Floats, Ints, blocks
from cwcluster_schemas.axes import SKY
from cwcluster_schemas.errors import ParameterError
from cwcluster_schemas.parameters import Parameters

# The scatter of signals' loudest candidates about the coarse spin-down grid, in coarse steps.
# The prior that it gives is worth 4% of the signals in a month-long GCT search.
_COARSE_SCATTER = 0.2
_MEAN_COARSE_WEIGHT = (
    _COARSE_SCATTER * math.sqrt(2 * math.pi) * math.erf(0.5 / _COARSE_SCATTER / math.sqrt(2))
)
_MAX_RADII = 1e100
# Up to here, rounding is far below a bin.
_EXACT_BINS = 1e12
_TRACKS_AT_A_TIME = 1000


def in_peak_radii(points: Points, settled: Settled, backend: DensityBackend) -> Floats:
    """Shape (points, coordinates), loudest first."""
    c, rows, p = points.candidates, points.ranked, settled.parameters
    if settled.observation is None:
        return in_boxes(c, rows, settled, backend)
    space = TrackSpace(c.axes, rows, settled.observation)
    places = space.coordinates(c.axes, rows, backend.tracks, backend.each)
    places /= p.require("track_radius") * bins_per_step(p)
    if p.sky_radius and p.dsky and "alpha" in c.axes:
        places = np.column_stack((places, *_on_plane(c, rows, p) / (p.sky_radius * p.dsky)))
    return _checked(places)


def are_far_apart(points: Points, settled: Settled) -> bool:
    """True only if no two can share a peak. For a few rows, their places would cost more."""
    p, observation = settled.parameters, settled.observation
    if observation is None or len(points) >= FEW:
        return False
    if len(points) == 1:
        return True
    with np.errstate(all="ignore"):
        tracks = frequency(points.candidates.at(points.rows), observation.sample(SPACE_SAMPLES))
        tracks = np.ascontiguousarray(tracks) * observation.t_coh
    if not np.abs(tracks).max() < _EXACT_BINS:
        return False
    # Twice a peak's reach, and a bin for what the places leave out of two tracks.
    far = 2 * MEMBERS_REACH * p.require("track_radius") * bins_per_step(p) + 1
    return all(
        ((tracks[:later] - tracks[later]) ** 2).mean(axis=1).min() > far * far
        for later in range(1, len(tracks))
    )


def in_boxes(
    candidates: Candidates, rows: Ints, settled: Settled, backend: DensityBackend
) -> Floats:
    """In half-widths of the containment box."""
    widths, p = settled.box, settled.parameters
    zero = box_coordinates(candidates.at(rows[:1]), p)
    places = np.empty((len(rows), len(zero)))

    def fill(block: slice) -> None:
        coordinates = box_coordinates(candidates.at(rows[block]), p)
        with np.errstate(over="ignore", invalid="ignore"):
            for column, (name, values) in zip(places[block].T, coordinates.items(), strict=True):
                column[:] = (values - zero[name]) / (widths[name] or 1.0)

    list(backend.each(fill, blocks(len(rows))))
    return _checked(places)


def tracks_of(
    candidates: Candidates, rows: Ints, observation: Observation, backend: DensityBackend
) -> Floats:
    """In bins, shape (rows, times)."""
    times, tracks = observation.sample(SAMPLES), np.empty((len(rows), SAMPLES))

    def fill(block: slice) -> None:
        sources = sources_of(candidates.at(rows[block]), times.ref_time)
        tracks[block] = sources.at(times, backend.tracks).T * observation.t_coh

    list(backend.each(fill, blocks(len(rows), _TRACKS_AT_A_TIME)))
    return tracks


def weights_of(
    candidates: Candidates, rows: Ints, p: Parameters, backend: DensityBackend
) -> Floats:
    """The temperature times the logarithm of each row's weight."""
    weights = candidates.statistic[rows]

    def add_prior(block: slice) -> None:
        weights[block] += p.require("temperature") * _log_prior(candidates, rows[block], p)

    list(backend.each(add_prior, blocks(len(rows))))
    return weights


def _log_prior(candidates: Candidates, rows: Ints, parameters: Parameters) -> Floats:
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
