"""Fill in the parameters that depend on the candidates."""

from cwcluster.formats.readers.epochs import fixed_notation
from cwcluster.model.candidates import Candidates
from cwcluster.model.sky import plane_tilt
from cwcluster.model.spacings import infer_spacing
from cwcluster_schemas.errors import ParameterError
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.presets import preset_dsky

_SPACINGS = ("df", "df1dot", "dsky")


def resolve(parameters: Parameters, candidates: Candidates) -> tuple[Parameters, list[str]]:
    """The complete parameters, and a note for each choice made."""
    changes: dict[str, object] = {"statistic": candidates.statistic_name}
    notes = []
    for name, value in candidates.header.items():
        if getattr(parameters, name) is None:
            changes[name] = value
            shown = fixed_notation(value) if name == "ref_time" else f"{value:.6g}"
            notes.append(f"{name} = {shown}: from the header")
    if parameters.preset and parameters.dsky is None:
        freq = candidates.freq
        middle = float(freq.min() / 2 + freq.max() / 2) if len(freq) else 100.0
        if middle <= 0:
            raise ParameterError.at("dsky", "is required where frequencies are not positive")
        changes["dsky"] = dsky = preset_dsky(middle)
        notes.append(f"dsky = {dsky:.6g}: the preset's pixel at {middle:.6g} Hz")
    missing = [name for name in _SPACINGS if changes.get(name, getattr(parameters, name)) is None]
    if parameters.infer_spacings:
        for name in missing:
            changes[name] = step = infer_spacing(name, candidates, plane_tilt(parameters))
            if step is None:
                raise ParameterError.at(name, "is required: the candidates show no regular grid")
            notes.append(f"{name} = {step:.6g}: inferred; a sparse list can give too large a step")
    # The checksum belongs to the earlier result. This one has its own, in its provenance.
    resolved = parameters.replace(**changes).model_copy(update={"inputs_sha256": None})
    try:
        resolved.check_complete()
    except ParameterError as error:
        if any(fault.field in missing for fault in error.faults):
            offer = f"--infer-spacings would look for {', '.join(missing)} in the candidates"
            raise ParameterError(f"{error}. {offer}", error.faults) from None
        raise
    return resolved, notes
