"""Find out when data were taken and the coherence time, or ask for what is missing."""

import statistics
from typing import Any

from cwcluster.model.candidates import Candidates
from cwcluster.model.containment import GRID, grid_names
from cwcluster.model.observation import observation_of
from cwcluster_schemas.axes import ORBIT, PAPER_AXES, SPINS
from cwcluster_schemas.errors import ParameterError
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.segments import Segments

# A frequency grid of the usual mismatch, 0.3, has steps of this many bins.
_USUAL_BINS_PER_STEP = 0.6
# A grid of balanced mismatch has a spin-down step that drifts about this many steps in all.
_STEPS_DRIFTED = 1.5

_NO_TIMES = (
    "is required: the header does not say when data were taken. Give the search's segment list "
    "or SFT timestamps, as `segments`"
)
_NO_T_COH = (
    "is required: {}. Give the search's coherence time in seconds, as in `t_coh=86400`; "
    "for a cross-correlation, that is its maximum lag"
)


def derive_times(parameters: Parameters, candidates: Candidates) -> tuple[Parameters, list[str]]:
    p, header, varying = parameters, candidates.header, candidates.varying
    notes: list[str] = []

    def choose(name: str, value: Any, reason: str) -> None:
        nonlocal p
        p = p.replace(**{name: value})
        shown = f"{len(value)} pairs" if isinstance(value, tuple) else f"{value:.10g}"
        notes.append(f"{name} = {shown}: {reason}")

    if p.segments is None and p.t_span is None:
        for name in ["segments"] if "segments" in header else ["t_span", "t_start"]:
            if name in header and (name != "t_start" or p.t_span):
                choose(name, header[name], "from the header")

    needs_span = p.segments is None and p.t_span is None and varying not in ([], ["freq"])
    has_orbit = any(name in ORBIT for name in varying)
    if needs_span and p.df and p.df1dot and p.ref_time is not None and not has_orbit:
        span = _as_span(float(f"{_STEPS_DRIFTED * p.df / p.df1dot:.3g}"))
        choose("t_span", span, "guessed from df and df1dot, around ref_time; `segments` is exact")
    elif needs_span and not _has_grid(p, candidates):
        raise ParameterError.at("segments", _NO_TIMES)

    if p.t_coh is None:
        if p.segments and (length := _coherent_length(p.segments, p.df)):
            choose("t_coh", length, "the length of the segments")
        elif "t_coh" in header:
            choose("t_coh", header["t_coh"], "from the header")
        elif p.df:
            guess = min(float(f"{_USUAL_BINS_PER_STEP / p.df:.3g}"), 1e300)
            choose("t_coh", guess, "guessed from df; `t_coh` is exact")
        else:
            cause = "the segments are not of one length, so they are not the coherent ones"
            if not p.segments or len(p.segments) == 1:
                cause = "neither the header nor several equal segments give it"
            raise ParameterError.at("t_coh", _NO_T_COH.format(cause))
    if p.segments is None and p.t_span is None and not needs_span:
        p = p.replace(t_span=_as_span(p.require("t_coh")))

    observation = observation_of(p, varying)
    if observation is None:
        if not _has_grid(p, candidates):
            raise ParameterError.at("segments", _NO_TIMES)
        notes.append(
            "neither segments nor ref_time: density cannot compare frequency tracks, and takes the "
            "containment box for a peak, so lines and loud signals give more clusters"
        )
    elif has_orbit and (lacking := [n for n in ("period", "tasc") if n not in candidates.axes]):
        raise ParameterError.at(lacking[0], "is required with asini: give a column or its value")
    elif p.ref_time is None and (p.segments or p.t_start) and set(varying) & set(SPINS[1:]):
        notes.append(f"no ref_time: the middle of the data, {observation.ref_time:.0f}, is taken")
    return p, notes


def _has_grid(parameters: Parameters, candidates: Candidates) -> bool:
    """Whether the containment box can stand in for tracks. With further axes it is a poor one."""
    is_papers = set(candidates.varying) <= set(PAPER_AXES)
    names = grid_names(candidates.ranges) if is_papers else GRID.values()
    return all(getattr(parameters, step) for _, step in names)


def _as_span(seconds: float) -> float:
    return min(max(seconds, 1.0), 1e9)


def _coherent_length(segments: Segments, df: float | None) -> float | None:
    """Coherent segments are of about one length, and the grid resolves them.

    Science segments are not, and a single segment may be just the whole run.
    """
    lengths = [end - start for start, end in segments]
    length = statistics.median(lengths)
    are_alike = sum(abs(other / length - 1) <= 0.25 for other in lengths) >= 0.75 * len(lengths)
    is_resolved = 0.03 <= df * length <= 3 if df else len(lengths) > 1
    return length if are_alike and is_resolved else None
