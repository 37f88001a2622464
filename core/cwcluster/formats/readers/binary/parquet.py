"""Parquet."""

import json
from types import ModuleType
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from cwcluster.formats.readers.limits import OBJECT_BYTES, Budget, check_width
from cwcluster.formats.readers.table import Table, as_text
from cwcluster.formats.writers.parquet import METADATA_KEY
from cwcluster.support.extras import import_extra


def read_parquet(stream: IO[bytes], place: str, budget: Budget) -> Table:
    arrow, parquet = import_extra("pyarrow", "parquet"), import_extra("pyarrow.parquet", "parquet")
    metadata = parquet.read_metadata(stream)
    check_width(place, metadata.num_columns)
    groups = [metadata.row_group(number) for number in range(metadata.num_row_groups)]
    rows = sum(max(group.num_rows, 0) for group in groups)
    budget.add_rows(place, rows)
    leaves = [metadata.schema.column(number) for number in range(metadata.num_columns)]
    decoded = rows * sum(max(leaf.length, 8) for leaf in leaves)
    budget.add_bytes(place, max(decoded, sum(group.total_byte_size for group in groups)))

    table, schema = Table(place, "parquet"), metadata.schema.to_arrow_schema()
    notes = schema.metadata or {}
    table.header.take({as_text(key): as_text(value) for key, value in notes.items()})
    table.header.take(json.loads(notes.get(METADATA_KEY, "{}")))
    table.header.take_yaml_units(as_text(notes.get(b"table_meta_yaml", "")))
    for field in schema:
        if arrow.types.is_nested(field.type):
            table.leave_out(field.name)
    flat = dict.fromkeys(field.name for field in schema if not arrow.types.is_nested(field.type))
    # Text stays a dictionary, so that one long string in many rows is held once.
    texts = [leaf.path for leaf in leaves if leaf.physical_type == "BYTE_ARRAY"]
    file = parquet.ParquetFile(stream, metadata=metadata, read_dictionary=texts, pre_buffer=False)
    data = file.read(list(flat), use_threads=False)
    for field, column in zip(data.schema, data.columns, strict=True):
        if not field.name.startswith("__index_level_"):
            chunks = [_values(arrow, chunk, place, budget) for chunk in column.chunks]
            unit = (field.metadata or {}).get(b"unit")
            table.add(field.name, np.concatenate(chunks or [np.empty(0)]), unit)
    return table


def _values(arrow: ModuleType, chunk: Any, place: str, budget: Budget) -> NDArray[Any]:
    if not arrow.types.is_dictionary(chunk.type):
        return np.asarray(chunk.to_numpy(zero_copy_only=False))
    budget.add_bytes(place, OBJECT_BYTES * len(chunk.dictionary))
    words = np.fromiter([*chunk.dictionary.to_pylist(), None], object)
    return np.asarray(words[chunk.indices.cast("int64").fill_null(-1).to_numpy()])
