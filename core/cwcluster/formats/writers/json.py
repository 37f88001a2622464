"""JSON: `{"metadata": {...}, "columns": {name: [...]}}`."""

import json
from typing import BinaryIO

from cwcluster.formats.writers.cells import Blocks, Loaded, Metadata, in_blocks


def dump(blocks: Blocks, metadata: Metadata, stream: BinaryIO) -> None:
    stream.write(f'{{"metadata": {json.dumps(dict(metadata))},\n"columns": {{'.encode())
    for number, name in enumerate(next(iter(blocks))):
        pieces = (some for block in blocks for some in in_blocks(block[name], b"null", json.dumps))
        cells = b", ".join(map(b", ".join, pieces))
        stream.write(f"{',' if number else ''}\n{json.dumps(name)}: [".encode() + cells + b"]")
    stream.write(b"}}\n")


def load(raw: bytes) -> Loaded:
    document = json.loads(raw)
    return document["columns"], document["metadata"]
