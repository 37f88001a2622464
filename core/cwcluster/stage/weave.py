"""What LALSuite's Weave is told, and whether a file is its answer to that."""

import glob
import hashlib
import math
import os
import shutil
import struct
import sys
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from cwcluster.followup.regions import Region
from cwcluster.followup.rendering import range_arguments
from cwcluster.formats.readers.loading import Source, list_files, read_files
from cwcluster.model.candidates import Candidates
from cwcluster.model.observation import Observation
from cwcluster.support.extras import import_extra
from cwcluster.survey.folder import digest
from cwcluster_schemas.errors import CwclusterError, InputError, ParameterError, shorten
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.results import Range

SETUP, SEGMENTS, SFTS, JOBS = "setup.fits", "segments.txt", "sfts", "jobs"
STATISTIC = "mean2F"

# Enough to hold a region's few highest peaks. Each row costs a recalculation.
_TOPLIST_ROWS = 200
_RECALCULATED, _ARGUMENT = "_rec", "PROGARG "
# Version, start in s and ns, length, first bin, bins, checksum, detector (LIGO-T040164).
_SFT_HEADER = struct.Struct("<diidiiQ2s6x")


def find_program(name: str) -> str:
    places = os.pathsep.join([*os.get_exec_path(), str(Path(sys.executable).parent)])
    if (found := shutil.which(name, path=places)) is None:
        raise CwclusterError(
            f"{name} is not on the PATH. A stage needs LALSuite, as from "
            "pip install lalsuite solar_system_ephemerides"
        )
    return str(Path(found).absolute())


@dataclass(frozen=True)
class Sfts:
    files: list[Path]
    detectors: list[str]
    fingerprint: str
    """Of the files' sizes and first headers, which hold a checksum. It survives a move."""

    @classmethod
    def matching(cls, patterns: Iterable[str]) -> "Sfts":
        files = sorted({path.resolve() for pattern in patterns for path in _expanded(pattern)})
        if not files:
            raise ParameterError.at("sfts", "is required")
        headers = [_sft_header(path) for path in files]
        detectors = sorted({_SFT_HEADER.unpack(one)[-1].decode() for one in headers})
        marks = sorted(
            (one.hex(), path.stat().st_size) for one, path in zip(headers, files, strict=True)
        )
        return cls(files, detectors, digest(marks))


def _expanded(pattern: str) -> list[Path]:
    if os.path.isdir(pattern):  # noqa: PTH112
        found = [path for path in list_files(Path(pattern)) if path.suffix == ".sft"]
    elif os.path.lexists(pattern):
        found = [Path(pattern)]
    elif ";" in pattern:
        return [path for part in filter(None, pattern.split(";")) for path in _expanded(part)]
    else:
        found = [Path(name) for name in glob.glob(pattern, recursive=True)]  # noqa: PTH207
    if not found:
        raise ParameterError.at("sfts", f"no SFT file matches '{shorten(pattern, 500)}'")
    return found


