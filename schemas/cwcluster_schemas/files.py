"""Files that the caller names. The caller's side reads those: a service opens no path."""

import codecs
import os
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, get_args

from cwcluster_schemas.errors import InputError, ParameterError, shorten
from cwcluster_schemas.lines import parse_lines
from cwcluster_schemas.segments import parse_segments
from cwcluster_schemas.sources import Run, parse_sources

FILE_PARAMETERS: dict[str, Callable[[str, str], tuple[Any, ...]]] = {
    "segments": parse_segments,
    "known_lines": parse_lines,
    "hardware_injections": parse_sources,
}
"""From a file's text and name to its items. The items of several files are joined."""

_MAX_FILE_BYTES = 1 << 24


def with_files_read(values: Mapping[str, Any], folder: Path = Path()) -> dict[str, Any]:
    """Replace each path, relative to `folder`, by its content."""
    read = dict(values)
    for name in FILE_PARAMETERS:
        given = values.get(name)
        items = [given] if isinstance(given, str | os.PathLike) else given
        if isinstance(items, list | tuple):
            read[name] = [part for item in items for part in _content(name, item, folder)]
    return read


def as_paths(given: str | os.PathLike[str] | Iterable[str | os.PathLike[str]] | None) -> list[Path]:
    return [Path(given)] if isinstance(given, str | os.PathLike) else [*map(Path, given or ())]


def check_output(path: Path | None, *inputs: Path | str) -> None:
    """Refuse before the work is done, not after."""
    if path is None:
        return
    if path.is_dir():
        raise InputError(f"{path}: is a folder; name a file to write")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist")
    if path.is_file() and any(Path(i).is_file() and path.samefile(i) for i in inputs):
        raise InputError(f"{path}: is an input, and would be overwritten")


def decode(raw: bytes) -> str:
    """Text as editors save it."""
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16", "replace")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        return raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")


def _content(name: str, item: Any, folder: Path) -> Iterable[Any]:
    if not isinstance(item, str | os.PathLike):
        return [item]
    if name == "hardware_injections" and isinstance(item, str):
        runs = re.split(r"[\s,]+", item.upper())
        if set(runs) <= set(get_args(Run)):
            return runs
    path = folder / item
    try:
        if name == "hardware_injections" and path.is_dir():
            if not (members := sorted(path.glob("*.par"))):
                raise ValueError("the folder holds no .par file")
            return [part for member in members for part in _content(name, member, Path())]
        with path.open("rb") as stream:
            raw = stream.read(_MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise ParameterError.at(name, f"{shorten(path, 1000)}: {cause}") from None
    if len(raw) > _MAX_FILE_BYTES:
        raise ParameterError.at(name, f"{shorten(path, 1000)}: is over {_MAX_FILE_BYTES:,} bytes")
    return FILE_PARAMETERS[name](decode(raw), shorten(path, 1000))
