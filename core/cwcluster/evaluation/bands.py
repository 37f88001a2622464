"""Bands to evaluate on: a file of candidates each, and a truth table if it holds injections."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cwcluster.formats.readers.loading import expand_paths, load_candidates
from cwcluster.model.candidates import Candidates, check_finite, check_latitude
from cwcluster.support.arrays import Floats
from cwcluster_schemas.errors import InputError, shorten
from cwcluster_schemas.parameters import Parameters

POSITION = ("freq", "f1dot", "alpha", "delta")

_TRUTH = ".injections.csv"
_COMPRESSED = (".gz", ".bz2", ".xz", ".zst", ".zip")


@dataclass(frozen=True, eq=False)
class EvaluationBand:
    name: str
    candidates: Candidates
    injections: Floats
    """Shape (injections, 4), in the order of `POSITION`. A noise band has none."""


def find_bands(paths: Sequence[Path]) -> list[Path]:
    """The files of candidates among `paths` and in their folders, each once."""
    files = [source.path for source in expand_paths(paths)]
    bands = {f.resolve(): f for f in files if not f.name.endswith((_TRUTH, ".toml"))}
    if paths and not bands:
        raise InputError(f"{paths[0]}: no file of candidates")
    return list(bands.values())


def truth_path(band: Path) -> Path:
    """NAME.injections.csv for NAME.txt or NAME.txt.gz."""
    plain = Path(band.stem) if band.suffix in _COMPRESSED else band
    return band.with_name(plain.stem + _TRUTH)


def load_band(path: Path, parameters: Parameters) -> EvaluationBand:
    candidates, truth = load_candidates(path, parameters), truth_path(path)
    if not truth.exists():
        return EvaluationBand(str(path), candidates, np.empty((0, len(POSITION))))
    return EvaluationBand(str(path), candidates, read_injections(truth))


def read_injections(path: Path) -> Floats:
    try:
        reader = csv.reader(path.read_text("utf-8-sig").splitlines())
        lines = [(reader.line_num, cells) for cells in reader if any(map(str.strip, cells))]
    except (OSError, UnicodeError, csv.Error) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or error}") from error
    names = [name.strip("# ").lower() for name in lines.pop(0)[1]] if lines else []
    if missing := [name for name in POSITION if name not in names]:
        raise InputError(f"{path}: the first line names no column {', '.join(missing)}")
    table = np.empty((len(lines), len(POSITION)))
    for row, (number, cells) in enumerate(lines):
        if len(cells) != len(names):
            raise InputError(f"{path}, line {number}: {len(cells)} of {len(names)} values")
        try:
            table[row] = [float(cells[names.index(name)]) for name in POSITION]
        except ValueError as error:
            raise InputError(f"{path}, line {number}: {shorten(error, 100)}") from error

    def locate(row: int) -> str:
        return f"{path}, line {lines[row][0]}"

    for name, values in zip(POSITION, table.T, strict=True):
        check_finite(name, values, locate)
    check_latitude(table[:, 3], locate)
    return table
