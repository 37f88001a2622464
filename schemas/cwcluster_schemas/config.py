"""Parameters from and to a config file."""

import json
import tomllib
from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError

from cwcluster_schemas.errors import ParameterError, describe, faults_from
from cwcluster_schemas.files import decode
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.provenance import Provenance, batch_checksum
from cwcluster_schemas.results import BandUsed


def beyond_defaults(parameters: Parameters) -> dict[str, Any]:
    """The method, and the values that differ from what the preset and the defaults give."""
    implied = Parameters.parse({"preset": parameters.preset}).model_dump() | {"preset": None}
    values = parameters.model_dump(exclude_none=True, exclude={"inputs_sha256"})
    return {name: v for name, v in values.items() if name == "method" or v != implied.get(name)}


def as_toml(values: Mapping[str, Any], comment: str) -> str:
    return "".join([f"# {comment}\n", *(f"{name} = {_toml(v)}\n" for name, v in values.items())])


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{k} = {_toml(v)}" for k, v in value.items() if v is not None) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False)


def parse_config(raw: bytes) -> dict[str, Any]:
    """The values in a TOML file, or the parameters of a JSON result.

    Their ranges are checked later, once flags are laid over them.
    """
    if raw.startswith((b"SIMPLE  =", b"PAR1", b"# schema_version: ")):
        raise ParameterError("not a config file. For this result, use cwcluster rerun")
    text = decode(raw)
    try:
        values = _from_json(text) if text.lstrip().startswith("{") else tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise ParameterError(f"not valid TOML: {error}") from None
    Parameters.check_keys(values)
    return values


class _Stored(BaseModel):
    """A result, a request, or plain parameters, which land among the extra keys."""

    model_config = ConfigDict(extra="allow")

    parameters: dict[str, Any] | None = None
    added_parameters: dict[str, Any] = {}
    bands: list[BandUsed] = []
    provenance: Provenance | None = None


def _from_json(text: str) -> dict[str, Any]:
    try:
        stored = _Stored.model_validate_json(text)
    except ValidationError as error:
        raise ParameterError(describe(faults_from(error.errors()))) from None
    if stored.parameters is None:
        return stored.model_extra or {}
    # What each band derived for itself must be derived again.
    own = stored.bands[0].parameters if stored.bands else {}
    values = stored.parameters | stored.added_parameters | dict.fromkeys(own)
    if stored.provenance and stored.provenance.lists:
        values["origins"] = stored.provenance.lists
    if stored.provenance and stored.provenance.inputs:
        checksum = batch_checksum(file.sha256 for file in stored.provenance.inputs)
        return values | {"inputs_sha256": checksum}
    return values
