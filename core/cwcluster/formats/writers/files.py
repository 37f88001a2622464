"""Write results and tables in the format that the file's extension names, and read them back."""

import codecs
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from pydantic import ValidationError
from pydantic_core import to_json

from cwcluster.formats.writers import csv, fits, json, parquet
from cwcluster.formats.writers.cells import Blocks, Loaded, as_column
from cwcluster.formats.writers.cluster_table import cluster_columns, clusters_from
from cwcluster.model.candidates import Candidates
from cwcluster.support.extras import import_extra
from cwcluster.support.files import atomic_write
from cwcluster_schemas.axes import PAPER_AXES
from cwcluster_schemas.errors import CwclusterError, InputError, describe, faults_from, shorten
from cwcluster_schemas.results import Cluster, Result, clusters_of

RESULT_FORMATS = {
    "json": "application/json",
    "csv": "text/csv",
    "fits": "application/fits",
    "parquet": "application/vnd.apache.parquet",
}
_MODULES = {"json": json, "csv": csv, "fits": fits, "parquet": parquet}
_NEEDS = {"fits": "astropy.io.fits", "parquet": "pyarrow.parquet"}
_STARTS = {b"SIMPLE": "fits", b"PAR1": "parquet", b"#": "csv"}


def check_result_path(path: Path) -> str:
    """The format that `path` asks for. Call this before the work is done."""
    format = result_format(path)
    if format in _NEEDS:
        import_extra(_NEEDS[format], format)
    return format


def result_format(path: Path) -> str:
    """Likewise, for a file that another machine writes."""
    if (format := path.suffix.lower().removeprefix(".") or "json") not in RESULT_FORMATS:
        known = ", ".join(RESULT_FORMATS)
        raise InputError(f"{path}: cannot write '{shorten(format)}'; the formats are {known}")
    return format


def write_result(result: Result, path: Path) -> None:
    """JSON holds the whole result. The others hold a row for each cluster, and no labels."""
    format = check_result_path(path)
    with atomic_write(path) as stream:
        _dump_result(result, format, stream)


def _dump_result(result: Result, format: str, stream: BinaryIO) -> None:
    if format != "json":
        _MODULES[format].dump([cluster_columns(clusters_of(result))], _metadata(result), stream)
        return
    dump_json(result, clusters_of(result), stream)


def dump_json(result: Result, clusters: Iterable[Cluster], stream: BinaryIO) -> None:
    """As `model_dump_json`, with one of the `clusters` at a time in memory."""
    head = result.model_dump_json(exclude={"clusters", "labels"}).removesuffix("}")
    stream.write(f'{head},"clusters":['.encode())
    for number, cluster in enumerate(clusters):
        stream.write(b"," * bool(number) + cluster.model_dump_json().encode())
    stream.write(b'],"labels":' + to_json(result.labels) + b"}")


def input_columns(candidates: Candidates) -> dict[str, Any]:
    columns = {name: candidates.axes[name] for name in PAPER_AXES if name in candidates.axes}
    return columns | {candidates.statistic_name: candidates.statistic} | dict(candidates.extra)


def write_labelled(candidates: Candidates, result: Result, path: Path) -> None:
    """Every input row, in input order, with its cluster's id or -1 in the column `cluster`."""
    columns, name = input_columns(candidates), "cluster"
    while name in columns:
        name = f"input_{name}"
    columns = {name if old == "cluster" else old: values for old, values in columns.items()}
    write_table(columns | {"cluster": np.array(result.labels, int)}, _metadata(result), path)


def write_table(columns: Mapping[str, Any], metadata: Mapping[str, Any], path: Path) -> None:
    """`columns` are arrays or lists, with None or NaN for null. `metadata` must suit JSON."""
    write_blocks([{name: as_column(values) for name, values in columns.items()}], metadata, path)


def write_blocks(blocks: Blocks, metadata: Mapping[str, Any], path: Path) -> None:
    module = _MODULES[check_result_path(path)]
    with atomic_write(path) as stream:
        module.dump(blocks, metadata, stream)


def _metadata(result: Result) -> dict[str, Any]:
    return result.model_dump(mode="json", exclude={"clusters", "labels"})


def read_result(path: Path) -> Result:
    """Read what `write_result` wrote. Only JSON has labels; from the others they are empty."""
    with _opened(path, "a cwcluster result") as (format, stream):
        if format == "json":
            return Result.model_validate_json(stream.read())
        columns, metadata = _MODULES[format].load(stream.read())
        return Result.model_validate(metadata | {"clusters": clusters_from(columns), "labels": []})


def read_table(path: Path, names: Collection[str] | None, rows: int | None = None) -> Loaded:
    """What `write_table` wrote: those columns or all, the first `rows`, and the metadata."""
    with _opened(path, "a cwcluster table") as (format, stream):
        if format == "csv":
            return csv.load_some(stream, names, rows)
        columns, metadata = _MODULES[format].load(stream.read())
        wanted = columns.keys() if names is None else [n for n in names if n in columns]
        return {name: columns[name][:rows] for name in wanted}, metadata


@contextmanager
def _opened(path: Path, what: str) -> Iterator[tuple[str, BinaryIO]]:
    """The format and the content. Whatever goes wrong in the block is blamed on the file."""
    try:
        with path.open("rb") as stream:
            if stream.peek(3).startswith(codecs.BOM_UTF8):
                stream.read(3)
            head = stream.peek(6)
            yield (
                next((n for start, n in _STARTS.items() if head.startswith(start)), "json"),
                stream,
            )
        return
    except CwclusterError:
        raise
    except ValidationError as error:
        cause = describe(faults_from(error.errors())[:3])
    except Exception as error:  # Astropy and PyArrow raise many kinds for a damaged file.
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"{path}: {error.strerror}") from None
        cause = shorten(repr(error), 200)
    raise InputError(f"{path}: not {what} ({cause})")
