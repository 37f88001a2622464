"""Find out when data were taken and the coherence time, or ask for what is missing."""

from typing import Any

from cwcluster.model.candidates import Candidates
from cwcluster.model.containment import GRID, grid_names
from cwcluster.model.observation import Observation, common_length, observation_of
from cwcluster_schemas.axes import ORBIT, PAPER_AXES, SKY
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
_NO_TRACKS = (
    "neither segments nor ref_time: density cannot compare frequency tracks, and takes the "
    "containment box for a peak, so lines and loud signals give more clusters"
)

_Derived = tuple[Parameters, list[str]]


def derive_times(parameters: Parameters, candidates: Candidates) -> _Derived:
    """The parameters with the times and `t_coh`, and a note for each choice."""
    notes = []
    for step in _times_from_header, _guess_span, _derive_t_coh, _span_of_one_segment, _check_tracks:
        parameters, said = step(parameters, candidates)
        notes += said
    return parameters, notes


def dated_observation(p: Parameters, candidates: Candidates) -> Observation | None:
    """With real dates, from whatever tells them. Not every method has derived its times."""
    if _has_times(p) or p.df1dot or candidates.header.keys() & {"segments", "t_span"}:
        return observation_of(derive_times(p, candidates)[0], SKY)
    return None


def _times_from_header(p: Parameters, candidates: Candidates) -> _Derived:
    header = candidates.header
    if _has_times(p):
        return p, []
    if "segments" in header:
        return _choose(p, "from the header", segments=header["segments"])
    if "t_span" in header:
        found = {name: header[name] for name in ("t_span", "t_start") if name in header}
        return _choose(p, "from the header", **found)
    return p, []


def _guess_span(p: Parameters, candidates: Candidates) -> _Derived:
    if _has_times(p) or _only_freq_varies(candidates):
        return p, []
    if p.df and p.df1dot and p.ref_time is not None and not _orbit_varies(candidates):
        span = _as_span(float(f"{_STEPS_DRIFTED * p.df / p.df1dot:.3g}"))
        reason = "guessed from df and df1dot, around ref_time; `segments` is exact"
        return _choose(p, reason, t_span=span)
    if not _has_grid(p, candidates):
        raise ParameterError.at("segments", _NO_TIMES)
    return p, []


def _derive_t_coh(p: Parameters, candidates: Candidates) -> _Derived:
    if p.t_coh is not None:
        return p, []
    if p.segments and (length := _coherent_length(p.segments, p.df)):
        return _choose(p, "the length of the segments", t_coh=length)
    if "t_coh" in candidates.header:
        return _choose(p, "from the header", t_coh=candidates.header["t_coh"])
    if p.df:
        guess = min(float(f"{_USUAL_BINS_PER_STEP / p.df:.3g}"), 1e300)
        return _choose(p, "guessed from df; `t_coh` is exact", t_coh=guess)
    cause = "the segments are not of one length, so they are not the coherent ones"
    if not p.segments or len(p.segments) == 1:
        cause = "neither the header nor several equal segments give it"
    raise ParameterError.at("t_coh", _NO_T_COH.format(cause))


def _span_of_one_segment(p: Parameters, candidates: Candidates) -> _Derived:
    """Tracks that differ only in frequency are as far apart at any time."""
    if not _has_times(p) and _only_freq_varies(candidates):
        return p.replace(t_span=_as_span(p.require("t_coh"))), []
    return p, []


def _check_tracks(p: Parameters, candidates: Candidates) -> _Derived:
    """Say what tracks must do without, or ask for it."""
    if observation_of(p, candidates.varying) is None:
        if not _has_grid(p, candidates):
            raise ParameterError.at("segments", _NO_TIMES)
        return p, [_NO_TRACKS]
    lacking = [name for name in ("period", "tasc") if name not in candidates.axes]
    if lacking and _orbit_varies(candidates):
        raise ParameterError.at(lacking[0], "is required with asini: give a column or its value")
    return p, []


def _choose(p: Parameters, reason: str, **values: Any) -> _Derived:
    def shown(value: Any) -> str:
        return f"{len(value)} pairs" if isinstance(value, tuple) else f"{value:.10g}"

    return p.replace(**values), [f"{name} = {shown(v)}: {reason}" for name, v in values.items()]


def _has_times(p: Parameters) -> bool:
    return p.segments is not None or p.t_span is not None


def _only_freq_varies(candidates: Candidates) -> bool:
    return candidates.varying in ([], ["freq"])


def _orbit_varies(candidates: Candidates) -> bool:
    return any(name in ORBIT for name in candidates.varying)


def _has_grid(parameters: Parameters, candidates: Candidates) -> bool:
    """Whether the containment box can stand in for tracks. With further axes it is a poor one."""
    is_papers = set(candidates.varying) <= set(PAPER_AXES)
    names = grid_names(candidates.ranges) if is_papers else GRID.values()
    return all(getattr(parameters, step) for _, step in names)


def _as_span(seconds: float) -> float:
    return min(max(seconds, 1.0), 1e9)


def _coherent_length(segments: Segments, df: float | None) -> float | None:
    """The grid resolves coherent segments. Without it, a single one may be just the whole run."""
    if (length := common_length(segments)) is None:
        return None
    is_resolved = 0.03 <= df * length <= 3 if df else len(segments) > 1
    return length if is_resolved else None
