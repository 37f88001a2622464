"""Try each backend on this machine, against NumPy's answer."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cwcluster.backends.selection import FASTEST_FIRST, load
from cwcluster.model.candidates import Candidates
from cwcluster.pipeline import cluster_candidates
from cwcluster_schemas.axes import PAPER_AXES
from cwcluster_schemas.errors import BackendError, shorten
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.results import Cluster

_GRID = {"df": 1, "df1dot": 1, "dsky": 0.05, "n99": 8, "seed_threshold": 6, "occupant_threshold": 0}
_BOX = {"containment_freq": 150, "containment_f1dot": 80, "containment_sky": 4}
# Between them these use every kernel, the NF search, and a histogram too large for shared memory.
_CASES: list[dict[str, object]] = [
    {},
    {"method": "fixed"},
    {"nf_max": 120, "nf_min": 119, "cf": 60},
]


@dataclass(frozen=True)
class Diagnosis:
    backend: str
    unusable_because: str | None = None
    failure: str | None = None
    """It seemed usable, and then failed."""
    agrees: bool = False
    seconds: float = 0.0


def diagnose(size: int = 50_001) -> Iterator[Diagnosis]:
    band = _test_band(size)
    expected = None
    for backend in reversed(FASTEST_FIRST):
        try:
            load(backend)
        except BackendError as error:
            yield Diagnosis(backend, unusable_because=str(error))
            continue
        try:
            answers, _ = _run(band, backend)
            # The first run compiled, and built the fitter's tables.
            _, seconds = _run(band, backend)
        except Exception as error:  # Whatever the cause, the other backends are still worth a try.
            yield Diagnosis(backend, failure=f"{type(error).__name__}: {shorten(error, 500)}")
            continue
        expected = expected or answers
        yield Diagnosis(backend, agrees=answers == expected, seconds=seconds)


def _run(band: Candidates, backend: str) -> tuple[list[tuple[list[int], list[Cluster]]], float]:
    results = [
        cluster_candidates(band, Parameters.parse(_GRID, _BOX, case, {"backend": backend}))
        for case in _CASES
    ]
    return [(r.labels, r.clusters) for r in results], sum(r.elapsed_seconds for r in results)


def _test_band(size: int) -> Candidates:
    """Whole grid steps put many points exactly on bin edges. A fifth lie in one loud clump."""
    rng = np.random.default_rng(0)
    table = rng.uniform((0, 0, 0, -1.5), (5000, 2000, 6.28, 1.5), (size, 4))
    table[: size // 5] = rng.normal((1000, 700, 1, 0.3), (90, 50, 0.1, 0.1), (size // 5, 4))
    statistic = rng.exponential(1, size) + 2 * (np.arange(size) < size // 5)
    table[:, :2] = table[:, :2].round()
    return Candidates(dict(zip(PAPER_AXES, table.T, strict=True)), statistic)
