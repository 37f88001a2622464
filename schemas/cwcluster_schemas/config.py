"""Read parameters from a config file, and the files that parameters name."""

import codecs
import os
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError

from cwcluster_schemas.errors import ParameterError, describe, faults_from, shorten
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.provenance import Provenance, batch_checksum
from cwcluster_schemas.segments import parse_segments

FILE_PARAMETERS: dict[str, Callable[[str, str], Any]] = {"segments": parse_segments}
"""For each parameter that may name a file: from its text and its name to the value."""

_MAX_FILE_BYTES = 1 << 24


def with_files_read(values: Mapping[str, Any], folder: Path = Path()) -> dict[str, Any]:
    """Replace paths by their content. This is for the caller's side: a service never calls it."""
    read = dict(values)
    for name, parse in FILE_PARAMETERS.items():
        if isinstance(path := values.get(name), str | os.PathLike):
            place = shorten(folder / path, 1000)
            try:
                with (folder / path).open("rb") as stream:
                    raw = stream.read(_MAX_FILE_BYTES + 1)
            except (OSError, ValueError) as error:
                cause = getattr(error, "strerror", error)
                raise ParameterError.at(name, f"{place}: {cause}") from None
            if len(raw) > _MAX_FILE_BYTES:
                raise ParameterError.at(name, f"{place}: is over {_MAX_FILE_BYTES:,} bytes")
            read[name] = parse(decode(raw), place)
    return read


def load_config(path: Path) -> dict[str, Any]:
    """As `read_config`, with the files that it names, which lie relative to it."""
    return with_files_read(read_config(path), path.parent)


def decode(raw: bytes) -> str:
    """Text as editors save it."""
    is_utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return raw.decode("utf-16" if is_utf16 else "utf-8-sig", "replace")


def read_config(path: Path) -> dict[str, Any]:
    """The values in a TOML file, or the parameters of a JSON result.

    Their ranges are checked later, once flags are laid over them.
    """
    try:
        raw = path.read_bytes()
        if raw.startswith((b"SIMPLE  =", b"PAR1", b"# schema_version: ")):
            raise ParameterError("not a config file. For this result, use cwcluster rerun")
        text = decode(raw)
        values = _from_json(text) if text.lstrip().startswith("{") else tomllib.loads(text)
        Parameters.check_keys(values)
    except OSError as error:
        raise ParameterError(f"{path}: {error.strerror}") from None
    except tomllib.TOMLDecodeError as error:
        raise ParameterError(f"{path}: not valid TOML: {error}") from None
    except ParameterError as error:
        raise ParameterError(f"{path}: {error}", error.faults) from None
    return values


class _Stored(BaseModel):
    """A result, a request, or plain parameters, which land among the extra keys."""

    model_config = ConfigDict(extra="allow")

    parameters: dict[str, Any] | None = None
    added_parameters: dict[str, Any] = {}
    provenance: Provenance | None = None


def _from_json(text: str) -> dict[str, Any]:
    try:
        stored = _Stored.model_validate_json(text)
    except ValidationError as error:
        raise ParameterError(describe(faults_from(error.errors()))) from None
    if stored.parameters is None:
        return stored.model_extra or {}
    values = stored.parameters | stored.added_parameters
    if stored.provenance and stored.provenance.inputs:
        checksum = batch_checksum(file.sha256 for file in stored.provenance.inputs)
        return values | {"inputs_sha256": checksum}
    return values
