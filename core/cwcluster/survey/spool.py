"""Keep each file's candidates sorted by frequency, so that a band reads only its own."""

import bisect
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ValidationError

from cwcluster.formats.readers.joining import join
from cwcluster.formats.readers.limits import Budget
from cwcluster.formats.readers.loading import Source, load_candidates
from cwcluster.formats.readers.table import Table
from cwcluster.methods.time_fit import loudest_frequency
from cwcluster.model.bands import Band
from cwcluster.model.candidates import Candidates
from cwcluster.support.arrays import Ints
from cwcluster.support.files import atomic_write
from cwcluster.survey.folder import Folder, digest
from cwcluster_schemas.provenance import InputFile
from cwcluster_schemas.results import Range
from cwcluster_schemas.segments import Segments

_LONGEST_NPY_HEADER = 1 << 20


class Spooled(BaseModel):
    """What is known of a file once it has been read."""

    key: str
    stamp: tuple[int, int, int] | None
    inputs: list[InputFile]
    statistic: str
    extra: list[str]
    header: dict[str, float | Segments]
    warnings: list[str]
    notes: list[str]
    ranges: dict[str, Range]
    loudest: tuple[float, float] | None
    """The statistic and the frequency of its loudest row."""
    outline: list[Range]
    """Its lowest and highest frequency in each cell of the folder's grid that holds any."""

    @property
    def span(self) -> Range | None:
        return self.ranges["freq"] if self.rows else None

    @property
    def rows(self) -> int:
        return sum(table.rows for table in self.inputs)

    def candidates(self, rows: NDArray[Any] | None = None) -> Candidates:
        """From rows of the spool, or without any."""
        count = len(self.ranges) + 1 + len(self.extra)
        stored = (np.empty(0) if rows is None else np.array(rows[f"f{i}"]) for i in range(count))
        return Candidates(
            {name: next(stored) for name in self.ranges},
            next(stored),
            statistic_name=self.statistic,
            extra=dict(zip(self.extra, stored, strict=True)),
            header=self.header,
            warnings=tuple(self.warnings),
            notes=tuple(self.notes),
        )


def spooled_before(folder: Folder, path: Path) -> Spooled | None:
    """The record of an earlier run, unless the file has been touched since."""
    spooled = read_spooled(folder, folder.name_of(path))
    return spooled if spooled and spooled.stamp and spooled.stamp == _stamp(path) else None


def read_spooled(folder: Folder, name: str) -> Spooled | None:
    record, rows = _paths(folder, digest(name))
    if not (record.exists() and rows.exists()):
        return None
    try:
        return Spooled.model_validate_json(record.read_bytes())
    except ValidationError:
        return None


def spool_file(folder: Folder, path: Path) -> Spooled:
    folder.check_reachable()
    parameters = folder.settings.parameters
    key, stamp = digest(name := folder.name_of(path)), _stamp(path)
    c = load_candidates([Source(path, name)], parameters)
    order = np.argsort(c.freq, kind="stable")
    outline = [ends for _, ends in folder.grid.cells(c.freq[order], c.inputs[0].name)]
    if parameters.occupant_threshold is not None:
        order = order[c.statistic[order] >= parameters.occupant_threshold]
    columns = [*c.columns.values(), *c.extra.values()]
    rows = np.rec.fromarrays([*(_storable(values[order]) for values in columns), order])
    spooled = Spooled(
        key=key,
        stamp=stamp,
        inputs=list(c.inputs),
        statistic=c.statistic_name,
        extra=list(c.extra),
        header=dict(c.header),
        warnings=list(c.warnings),
        notes=list(c.notes),
        ranges=dict(c.ranges),
        loudest=(float(c.statistic.max()), loudest_frequency(c)) if len(c) else None,
        outline=outline,
    )
    record, spool = _paths(folder, key)
    record.unlink(missing_ok=True)
    with atomic_write(spool) as stream:
        np.save(stream, rows, allow_pickle=False)
    with atomic_write(record) as stream:
        stream.write(spooled.model_dump_json().encode())
    return spooled


def gather(folder: Folder, band: Band, files: Sequence[Spooled]) -> tuple[Candidates, Ints]:
    """What a band sees, and each candidate's row among all the rows of `files`."""
    parts, origins, before = [], [], 0
    for file in files:
        rows = np.load(_paths(folder, file.key)[1], "r", max_header_size=_LONGEST_NPY_HEADER)
        # Unlike searchsorted, bisect does not read the whole column.
        start, stop = (bisect.bisect_left(rows["f0"], freq) for freq in band.view)
        parts.append(file.candidates(rows[start:stop]))
        origins.append(before + np.array(rows[rows.dtype.names[-1]][start:stop]))
        before += file.rows
    return join_files(folder, files, parts), np.concatenate(origins)


def join_files(folder: Folder, files: Sequence[Spooled], parts: list[Candidates]) -> Candidates:
    """Refuses files with different statistics or reference times, as one batch would."""
    tables = [Table(file.inputs[0].name, file.inputs[0].format) for file in files]
    return join(tables, parts, Budget(folder.settings.parameters))


def search_ranges(files: Sequence[Spooled]) -> dict[str, Range]:
    """Of all the files, on every axis but freq. One band's few rows could understate them."""
    full = [file.ranges for file in files if file.rows]
    names = {name for ranges in full for name in ranges} - {"freq"}
    ends = {name: [end for ranges in full for end in ranges.get(name, [0.0])] for name in names}
    return {name: (min(values), max(values)) for name, values in ends.items()}


def _paths(folder: Folder, key: str) -> tuple[Path, Path]:
    return folder.work / "files" / f"{key}.json", folder.work / "files" / f"{key}.npy"


def _stamp(path: Path) -> tuple[int, int, int] | None:
    """The change time moves even when a copy keeps the size and the modification time."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _storable(values: NDArray[Any]) -> NDArray[Any]:
    if values.dtype.kind in "biufSU":
        return values
    return np.array(["" if value is None else str(value) for value in values.tolist()], str)
