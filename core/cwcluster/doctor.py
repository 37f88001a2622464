"""Try each backend on this machine, against NumPy's answer. That also warms it up."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from cwcluster.backends.selection import FASTEST_FIRST, expect_endless_work, load
from cwcluster.model.candidates import Candidates
from cwcluster.pipeline import cluster_candidates
from cwcluster_schemas.axes import PAPER_AXES
from cwcluster_schemas.errors import BackendError, shorten
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.results import Result

# Powers of two keep whole grid steps exact.
_DF, _DF1DOT = 2.0**-18, 2.0**-40
_GRID = {"df": _DF, "df1dot": _DF1DOT, "dsky": 0.05, "n99": 8, "occupant_threshold": 0}
_BOX = {"containment_freq": 150 * _DF, "containment_f1dot": 80 * _DF1DOT, "containment_sky": 4}
# Between them these use every kernel, the NF search, and a histogram too large for shared memory.
_CASES: list[dict[str, object]] = [
    {"method": "adcl"},
    {"method": "fixed"},
    {"method": "adcl", "nf_max": 120, "nf_min": 119, "cf": 60},
    {"method": "density", "t_start": 1e9, "t_span": 3e6, "t_coh": 2e5, "ref_time": 1e9},
]
_SEEDS = 300
_TIMED_SEEDS, _TIMED_RUNS = 2500, 5


@dataclass(frozen=True)
class Diagnosis:
    backend: str
    unusable_because: str | None = None
    failure: str | None = None
    """It seemed usable, and then failed."""
    agrees: bool = False
    seconds: float = 0.0


@dataclass(frozen=True)
class Timing:
    backend: str
    rows: int
    clusters: int
    seconds: list[float]
    agrees: bool
    """With the first backend that was timed."""


def diagnose(size: int = 50_001) -> Iterator[Diagnosis]:
    band = _test_band(size, _SEEDS)
    expected = None
    for backend in reversed(FASTEST_FIRST):
        try:
            load(backend)
        except BackendError as error:
            yield Diagnosis(backend, unusable_because=str(error))
            continue
        try:
            answers = [(r.labels, r.clusters) for r in _run_cases(band, backend)]
            # The first run compiled, and built the fitter's tables.
            seconds = sum(result.elapsed_seconds for result in _run_cases(band, backend))
        except Exception as error:  # Whatever the cause, the other backends are still worth a try.
            yield Diagnosis(backend, failure=f"{type(error).__name__}: {shorten(error, 500)}")
            continue
        expected = expected or answers
        yield Diagnosis(backend, agrees=answers == expected, seconds=seconds)


def benchmark(backends: list[str], sizes: tuple[int, ...] = (10**6, 10**7)) -> Iterator[Timing]:
    """Time `adcl`, the method that uses the GPU."""
    for size in sizes:
        band, expected = _test_band(size, _TIMED_SEEDS, clumped=0), None
        for backend in backends:
            seconds = []
            for _ in range(_TIMED_RUNS):
                result = _run(band, _CASES[0], backend)
                seconds.append(result.elapsed_seconds)
            expected = expected or result.labels
            yield Timing(backend, size, result.counts.clusters, seconds, result.labels == expected)


def fill_cache() -> None:
    """Compile for this machine, unless that has been done."""
    with suppress(BackendError):
        if not all(load("numba", family).is_cached() for family in ("grid", "density")):
            _run_cases(_test_band(2000, 20), "numba")


def warm_up() -> None:
    """Start the backends in this process, so that no later batch waits for one."""
    for backend in FASTEST_FIRST[:-1]:
        with suppress(BackendError):
            load(backend)
            _run_cases(_test_band(2000, 20), backend)
    expect_endless_work()


def load_cached(method: str) -> None:
    """Load a method's compiled code, unless it would have to be compiled."""
    with suppress(BackendError):
        case = next(one for one in _CASES if one["method"] == method)
        if load("numba", "density" if case is _CASES[-1] else "grid").is_cached():
            _run(_test_band(300, 20), case, "numba")


def _run_cases(band: Candidates, backend: str) -> list[Result]:
    return [_run(band, case, backend) for case in _CASES]


def _run(band: Candidates, case: dict[str, object], backend: str) -> Result:
    chosen = {"seed_threshold": 6, "backend": backend}
    return cluster_candidates(band, Parameters.parse(_GRID, _BOX, case, chosen))


def _test_band(size: int, seeds: int, clumped: float = 0.2) -> Candidates:
    """Whole grid steps put many points exactly on bin edges. A share lie in one loud clump."""
    rng, clump = np.random.default_rng(0), int(clumped * size)
    table = rng.uniform((0, 0, 0, -1.5), (5000, 2000, 6.28, 1.5), (size, 4))
    table[:clump] = rng.normal((1000, 700, 1, 0.3), (90, 50, 0.1, 0.1), (clump, 4))
    statistic = rng.exponential(1, size) + 2 * (np.arange(size) < clump)
    statistic *= 6 / np.quantile(statistic, 1 - seeds / size)
    columns = 64 + table[:, 0].round() * _DF, -table[:, 1].round() * _DF1DOT, *table.T[2:].copy()
    return Candidates(dict(zip(PAPER_AXES, columns, strict=True)), statistic)
