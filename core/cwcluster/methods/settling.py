"""Fill in the parameters that depend on the candidates."""

from dataclasses import replace

from cwcluster.methods.doubts import doubts_on
from cwcluster.methods.table import method_of
from cwcluster.methods.time_fit import fit_times
from cwcluster.methods.times import dated_observation
from cwcluster.model.candidates import Candidates
from cwcluster.model.containment import grid_names
from cwcluster.model.epochs import fixed_notation
from cwcluster.model.observation import Observation
from cwcluster.model.settled import Settled, TimeFit
from cwcluster.model.sky import plane_tilt
from cwcluster.model.spacings import infer_spacing
from cwcluster_schemas.errors import ParameterError
from cwcluster_schemas.files import FILE_PARAMETERS
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.presets import preset_dsky

_MAX_NAMED = 5


def settle(given: Parameters, candidates: Candidates, fit: TimeFit | None = None) -> Settled:
    """Complete the parameters, or raise `ParameterError` before any work is done.

    A band of a survey is given the `fit` of the whole search.
    """
    parameters, notes = settle_grid(given, candidates)
    try:
        parameters, derived = method_of(parameters).settle(parameters, candidates)
    except ParameterError as error:
        # They may be the cause, and there will be no result to show them.
        doubts = [warning for warning in candidates.warnings if "header" in warning][:3]
        doubts += [warning for origin in given.origins for warning in origin.warnings][:3]
        raise ParameterError(". Note that ".join([str(error), *doubts]), error.faults) from None
    settled = _with_observations(parameters, candidates)
    fit = fit or fit_times(parameters, candidates, settled.observation or settled.dated)
    if fit.ref_time is not None:
        settled = _with_observations(parameters.replace(ref_time=fit.ref_time), candidates)
    list_notes, list_warnings = remarks_on_lists(given)
    return replace(
        settled,
        fit=fit,
        notes=(*list_notes, *notes, *derived, *fit.notes),
        warnings=(*list_warnings, *doubts_on(given, candidates), *fit.warnings),
    )


def remarks_on_lists(given: Parameters) -> tuple[list[str], list[str]]:
    """Notes that name their files, and the notes and warnings from reading them."""
    notes = []
    for parameter in FILE_PARAMETERS:
        own = [origin for origin in given.origins if origin.parameter == parameter]
        if files := [f"{one.name} ({one.items:,})" for one in own if one.name]:
            more = f" and {len(files) - _MAX_NAMED:,} more" if len(files) > _MAX_NAMED else ""
            notes.append(f"{parameter} from {', '.join(files[:_MAX_NAMED])}{more}")
        notes += dict.fromkeys(f"{parameter}: {note}" for one in own for note in one.notes)
    return notes, [f"{one.parameter}: {text}" for one in given.origins for text in one.warnings]


def _with_observations(parameters: Parameters, candidates: Candidates) -> Settled:
    settled = Settled.of(parameters, candidates)
    for name in "known_lines", "hardware_injections":
        if getattr(parameters, name) and len(candidates):
            return replace(settled, dated=_required_dates(parameters, candidates, name))
    return settled


def _required_dates(parameters: Parameters, candidates: Candidates, purpose: str) -> Observation:
    """Unlike a gap between two candidates, a frequency at the detector needs dates and the sky."""
    if "alpha" not in candidates.axes:
        raise ParameterError.at("alpha", f"is required with {purpose}: give `alpha` and `delta`")
    if not (observation := dated_observation(parameters, candidates)):
        raise ParameterError.at("segments", f"is required with {purpose}")
    return observation


def settle_band(given: Parameters, settled: Settled, band: Candidates) -> Settled:
    """The whole batch's `settled`, with what each band derives for itself."""
    settled = settled.within(band)
    if given.preset and given.dsky is None:
        settled = settled.with_values(dsky=preset_dsky(_middle(band)))
    own = method_of(settled.parameters).settle_band(given, settled.parameters, band)
    return replace(settled, parameters=own)


def _middle(candidates: Candidates) -> float:
    middle = sum(end / 2 for end in candidates.ranges["freq"]) if len(candidates) else 100.0
    if middle <= 0:
        raise ParameterError.at("dsky", "is required where frequencies are not positive")
    return middle


def settle_grid(parameters: Parameters, candidates: Candidates) -> tuple[Parameters, list[str]]:
    """What holds for every method: its name, the statistic, the steps and the reference time."""
    changes: dict[str, object] = {
        "method": parameters.method_name,
        "statistic": candidates.statistic_name,
    }
    notes = []
    for name in "ref_time", "df", "df1dot":
        if getattr(parameters, name) is None and name in candidates.header:
            changes[name] = value = candidates.header[name]
            shown = fixed_notation(value) if name == "ref_time" else f"{value:.6g}"
            notes.append(f"{name} = {shown}: from the header")
    if parameters.preset and parameters.dsky is None:
        changes["dsky"] = dsky = preset_dsky(middle := _middle(candidates))
        notes.append(f"dsky = {dsky:.6g}: the preset's pixel at {middle:.6g} Hz")
    for _, name in grid_names(candidates.ranges) if parameters.infer_spacings else ():
        if changes.get(name, getattr(parameters, name)) is None:
            changes[name] = step = infer_spacing(name, candidates, plane_tilt(parameters))
            if step is None:
                raise ParameterError.at(name, "is required: the candidates show no regular grid")
            notes.append(f"{name} = {step:.6g}: inferred; a sparse list can give too large a step")
    # A result has these in its provenance, and the checksum given was that of an earlier one.
    of_provenance = {"inputs_sha256": None, "origins": ()}
    return parameters.replace(**changes).model_copy(update=of_provenance), notes
