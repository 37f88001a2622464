"""Parquet, with the metadata as JSON under the schema's `cwcluster` key."""

import json
from typing import BinaryIO

import numpy as np

from cwcluster.formats.writers.cells import Columns, Loaded, Metadata
from cwcluster.support.extras import import_extra

METADATA_KEY = b"cwcluster"


def dump(columns: Columns, metadata: Metadata, stream: BinaryIO) -> None:
    arrow = import_extra("pyarrow", "parquet")
    arrays = {
        name: arrow.array(
            column.data,
            arrow.string() if column.dtype == object else None,
            mask=np.ma.getmaskarray(column),
        )
        for name, column in columns.items()
    }
    table = arrow.table(arrays, metadata={METADATA_KEY: json.dumps(dict(metadata))})
    import_extra("pyarrow.parquet", "parquet").write_table(table, stream)


def load(raw: bytes) -> Loaded:
    source = import_extra("pyarrow", "parquet").BufferReader(raw)
    table = import_extra("pyarrow.parquet", "parquet").ParquetFile(source).read()
    return table.to_pydict(), json.loads(table.schema.metadata[METADATA_KEY])