def _sft_header(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            header = file.read(_SFT_HEADER.size)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(header) == _SFT_HEADER.size:
        versions = (struct.unpack_from(f"{order}d", header)[0] for order in "<>")
        if any(one in (2, 3) for one in versions) and _SFT_HEADER.unpack(header)[-1].isalnum():
            return header
    raise InputError(f"{path}: is not an SFT file of version 2 or 3")


@dataclass(frozen=True)
class Setup:
    """What all jobs of a stage share. Programs run in its folder, and get only names in there."""

    observation: Observation
    sfts: Sfts
    of_the_regions: list[str]
    ephemerides: tuple[Path, Path] | None
    mismatch: float
    repeated: tuple[str, ...] = ()
    """The arguments of a search to repeat, in place of a stage's own grids and statistics."""
    reading: Parameters = field(default_factory=Parameters)

    @cached_property
    def identity(self) -> dict[str, object]:
        """Whatever changes an output, but for a job's own ranges."""
        orbits = [hashlib.sha256(path.read_bytes()).hexdigest() for path in self.ephemerides or ()]
        return {
            "segments": digest(self.observation.segments),
            "sfts": self.sfts.fingerprint,
            "reference time and axes": " ".join(self.of_the_regions),
            "ephemerides": digest(orbits),
            "mismatch": " ".join(self.repeated) or self.mismatch,
        }

    @property
    def setup_arguments(self) -> list[str]:
        orbits = zip(("earth", "sun"), self.ephemerides or (), strict=False)
        return [
            f"--segment-list={SEGMENTS}",
            f"--detectors={','.join(self.sfts.detectors)}",
            *self.of_the_regions,
            *(f"--ephem-{body}={path.absolute()}" for body, path in orbits),
        ]

    @property
    def search_arguments(self) -> list[str]:
        own = self.repeated or (
            *grid_arguments(self.mismatch, self.observation),
            f"--toplist-limit={_TOPLIST_ROWS}",
            "--recalc-statistics=coh2F,mean2F,mean2F_det",
        )
        return [f"--setup-file={SETUP}", f"--sft-files={SFTS}/*.sft", *own, "--segment-info=TRUE"]


def grid_arguments(mismatch: float, observation: Observation) -> list[str]:
    """With one segment there is only one grid."""
    grids = ["semi"] if len(observation.segments) == 1 else ["semi", "coh"]
    return [f"--{grid}-max-mismatch={mismatch!r}" for grid in grids]


@dataclass(frozen=True)
class Job:
    name: str
    """From its ranges and set-up, so it is the same in any run, and unique within a search."""
    region: Region
    ranges: dict[str, Range]
    """As Weave takes them."""
    injection: tuple[str, ...] = ()
    """The argument that adds a signal to the data, if any."""

    @classmethod
    def of(cls, region: Region, ranges: dict[str, Range], setup: Setup, *injection: str) -> "Job":
        ranges = {name: _rounded(*ends) for name, ends in ranges.items()}
        mark = digest([setup.identity, ranges, *injection])[:10]
        return cls(f"weave-{sum(ranges['freq']) / 2:.6f}-{mark}", region, ranges, injection)

    @property
    def own_arguments(self) -> list[str]:
        return [*range_arguments(self.ranges), *self.injection]

    @property
    def output(self) -> str:
        return f"{JOBS}/{self.name}.fits"

    @property
    def log(self) -> str:
        return f"{JOBS}/{self.name}.log"

    def arguments(self, setup: Setup) -> list[str]:
        return [*setup.search_arguments, *self.own_arguments, f"--output-file={self.output}"]


def _rounded(low: float, high: float) -> Range:
    """So that a machine with other rounding finds the same job. Inwards, to pass no pole."""
    if low == high:
        return low, high
    digits = 5 - math.floor(math.log10(high - low))
    return round(low + 10.0**-digits, digits), round(high - 10.0**-digits, digits)


@dataclass(frozen=True, eq=False)
class Output:
    rows: Candidates
    """In a stage, with the statistics that Weave worked out again at each row's exact place."""
    templates: int
    seconds: float
    """Of the search itself, without loading the data."""


def read_output(folder: Path, job: Job, setup: Setup) -> Output:
    """Raises an InputError that says why the file is not this job's whole output."""
    path = folder / job.output
    try:
        rows = read_files([Source(path, job.output)], setup.reading)
    except InputError as error:
        reason = str(error).removeprefix(f"{job.output}: ")
        raise InputError(f"its output is cut short or damaged ({reason})") from None
    if rows.inputs[0].format != "weave":
        raise InputError("its output was made with another set-up (not by Weave)")
    header = read_header(path)
    stored = arguments_in(header)
    for name, value in (one[2:].split("=", 1) for one in job.arguments(setup)):
        if not _is_same(stored.get(name.lower(), ""), value):
            raise InputError(f"its output was made with another set-up (--{name} differs)")
    # The segments come last in the file.
    if "segments" not in rows.header or not len(rows):
        raise InputError("its output is cut short")
    if differing := _differing_setup(rows, header, setup):
        raise InputError(f"its output was made with another set-up ({differing})")
    rows = rows if setup.repeated else _recalculated(rows)
    return Output(rows, header.get("NSEMITPL", 0), header.get("CPU TOTAL", 0.0))


def read_header(path: Path) -> dict[str, Any]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="astropy")
        return dict(import_extra("astropy.io.fits", "fits").getheader(path))


def arguments_in(header: dict[str, Any]) -> dict[str, str]:
    """Those that Weave was started with, by their names in lower case."""
    return {
        key.removeprefix(_ARGUMENT).lower(): str(value).replace('"', "")
        for key, value in header.items()
        if key.startswith(_ARGUMENT)
    }


def _is_same(stored: str, given: str) -> bool:
    """Weave stores its arguments as it understood them, to 16 digits."""
    try:
        pairs = zip(stored.split(","), given.split(","), strict=True)
        return all(math.isclose(float(a), float(b), rel_tol=1e-14) for a, b in pairs)
    except ValueError:
        return sorted(stored.split(",")) == sorted(given.split(","))


def _differing_setup(rows: Candidates, header: dict[str, object], setup: Setup) -> str | None:
    found, wanted = rows.header["segments"], setup.observation.segments
    if len(found) != len(wanted) or not np.allclose(found, wanted, rtol=0, atol=1):
        return "other segments"
    if abs(rows.header.get("ref_time", 0) - setup.observation.ref_time) > 1e-3:
        return "another reference time"
    if {v for k, v in header.items() if k.startswith("DETECT")} != set(setup.sfts.detectors):
        return "other detectors"
    return None


def _recalculated(rows: Candidates) -> Candidates:
    """The search's own value comes from each segment's nearest template, and is lower."""
    columns = {n.replace(_RECALCULATED, ""): v for n, v in rows.extra.items() if _RECALCULATED in n}
    if STATISTIC not in columns or not np.isfinite(columns[STATISTIC]).all():
        raise InputError(f"its output lacks a finite {STATISTIC}{_RECALCULATED}")
    return replace(rows, statistic=columns.pop(STATISTIC).astype(float), extra=columns)
