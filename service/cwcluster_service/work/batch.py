"""A batch on disk: the input as it was sent, read within the service's limits."""

from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from cwcluster.formats.readers.loading import Source, load_candidates
from cwcluster.methods.by_band import split
from cwcluster.methods.settling import settle
from cwcluster.model.candidates import Candidates
from cwcluster_schemas.axes import PAPER_AXES
from cwcluster_schemas.errors import Fault, InputError, describe, faults_from
from cwcluster_schemas.jobs import ServiceError
from cwcluster_schemas.limits import Limits
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.requests import CandidateColumns, ClusterRequest
from cwcluster_service.problems import NO_ROOM

JSON_BODY = "request.json"
MANIFEST = "files.json"
RESULT = "result.json"

_COMMAS_OUTSIDE_COLUMNS = 10_000


class StoredFile(BaseModel):
    name: str
    in_folder: bool


class Manifest(BaseModel):
    """Uploaded files are stored as 0, 1, ...; their names are only ever labels."""

    files: list[StoredFile]
    parameters: dict[str, Any]


class Checked(BaseModel):
    """What is known of a batch that was found fit to run."""

    fingerprint: str
    name: str
    rows: int
    seeds: int


def over_limit(what: str, limit: str, value: float, field: str, status: int = 413) -> ServiceError:
    message = f"{what}: this service's limit is {value:,.12g} ({limit})"
    return ServiceError(message, status, [Fault(field=field, message=message)])


def read_batch(folder: Path, limits: Limits) -> tuple[Candidates, Parameters, int]:
    """The candidates, the parameters as they were given, and the number of seeds."""
    data: Any
    if (folder / JSON_BODY).exists():
        field, request = "candidates", _read_json(folder / JSON_BODY, limits)
        data = {name: column for name, column in request.candidates if column is not None}
        parameters = request.parameters
    else:
        field, manifest = "files", Manifest.model_validate_json((folder / MANIFEST).read_bytes())
        data = [Source(folder / str(n), f.name, f.in_folder) for n, f in enumerate(manifest.files)]
        parameters = Parameters.parse(manifest.parameters)
    if parameters.nf_max > limits.max_nf:
        raise over_limit("nf_max is too large", "max_nf", limits.max_nf, "parameters.nf_max", 422)
    candidates = _load(data, parameters, limits, field)
    settled, _ = settle(parameters, candidates)
    seeds = sum(part.seeds for part in split(candidates, parameters, settled)) or int(
        (candidates.statistic >= settled.require("seed_threshold")).sum()
    )
    if seeds > limits.max_seeds:
        what = f"{seeds:,} seeds are too many"
        raise over_limit(what, "max_seeds", limits.max_seeds, "parameters.seed_threshold")
    return candidates, parameters, seeds


def _read_json(path: Path, limits: Limits) -> ClusterRequest:
    body = path.read_bytes()
    # Parsed, a value takes thirty times the two bytes that it can be sent in.
    columns = min(max(body.count(b"["), len(PAPER_AXES) + 1), len(CandidateColumns.model_fields))
    most = columns * limits.max_candidates + _COMMAS_OUTSIDE_COLUMNS
    if body.count(b",") > most:
        raise over_limit("too many rows", "max_candidates", limits.max_candidates, "candidates")
    try:
        return ClusterRequest.model_validate_json(body.removeprefix(b"\xef\xbb\xbf"))
    except ValidationError as error:
        faults = faults_from(error.errors())
        raise InputError(describe(faults), faults) from None


def _load(data: Any, parameters: Parameters, limits: Limits, field: str) -> Candidates:
    ceilings = {
        "max_rows": ("too many rows", "max_candidates", limits.max_candidates),
        "max_decompressed_bytes": (
            "too many bytes once decompressed",
            "max_decompressed_bytes",
            limits.max_decompressed_bytes,
        ),
        "max_line_length": ("a line is too long", "bytes", Parameters.parse().max_line_length),
    }
    lowered = {k: most for k, (_, _, most) in ceilings.items() if most <= getattr(parameters, k)}
    try:
        return load_candidates(data, parameters.model_copy(update=lowered))
    except InputError as error:
        if isinstance(error.__cause__, OSError) and error.__cause__.errno in NO_ROOM:
            raise error.__cause__ from None  # The fault of the service's disk, not of the input.
        if reached := [fault.field for fault in error.faults if fault.field in lowered]:
            raise over_limit(*ceilings[reached[0]], field) from None
        if not error.faults:
            raise InputError(str(error), [Fault(field=field, message=str(error))]) from None
        raise
