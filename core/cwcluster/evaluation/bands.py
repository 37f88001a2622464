"""Bands to evaluate on: a file of candidates each, and a truth table if it holds injections."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cwcluster.formats.readers.loading import expand_paths, load_candidates
from cwcluster.formats.readers.names import role_of, split_unit
from cwcluster.model.candidates import Candidates, check_finite, check_latitude
from cwcluster.support.arrays import Floats
from cwcluster_schemas.axes import AXES, PAPER_AXES, SKY
from cwcluster_schemas.errors import InputError, shorten
from cwcluster_schemas.files import with_files_read
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.segments import Segments

_TRUTH, _SEGMENTS = ".injections.csv", ".segments.txt"
_NOT_BANDS = (_TRUTH, _SEGMENTS, ".toml", "lines.csv")
_COMPRESSED = (".gz", ".bz2", ".xz", ".zst", ".zip")


@dataclass(frozen=True, eq=False)
class EvaluationBand:
    name: str
    candidates: Candidates
    injections: list[dict[str, float]]
    """Each on the candidates' axes. A noise band has none."""
    unknown_axes: list[str]
    """Those that vary, but that the truth table leaves out."""
    segments: Segments | None

    def with_segments(self, parameters: Parameters) -> Parameters:
        return parameters if parameters.segments else parameters.replace(segments=self.segments)


def find_bands(paths: Sequence[Path]) -> list[Path]:
    """The files of candidates among `paths` and in their folders, each once."""
    files = [source.path for source in expand_paths(paths)]
    bands = {f.resolve(): f for f in files if not f.name.endswith(_NOT_BANDS)}
    if paths and not bands:
        raise InputError(f"{paths[0]}: no file of candidates")
    return list(bands.values())


def truth_path(band: Path) -> Path:
    return _beside(band, _TRUTH)


def _beside(band: Path, ending: str) -> Path:
    """NAME and the ending, for NAME.txt or NAME.txt.gz."""
    plain = Path(band.stem) if band.suffix in _COMPRESSED else band
    return band.with_name(plain.stem + ending)


def load_band(path: Path, parameters: Parameters) -> EvaluationBand:
    c, truth, times = load_candidates(path, parameters), truth_path(path), _beside(path, _SEGMENTS)
    segments = with_files_read({"segments": times if times.exists() else None})["segments"]
    if not truth.exists():
        return EvaluationBand(str(path), c, [], [], segments)
    table = read_injections(truth, [name for name in c.varying if name in PAPER_AXES])
    unknown = [name for name in c.varying if name not in table]
    injections = [
        {name: float(table[name][row]) if name in table else c.ranges[name][0] for name in c.axes}
        for row in range(len(table["freq"]))
    ]
    return EvaluationBand(str(path), c, injections, unknown, segments)


def read_injections(path: Path, needed: Sequence[str]) -> dict[str, Floats]:
    try:
        reader = csv.reader(path.read_text("utf-8-sig").splitlines())
        lines = [(reader.line_num, cells) for cells in reader if any(map(str.strip, cells))]
    except (OSError, UnicodeError, csv.Error) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or error}") from error
    names = (
        [role_of(name.strip("# ")) if not split_unit(name)[1] else None for name in lines.pop(0)[1]]
        if lines
        else []
    )
    needed = ["freq", *needed, *SKY * any(name in names for name in SKY)]
    axes = [name for name in AXES if name in names]
    if missing := [name for name in dict.fromkeys(needed) if name not in names]:
        raise InputError(f"{path}: the first line names no column {', '.join(missing)}")
    table = np.empty((len(lines), len(axes)))
    for row, (number, cells) in enumerate(lines):
        if len(cells) != len(names):
            raise InputError(f"{path}, line {number}: {len(cells)} of {len(names)} values")
        try:
            table[row] = [float(cells[names.index(name)]) for name in axes]
        except ValueError as error:
            raise InputError(f"{path}, line {number}: {shorten(error, 100)}") from error

    def locate(row: int) -> str:
        return f"{path}, line {lines[row][0]}"

    for name, values in zip(axes, table.T, strict=True):
        check_finite(name, values, locate)
    columns = dict(zip(axes, table.T, strict=True))
    check_latitude(columns.get("delta", np.empty(0)), locate)
    return columns
