"""Bands to evaluate on: a file of candidates each, and a truth table if it holds injections."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cwcluster.formats.lists.loading import load_positions, read_list
from cwcluster.formats.readers.loading import expand_paths, load_candidates
from cwcluster.model.candidates import Candidates
from cwcluster.support.arrays import Floats
from cwcluster_schemas.axes import PAPER_AXES
from cwcluster_schemas.errors import InputError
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


def files_of(paths: Sequence[Path]) -> list[Path]:
    """The bands and their truth tables."""
    return [file for band in find_bands(paths) for file in (band, truth_path(band))]


def truth_path(band: Path) -> Path:
    return _beside(band, _TRUTH)


def _beside(band: Path, ending: str) -> Path:
    """NAME and the ending, for NAME.txt or NAME.txt.gz."""
    plain = Path(band.stem) if band.suffix in _COMPRESSED else band
    return band.with_name(plain.stem + ending)


def load_band(path: Path, parameters: Parameters) -> EvaluationBand:
    c, truth, times = load_candidates(path, parameters), truth_path(path), _beside(path, _SEGMENTS)
    segments = read_list("segments", times)[0] if times.exists() else None
    if not truth.exists():
        return EvaluationBand(str(path), c, [], [], segments)
    table = read_injections(truth, c, parameters)
    unknown = [name for name in c.varying if name not in table]
    injections = [
        {name: float(table[name][row]) if name in table else c.ranges[name][0] for name in c.axes}
        for row in range(len(table["freq"]))
    ]
    return EvaluationBand(str(path), c, injections, unknown, segments)


def read_injections(path: Path, band: Candidates, parameters: Parameters) -> dict[str, Floats]:
    """The axes that the table gives, at the band's reference time."""
    ref_time = band.header.get("ref_time") if parameters.ref_time is None else parameters.ref_time
    found, given = load_positions(path, parameters, ref_time)
    needed = [name for name in band.varying if name in PAPER_AXES]
    if missing := [name for name in needed if name not in given]:
        raise InputError(f"{path}: names no column {', '.join(missing)}")
    return {name: found.axes.get(name, np.zeros(len(found))) for name in given}
