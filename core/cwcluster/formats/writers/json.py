"""JSON: `{"metadata": {...}, "columns": {name: [...]}}`."""

import json
from typing import BinaryIO

from cwcluster.formats.writers.cells import Columns, Loaded, Metadata, in_blocks


def dump(columns: Columns, metadata: Metadata, stream: BinaryIO) -> None:
    stream.write(f'{{"metadata": {json.dumps(dict(metadata))},\n"columns": {{'.encode())
    for number, (name, column) in enumerate(columns.items()):
        cells = b", ".join(map(b", ".join, in_blocks(column, b"null", json.dumps)))
        stream.write(f"{',' if number else ''}\n{json.dumps(name)}: [".encode() + cells + b"]")
    stream.write(b"}}\n")


def load(raw: bytes) -> Loaded:
    document = json.loads(raw)
    return document["columns"], document["metadata"]
