"""Files that the caller names. The caller's side reads those: a service opens no path."""

import codecs
import os
from collections.abc import Iterable
from pathlib import Path

from cwcluster_schemas.errors import InputError

FILE_PARAMETERS = ("segments", "known_lines", "hardware_injections")
"""Those that may be given as files. The items of several files are joined."""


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
