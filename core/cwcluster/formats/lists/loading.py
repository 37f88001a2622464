"""Read the segments, lines and sources that a user hands over, as files or in memory."""

import hashlib
import os
import re
import statistics
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError

from cwcluster.formats.lists.lines import to_lines
from cwcluster.formats.lists.segments import to_segments
from cwcluster.formats.lists.sources import to_positions, to_sources
from cwcluster.formats.readers.joining import at_most, join
from cwcluster.formats.readers.kinds import LINES, SEGMENTS, SOURCES, Kind
from cwcluster.formats.readers.limits import Budget
from cwcluster.formats.readers.loading import Source, open_source
from cwcluster.formats.readers.memory import read_memory
from cwcluster.formats.readers.names import role_of
from cwcluster.formats.readers.table import Table, as_text
from cwcluster.formats.readers.unpacking import Metered, Unpacker
from cwcluster.model.candidates import Candidates
from cwcluster.model.observation import common_length
from cwcluster_schemas.errors import InputError, ParameterError, shorten
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.provenance import ListOrigin
from cwcluster_schemas.segments import MAX_TIMESTAMPS, Segments
from cwcluster_schemas.sources import KnownSource, Run

_LISTS: dict[str, tuple[Kind, Callable[[Table], tuple[Any, ...]]]] = {
    "segments": (SEGMENTS, to_segments),
    "known_lines": (LINES, to_lines),
    "hardware_injections": (SOURCES, to_sources),
}
# The options for reading are meant for the candidates, so lists have these limits and no others.
_READING = Parameters.parse({"max_rows": MAX_TIMESTAMPS, "max_decompressed_bytes": 1 << 27})
_ADVICE = re.compile(r"[;.] [^;.`]*`.*|, no statistic")
_DETECTOR = re.compile("[A-Z][0-9]")


def with_lists_read(values: Mapping[str, Any], folder: Path = Path()) -> dict[str, Any]:
    """Replace each list's files and tables by their items. Paths are relative to `folder`."""
    read, origins = dict(values), []
    for name in _LISTS:
        if values.get(name) is not None:
            read[name], own = read_list(name, values[name], folder)
            origins += own
    return read | {"origins": [*values.get("origins", ()), *origins]} if origins else read


def read_list(
    name: str, given: Any, folder: Path = Path(), check: Callable[[list[Any]], None] | None = None
) -> tuple[Any, list[ListOrigin]]:
    """The items of the parameter `name`, and where they came from.

    `check` gets the items of each file, and may refuse them before the next is read.
    """
    if isinstance(given, list | tuple) and not any(map(_is_file, given)):
        with suppress(ParameterError):
            Parameters.parse({name: given})
            return given, []
    kind, convert = _LISTS[name]
    items: list[Any] = []
    origins, by_table = [], []
    with _as_faults_of(name):
        for part in _parts(name, given, folder):
            if isinstance(part, str | KnownSource):
                items.append(part)
                continue
            tables, checksum = _tables(part, Budget(_READING, kind))
            own = [convert(table) for table in tables]
            of_the_file = [item for some in own for item in some]
            if check:
                check(of_the_file)
            by_table += [(table.place, some) for table, some in zip(tables, own, strict=True)]
            items += of_the_file
            origins.append(_origin(name, part, checksum, tables, len(of_the_file)))
    if kind is SEGMENTS and origins:
        origins[-1].warnings += _unlike_lengths(by_table)
    return items, [one for one in origins if one.name or one.notes or one.warnings]


@cache
def injections_of(run: str) -> tuple[KnownSource, ...]:
    path = Path(__file__).with_name("hardware_injections.csv")
    (table,), _ = _tables(Source(path, run), Budget(_READING, SOURCES))
    runs = table.columns[table.names.index("runs")]
    return tuple(one for one, own in zip(to_sources(table), runs, strict=True) if run in own)


def load_positions(
    table: Any, like: Parameters, ref_time: float | None
) -> tuple[Candidates, list[str]]:
    """A truth table, moved to `ref_time` if it has a time of its own, and the axes it gives."""
    source = Source(Path(table), os.fspath(table)) if _is_file(table) else table
    shared = like.model_dump(include={"df", "decimal_mark", "max_rows", "max_line_length"})
    budget = Budget(Parameters.parse(shared), SOURCES)
    try:
        tables, _ = _tables(source, budget)
        parts, axes = zip(*(to_positions(one, budget.parameters) for one in tables), strict=True)
    except InputError as error:
        raise InputError(_without_advice(str(error))) from None
    if doubts := [warning for part in parts for warning in part.warnings]:
        # A wrong truth would make every figure wrong.
        raise InputError(_without_advice(doubts[0]))
    if any("ref_time" in (*part.header, *map(role_of, part.extra)) for part in parts):
        if ref_time is None:
            place = tables[0].place or "the table"
            raise InputError(f"{place}: has a reference time, so give the band's with `ref_time`")
        budget.parameters = budget.parameters.replace(ref_time=ref_time, move_epochs=True)
    given = list(dict.fromkeys(name for some in axes for name in some))
    return join(tables, list(parts), budget), given


