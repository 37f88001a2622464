"""What it takes to compare a candidate with something known to be in the data."""

from cwcluster.methods.times import derive_times
from cwcluster.model.candidates import Candidates
from cwcluster.model.observation import Observation, observation_of
from cwcluster_schemas.axes import SKY
from cwcluster_schemas.errors import ParameterError
from cwcluster_schemas.parameters import Parameters

DAILY_DOPPLER = 1.3e-6
"""The speed of a detector about the Earth's axis, over that of light. Tracks leave it out."""


def dated_observation(candidates: Candidates, parameters: Parameters, purpose: str) -> Observation:
    """Unlike a gap between two candidates, a frequency at the detector needs dates and the sky."""
    if "alpha" not in candidates.axes:
        raise ParameterError.at("alpha", f"is required with {purpose}: give `alpha` and `delta`")
    if not (
        parameters.segments
        or parameters.t_span
        or parameters.df1dot
        or candidates.header.keys() & {"segments", "t_span"}
    ):
        raise ParameterError.at("segments", f"is required with {purpose}")
    if not (observation := observation_of(derive_times(parameters, candidates)[0], SKY)):
        raise ParameterError.at("segments", f"is required with {purpose}")
    return observation


def check_known(candidates: Candidates, parameters: Parameters) -> None:
    """Refuse before the clustering, not after it."""
    for name in "known_lines", "hardware_injections":
        if getattr(parameters, name) and len(candidates):
            dated_observation(candidates, parameters, name)
