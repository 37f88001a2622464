"""The clusters that follow the track of a source that is known to be in the data."""

import math
from functools import lru_cache

import numpy as np

from cwcluster.formats.lists.loading import injections_of
from cwcluster.model.candidates import Candidates
from cwcluster.model.epochs import shift_epoch
from cwcluster.model.observation import Observation, sideband_reach
from cwcluster.model.settled import Settled
from cwcluster.model.tracks import RECOVERY_RADIUS, frequency
from cwcluster.support.arrays import Floats, Ints
from cwcluster_schemas.axes import AXES, ORBIT, SPINS
from cwcluster_schemas.errors import shorten
from cwcluster_schemas.sources import KnownSource

# A loud source's sidelobes lie this many reaches of its sidebands from it.
_REACHES = 2.0
_SAMPLES = 128


def injection_tags(candidates: Candidates, seeds: Ints, settled: Settled) -> dict[int, str]:
    p, observation = settled.parameters, settled.dated
    if not (p.hardware_injections and observation):
        return {}
    times = observation.sample(_SAMPLES)
    tracks = frequency(candidates.at(seeds), times)
    means, t_coh = tracks.mean(axis=1), observation.t_coh
    radius = (RECOVERY_RADIUS + _REACHES * sideband_reach(t_coh)) / t_coh
    nearest, details = np.full(len(seeds), radius), {}
    for item in p.hardware_injections:
        for source in injections_of(item) if isinstance(item, str) else [item]:
            freq, track, swing = _track_of(source, observation, "asini" in candidates.axes)
            with np.errstate(all="ignore"):
                if not len(near := np.flatnonzero(np.abs(means - track.mean()) <= radius + swing)):
                    continue
            gaps = np.maximum(np.abs(tracks[near] - track) - swing, 0)
            distances = np.sqrt(np.mean(gaps**2, axis=1))
            name = f"{item} {source.name}" if isinstance(item, str) else shorten(source.name)
            for i, distance in zip(near.tolist(), distances.tolist(), strict=True):
                if distance < nearest[i]:
                    nearest[i] = distance
                    details[i] = (
                        f"{name}, at {freq:.7f} Hz: its track is {distance * t_coh:.1f} "
                        f"bins of 1/t_coh from {'the band of that orbit' if swing else 'that'}"
                    )
    return details


@lru_cache(maxsize=1024)
def _track_of(
    source: KnownSource, observation: Observation, has_orbit: bool
) -> tuple[float, Floats, float]:
    """Its frequency at the search's epoch, its track, and how far from that it may be found."""
    axes, swing = _at_epoch(source, observation), 0.0
    if not has_orbit and axes.get("period"):
        # A search for isolated sources finds a binary anywhere in its orbit's band.
        swing = 2 * math.pi * abs(axes["freq"] * axes.get("asini", 0) / axes["period"])
        axes = {name: value for name, value in axes.items() if name not in ORBIT}
    with np.errstate(all="ignore"):
        return axes["freq"], frequency(axes, observation.sample(_SAMPLES)), swing


def _at_epoch(source: KnownSource, observation: Observation) -> dict[str, float]:
    axes = source.model_dump(include=set(AXES))
    dt = 0.0 if source.ref_time is None else observation.ref_time - source.ref_time
    return axes | dict(zip(SPINS, shift_epoch([axes.get(n, 0.0) for n in SPINS], dt), strict=True))
