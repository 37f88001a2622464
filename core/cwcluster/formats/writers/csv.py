"""CSV, below one `# key: JSON` line for each item of metadata."""

import codecs
import csv
import io
import itertools
import json
import re
from collections.abc import Collection
from typing import Any, BinaryIO

from cwcluster.formats.writers.cells import Blocks, Loaded, Metadata, in_blocks

_FORMULA = re.compile(r"['\t\r]|\s*[=+\-@]")
_NEEDS_QUOTES = re.compile(r'[",;#\s]')
# Inside JSON strings only: between items, json.dumps puts a space after the comma.
_FORMULA_IN_JSON = re.compile(r'[=@]|(?<=[",;])[+-]')


def dump(blocks: Blocks, metadata: Metadata, stream: BinaryIO) -> None:
    for key, value in metadata.items():
        text = _FORMULA_IN_JSON.sub(lambda sign: f"\\u{ord(sign[0]):04x}", json.dumps(value))
        stream.write(f"# {key}: {text}\n".encode())
    for number, columns in enumerate(blocks):
        if not number:
            stream.write(",".join(map(_cell, columns)).encode(errors="replace") + b"\n")
        for cells in zip(*(in_blocks(one, b"", _cell) for one in columns.values()), strict=True):
            stream.write(b"\n".join(map(b",".join, zip(*cells, strict=True))) + b"\n")


def _cell(value: object) -> str:
    if not isinstance(value, str):
        return repr(value)
    # A spreadsheet would run text that starts like a formula.
    text = "'" + value if _FORMULA.match(value) else value
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def load(raw: bytes) -> Loaded:
    return load_some(io.BytesIO(raw), None, None)


def load_some(stream: BinaryIO, wanted: Collection[str] | None, most_rows: int | None) -> Loaded:
    """Row by row, since a survey's catalogue may not fit in memory whole."""
    lines, metadata = codecs.iterdecode(stream, "utf-8-sig"), {}
    while (line := next(lines)).startswith("# "):
        key, _, value = line[2:].partition(": ")
        metadata[key] = json.loads(value)
    rows = filter(None, csv.reader(itertools.chain([line], lines)))
    names = [name.removeprefix("'") for name in next(rows)]
    places = {name: i for i, name in enumerate(names) if wanted is None or name in wanted}
    columns: dict[str, list[Any]] = {name: [] for name in places}
    for row in itertools.islice(rows, most_rows):
        for name, place in places.items():
            columns[name].append(_value(row[place]))
    return columns, metadata


def _value(cell: str) -> Any:
    for kind in int, float:
        try:
            if repr(kind(cell)) == cell:
                return kind(cell)
        except ValueError:
            continue
    return cell.removeprefix("'") or None
