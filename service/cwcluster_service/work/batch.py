"""Read a batch within the service's limits, and refuse now what would fail later."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel, ValidationError

from cwcluster.backends.selection import load
from cwcluster.formats.readers.loading import Source, load_candidates
from cwcluster.methods.by_band import split
from cwcluster.methods.settling import settle
from cwcluster.methods.table import method_of
from cwcluster.model.candidates import Candidates
from cwcluster.model.points import select_points
from cwcluster.model.settled import Settled
from cwcluster.pipeline import cluster_candidates
from cwcluster_schemas.errors import BackendError, Fault, InputError, describe, faults_from
from cwcluster_schemas.limits import Limits
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.requests import ClusterRequest
from cwcluster_service.problems import NO_ROOM, over_limit
from cwcluster_service.storage.batches import BATCH, read_batch

LIST_LIMITS = {
    "segments": "max_segments",
    "known_lines": "max_known_lines",
    "hardware_injections": "max_known_sources",
}


class StoredFile(BaseModel):
    name: str
    in_folder: bool


class Manifest(BaseModel):
    """Uploaded files are called 0, 1, ...; their names are only ever labels."""

    files: list[StoredFile]
    parameters: dict[str, Any]


def read_job(folder: Path, limits: Limits) -> tuple[Candidates, Parameters]:
    """The candidates, and the parameters as they were given."""
    if (folder / BATCH).exists():
        return read_batch(folder / BATCH)
    # Version 1 kept the input as it was sent.
    if (folder / "request.json").exists():
        return from_json((folder / "request.json").read_bytes(), limits)
    manifest = Manifest.model_validate_json((folder / "files.json").read_bytes())
    files = [Source(folder / str(n), f.name, f.in_folder) for n, f in enumerate(manifest.files)]
    return from_files(files, Parameters.parse(manifest.parameters), limits)


def from_json(body: bytes, limits: Limits) -> tuple[Candidates, Parameters]:
    try:
        request = ClusterRequest.model_validate_json(body.removeprefix(b"\xef\xbb\xbf"))
    except ValidationError as error:
        faults = faults_from(error.errors())
        raise InputError(describe(faults), faults) from None
    data = {name: column for name, column in request.candidates if column is not None}
    return _load(data, request.parameters, limits, "candidates"), request.parameters


def from_files(
    files: list[Source], parameters: Parameters, limits: Limits
) -> tuple[Candidates, Parameters]:
    return _load(files, parameters, limits, "files"), parameters


def check_list(name: str, length: int, limits: Limits) -> None:
    if length > (most := getattr(limits, LIST_LIMITS[name])):
        raise over_limit(f"too many {name}", LIST_LIMITS[name], most, f"parameters.{name}")


def settle_within(
    candidates: Candidates, parameters: Parameters, limits: Limits
) -> tuple[Settled, int]:
    """As `settle`, and the number of seeds."""
    settled = settle(parameters, candidates)
    seeds = sum(part.seeds for part in split(candidates, parameters, settled))
    if seeds > limits.max_seeds:
        what = f"{seeds:,} seeds are too many"
        raise over_limit(what, "max_seeds", limits.max_seeds, "parameters.seed_threshold")
    # The temperature is only a guess until the bands have learnt their noise.
    notes = [note for note in settled.notes if not note.startswith("temperature = ")]
    return replace(settled, notes=tuple(notes)), seeds


def rehearse(candidates: Candidates, settled: Parameters, has_gpu: bool | None) -> None:
    """Cluster the few rows that span the batch, which fails as the whole would.

    `has_gpu` is None if the job will run on another machine.
    """
    usable = np.flatnonzero(candidates.statistic >= settled.require("occupant_threshold"))
    rows = [
        int(among[pick(values[among])])
        for among in (usable, np.arange(len(candidates)))
        for values in candidates.columns.values()
        for pick in (np.argmin, np.argmax)
        if len(among)
    ]
    few = candidates.take(np.unique(np.array(rows, np.int64)))
    quick = {"backend": "numpy", "fitter": "fast", "nf_min": 2, "nf_max": 2}
    cluster_candidates(few, settled.model_copy(update=quick), is_one_band=True)

    demand = method_of(settled).demand(select_points(few, settled), settled)
    if settled.backend == "cupy" and demand.gpu_seconds is not None and has_gpu is False:
        raise BackendError("cupy is unusable: this service has no GPU. Leave the backend to auto")
    if settled.backend == "numba" and has_gpu is not None:
        load("numba", demand.family)


def _load(data: Any, parameters: Parameters, limits: Limits, field: str) -> Candidates:
    if parameters.nf_max > limits.max_nf:
        raise over_limit("nf_max is too large", "max_nf", limits.max_nf, "parameters.nf_max", 422)
    for name in LIST_LIMITS:
        check_list(name, len(getattr(parameters, name) or ()), limits)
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
