"""CSV, below one `# key: JSON` line for each item of metadata."""

import csv
import io
import json
import re
from typing import Any, BinaryIO

from cwcluster.formats.writers.cells import Columns, Loaded, Metadata, in_blocks

_FORMULA = re.compile(r"['\t\r]|\s*[=+\-@]")
_NEEDS_QUOTES = re.compile(r'[",;#\s]')
# Inside JSON strings only: between items, json.dumps puts a space after the comma.
_FORMULA_IN_JSON = re.compile(r'[=@]|(?<=[",;])[+-]')


def dump(columns: Columns, metadata: Metadata, stream: BinaryIO) -> None:
    for key, value in metadata.items():
        text = _FORMULA_IN_JSON.sub(lambda sign: f"\\u{ord(sign[0]):04x}", json.dumps(value))
        stream.write(f"# {key}: {text}\n".encode())
    stream.write(",".join(map(_cell, columns)).encode(errors="replace") + b"\n")
    for block in zip(*(in_blocks(column, b"", _cell) for column in columns.values()), strict=True):
        stream.write(b"\n".join(map(b",".join, zip(*block, strict=True))) + b"\n")


def _cell(value: object) -> str:
    if not isinstance(value, str):
        return repr(value)
    # A spreadsheet would run text that starts like a formula.
    text = "'" + value if _FORMULA.match(value) else value
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def load(raw: bytes) -> Loaded:
    text, metadata = raw.decode("utf-8-sig"), {}
    while text.startswith("# "):
        line, _, text = text.partition("\n")
        key, _, value = line[2:].partition(": ")
        metadata[key] = json.loads(value)
    names, *rows = filter(None, csv.reader(io.StringIO(text, newline="")))
    columns = {
        name.removeprefix("'"): [_value(row[i]) for row in rows] for i, name in enumerate(names)
    }
    return columns, metadata


def _value(cell: str) -> Any:
    for kind in int, float:
        try:
            if repr(kind(cell)) == cell:
                return kind(cell)
        except ValueError:
            continue
    return cell.removeprefix("'") or None
