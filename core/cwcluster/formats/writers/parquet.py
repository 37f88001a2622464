"""Parquet, with the metadata as JSON under the schema's `cwcluster` key."""

import itertools
import json
from typing import Any, BinaryIO

import numpy as np

from cwcluster.formats.writers.cells import Blocks, Columns, Loaded, Metadata
from cwcluster.support.extras import import_extra

METADATA_KEY = b"cwcluster"


def dump(blocks: Blocks, metadata: Metadata, stream: BinaryIO) -> None:
    tables = (_as_arrow(columns, metadata) for columns in blocks)
    first = next(tables)
    with import_extra("pyarrow.parquet", "parquet").ParquetWriter(stream, first.schema) as writer:
        for table in itertools.chain([first], tables):
            writer.write_table(table)


def _as_arrow(columns: Columns, metadata: Metadata) -> Any:
    arrow = import_extra("pyarrow", "parquet")
    arrays = {
        name: arrow.array(
            column.data,
            arrow.string() if column.dtype == object else None,
            mask=np.ma.getmaskarray(column),
        )
        for name, column in columns.items()
    }
    return arrow.table(arrays, metadata={METADATA_KEY: json.dumps(dict(metadata))})


def load(raw: bytes) -> Loaded:
    source = import_extra("pyarrow", "parquet").BufferReader(raw)
    table = import_extra("pyarrow.parquet", "parquet").ParquetFile(source).read()
    return table.to_pydict(), json.loads(table.schema.metadata[METADATA_KEY])
