"""Turn whatever a user hands over into `Candidates`."""

import hashlib
import io
import itertools
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

from cwcluster.formats.readers.columns import to_candidates
from cwcluster.formats.readers.joining import at_most, join
from cwcluster.formats.readers.limits import Budget
from cwcluster.formats.readers.memory import read_memory
from cwcluster.formats.readers.table import Table, as_text
from cwcluster.formats.readers.unpacking import Metered, Unpacker, is_hidden
from cwcluster.model.candidates import Candidates
from cwcluster_schemas.axes import OTHER_AXES
from cwcluster_schemas.errors import InputError
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.provenance import InputFile, batch_checksum

_Read = tuple[Table, Candidates, InputFile]


@dataclass(frozen=True)
class Source:
    """A file, and the name that the user knows it by, which differs for an upload.

    Only `path` decides what is opened: a file, a folder, or standard input for `-`.
    """

    path: Path
    name: str
    in_folder: bool = False
    """Found in a folder, and so passed over with a warning if it is not a table."""
    content: bytes | None = None
    """If given, this is read in place of `path`."""


def load_candidates(data: Any, parameters: Parameters) -> Candidates:
    """`data` is `Candidates`, a table in memory, a path, or a list of paths or `Source`s."""
    if isinstance(data, Candidates):
        return data
    if isinstance(data, str | os.PathLike):
        data = [data]
    if isinstance(data, list | tuple) and all(
        isinstance(item, str | os.PathLike | Source) for item in data
    ):
        sources = [s if isinstance(s, Source) else Source(Path(s), os.fspath(s)) for s in data]
        return read_files(sources, parameters)
    budget = Budget(parameters)
    table = read_memory(data, Table("", "memory"), budget)
    return join([table], [to_candidates(table, parameters)], budget)


def list_files(folder: Path) -> list[Path]:
    """The files under `folder` at any depth, sorted, without hidden ones."""

    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename}: {error.strerror}")

    files, seen = [], {folder.resolve()}
    for above, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        # A link may lead back to a folder that is already listed.
        fresh = {Path(above, n).resolve(): n for n in sorted(folders) if not is_hidden(n)}
        folders[:] = [name for target, name in fresh.items() if target not in seen]
        seen.update(fresh)
        files += [Path(above, name) for name in names if not is_hidden(name)]
    # A broken link stays, so that reading it says what is missing.
    return sorted(path for path in files if path.is_file() or not path.exists())


def expand_paths(paths: Sequence[str | os.PathLike[str]]) -> list[Source]:
    """A source for each file, with folders replaced by their files. `-` stays as it is."""
    return [file for path in paths for file in _expand(Source(Path(path), os.fspath(path)))]


def _expand(source: Source) -> list[Source]:
    # Unlike Path.is_dir, this never raises; opening the path will say what is wrong.
    if source.path == Path("-") or not os.path.isdir(source.path):  # noqa: PTH112
        return [source]
    return [Source(path, str(path), in_folder=True) for path in list_files(source.path)]


def read_files(sources: Sequence[Source], parameters: Parameters) -> Candidates:
    """Join files into one batch, in order."""
    unpacker = Unpacker(Budget(parameters))
    read: list[_Read] = []
    for source in itertools.chain.from_iterable(map(_expand, sources)):
        with unpacker.passing_over() if source.in_folder else nullcontext():
            read += _read_file(source, unpacker)
    if not read:
        causes = "".join(f"; {cause}" for cause in unpacker.passed_over[:3])
        names = ", ".join(as_text(source.name) for source in sources[:3])
        raise InputError(f"{names}: no table of candidates{causes}" if names else "no files given")
    tables, parts, inputs = (list(items) for items in zip(*read, strict=True))
    batch = join(tables, parts, unpacker.budget)
    ends = itertools.accumulate(file.rows for file in inputs)
    higher = {name: values for name, values in batch.axes.items() if name in OTHER_AXES}
    for file, end in zip(inputs, ends, strict=True):
        for role, values in higher.items():
            if (own := values[end - file.rows : end]).any():
                file.ranges[role] = float(own.min()), float(own.max())
    warnings = at_most(unpacker.passed_over)
    if parameters.inputs_sha256 not in (None, batch_checksum(file.sha256 for file in inputs)):
        warnings.append("the inputs have changed: their checksum is not that of the earlier result")
    return replace(batch, inputs=tuple(inputs), warnings=(*warnings, *batch.warnings))


def open_source(source: Source) -> IO[bytes]:
    return source.path.open("rb") if source.content is None else io.BytesIO(source.content)


def _read_file(source: Source, unpacker: Unpacker) -> Iterator[_Read]:
    is_stdin = source.path == Path("-")
    name, digest = as_text(source.name), hashlib.sha256()
    place = "standard input" if is_stdin else name
    found = []
    try:
        with nullcontext(sys.stdin.buffer) if is_stdin else open_source(source) as file:
            stream: Any = Metered(file, digest.update)
            stream.file = (
                file if source.content is None and not is_stdin and source.path.is_file() else None
            )
            for table in unpacker.tables(stream, place):
                found.append((table, to_candidates(table, unpacker.budget.parameters)))
                table.columns = []
    except OSError as error:
        raise InputError(f"{place}: {error.strerror}") from error
    for number, (table, part) in enumerate(found):
        origin = InputFile(
            name=name,
            part=number,
            member=table.place.removeprefix(place).removeprefix("/") or None,
            format=table.format,
            sha256=digest.hexdigest(),
            rows=len(part),
            faintest=float(part.statistic.min()) if len(part) else None,
        )
        yield table, part, origin
