"""Pack candidates and parameters into one compressed multipart body."""

import gzip
import io
import json
import os
import secrets
import shutil
import sys
import zipfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import IO, Any

import numpy as np

from cwcluster.formats.readers.limits import Budget
from cwcluster.formats.readers.loading import Source, expand_paths, load_candidates
from cwcluster.formats.readers.memory import read_memory
from cwcluster.formats.readers.table import Table
from cwcluster.model.candidates import Candidates
from cwcluster_schemas.errors import InputError, shorten
from cwcluster_schemas.parameters import Parameters


def write_body(data: Any, parameters: Parameters, body: IO[bytes]) -> dict[str, str]:
    """Give the headers that describe `body`.

    Files go as they are, so that the result has the checksums and header values of a local run.
    """
    boundary = secrets.token_hex(16)
    with gzip.GzipFile("", "wb", compresslevel=1, fileobj=body) as form:

        def begin(disposition: str) -> None:
            form.write(f"--{boundary}\r\nContent-Disposition: {disposition}\r\n\r\n".encode())

        begin('form-data; name="parameters"')
        form.write(json.dumps(parameters.as_given()).encode() + b"\r\n")
        for part, name, stream in _files(data, parameters):
            quoted = shorten(name, 1000).replace("\\", "\\\\").replace('"', '\\"')
            begin(f'form-data; name="{part}"; filename="{quoted}"')
            shutil.copyfileobj(stream, form)
            form.write(b"\r\n")
        form.write(f"--{boundary}--\r\n".encode())
    return {
        "Content-Type": f"multipart/form-data; boundary={boundary}",
        "Content-Encoding": "gzip",
        "Content-Length": str(body.tell()),
    }


def _files(data: Any, parameters: Parameters) -> Iterator[tuple[str, str, IO[bytes]]]:
    """The form's part, the name and the content of each."""
    if isinstance(data, Candidates):
        raise InputError("a service reads the files or the table itself, so give those")
    paths = [data] if isinstance(data, str | os.PathLike) else data
    if not (
        isinstance(paths, list | tuple) and all(isinstance(p, str | os.PathLike) for p in paths)
    ):
        yield "files", "candidates.npz", _as_npz(data, parameters)
        return
    for source in expand_paths(paths):
        with _open(source) as stream:
            yield "folder" if source.in_folder else "files", source.name, stream


def _open(source: Source) -> AbstractContextManager[IO[bytes]]:
    try:
        return nullcontext(sys.stdin.buffer) if source.path == Path("-") else source.path.open("rb")
    except OSError as error:
        raise InputError(f"{source.name}: {error.strerror}") from None


def _as_npz(data: Any, parameters: Parameters) -> IO[bytes]:
    """The columns are left unconverted, so that the service reads them as a local run would."""
    extra = load_candidates(data, parameters).extra
    table = read_memory(data, Table("", "memory"), Budget(parameters))
    arrays = {name: np.array(value) for name, value in table.header.values.items()}
    for name, column in zip(table.names, table.columns, strict=True):
        values = np.asarray(extra.get(name, column))
        if values.dtype.kind in "OT":
            values = np.array(["" if cell is None else str(cell) for cell in values], str)
        unit = None if name in extra else table.header.units.get(name)
        arrays[f"{name} [{unit}]" if unit else name] = values
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, values in arrays.items():
            # The entry has no date, so that an idempotency key finds the same content again.
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                np.save(member, values, allow_pickle=False)
    stream.seek(0)
    return stream
