"""JSON: `{"metadata": {...}, "columns": {name: [...]}}`."""

import json
from typing import BinaryIO

from cwcluster.formats.writers.cells import Columns, Loaded, Metadata, in_blocks


def dump(columns: Columns, metadata: Metadata, stream: BinaryIO) -> None:
    stream.write(f'{{"metadata": {json.dumps(dict(metadata))},\n"columns": {{'.encode())
    for number, (name, column) in enumerate(columns.items()):
        cells = ", ".join(json.dumps(block)[1:-1] for block in in_blocks(column))
        stream.write(f"{',' if number else ''}\n{json.dumps(name)}: [{cells}]".encode())
    stream.write(b"}}\n")


def load(raw: bytes) -> Loaded:
    document = json.loads(raw)
    return document["columns"], document["metadata"]