def _is_file(item: object) -> bool:
    return isinstance(item, str | os.PathLike | Source)


def _parts(name: str, given: Any, folder: Path) -> Iterator[Any]:
    """Each is a `Source`, a table in memory, a `KnownSource` or the name of a run."""
    is_sources = _LISTS[name][0] is SOURCES
    if isinstance(given, Mapping) and given and all(_DETECTOR.fullmatch(str(k)) for k in given):
        for own in given.values():
            yield from _parts(name, own, folder)
    elif isinstance(given, Mapping) and not any(map(_is_column, given.values())):
        try:
            yield KnownSource.model_validate(given) if is_sources else [given]
        except ValidationError:
            yield [given]
    elif isinstance(given, list | tuple) and any(_is_file(one) or _is_table(one) for one in given):
        for one in given:
            is_row = isinstance(one, list | tuple)
            yield from _parts(name, [one] if is_row else one, folder)
    elif not isinstance(given, str | os.PathLike):
        yield given
    elif is_sources and set(runs := re.split(r"[\s,]+", str(given).upper())) <= {*get_args(Run)}:
        yield from runs
    elif is_sources and os.path.isdir(folder / given):  # noqa: PTH112
        if not (members := sorted((folder / given).glob("*.par"))):
            raise InputError(f"{shorten(folder / given, 1000)}: the folder holds no .par file")
        yield from (Source(member, str(member)) for member in members)
    else:
        yield Source(folder / given, str(folder / given))


def _is_column(item: object) -> bool:
    return isinstance(item, list | tuple) or bool(getattr(item, "shape", ()))


def _is_table(item: object) -> bool:
    return hasattr(item, "columns") or getattr(item, "ndim", 0) > 1 or isinstance(item, KnownSource)


def _tables(part: Any, budget: Budget) -> tuple[list[Table], str | None]:
    """And the checksum of a file."""
    if not isinstance(part, Source):
        return [read_memory(part, Table("", "memory"), budget)], None
    place, digest, unpacker = shorten(as_text(part.name), 1000), hashlib.sha256(), Unpacker(budget)
    try:
        with open_source(part) as file:
            stream: Any = Metered(file, digest.update)
            tables = list(unpacker.tables(stream, place))
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{place}: {getattr(error, 'strerror', error)}") from error
    if not tables:
        raise InputError(f"{place}: holds no {budget.kind.noun}")
    tables[0].warnings += unpacker.passed_over
    return tables, digest.hexdigest()


def _origin(
    name: str, part: Any, sha256: str | None, tables: list[Table], items: int
) -> ListOrigin:
    def remarks(kind: str) -> list[str]:
        said = at_most([_without_advice(one) for table in tables for one in getattr(table, kind)])
        return [one[:2000] for one in said]

    file = shorten(as_text(part.name), 1000)[:2000] if isinstance(part, Source) else None
    facts = {"parameter": name, "name": file, "sha256": sha256, "items": items}
    return ListOrigin.model_validate(
        facts | {kind: remarks(kind) for kind in ("notes", "warnings")}
    )


def _unlike_lengths(lists: list[tuple[str, Segments]]) -> list[str]:
    """Science segments differ from detector to detector, but a search has one coherence time."""
    lengths = [(statistics.median(e - s for s, e in some), place) for place, some in lists]
    (short, first), (long, second) = min(lengths), max(lengths)
    is_coherent = any(len(some) > 1 and common_length(some) for _, some in lists)
    if not is_coherent or long <= 1.25 * short:
        return []
    first, second = (shorten(place, 500) or "a table" for place in (first, second))
    return [
        f"the segments of {first} last {short:.6g} s, and those of {second} {long:.6g} s. They "
        "are joined, but may be of different searches"[:2000]
    ]


@contextmanager
def _as_faults_of(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        message = error.faults[0].message if isinstance(error, ParameterError) else str(error)
        raise ParameterError.at(name, _without_advice(message)) from None


def _without_advice(message: str) -> str:
    """The options that a reader advises are for the candidates."""
    unit = "; a column's name can give its unit, as in RA [deg]" if "angle_unit" in message else ""
    return _ADVICE.sub("", message) + unit
