"""Choose a backend. `auto` starts one only for work that repays its start.

The choice follows from that work and from the cache of compiled code, and not from earlier calls.
"""

import importlib
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

from cwcluster.backends import gpu
from cwcluster.backends.gpu import gpu_count as gpu_count
from cwcluster_schemas.errors import BackendError
from cwcluster_schemas.parameters import BackendChoice

Value = TypeVar("Value")
Family = Literal["grid", "density"]

FASTEST_FIRST: tuple[BackendChoice, ...] = ("cupy", "numba", "numpy")

# In seconds on a 2 GHz core. CUDA's, for importing CuPy, a context and NVRTC, is an estimate.
_COMPILING, _LOADING_COMPILED, _STARTING_CUDA, _UPLOADING = 10.0, 1.5, 2.0, 0.05
# In place of no time at all, since endless times zero is no number.
_TINY = 1e-9

_ON_THE_CPU = "; the batch was clustered on the CPU instead"

_CLASSES = {
    ("grid", "numpy"): "numpy_backend.NumpyBackend",
    ("grid", "numba"): "numba_backend.NumbaBackend",
    ("grid", "cupy"): "cupy_backend.CupyBackend",
    ("density", "numpy"): "density.numpy_backend.NumpyDensity",
    ("density", "numba"): "density.numba_backend.NumbaDensity",
}


@dataclass(frozen=True)
class Demand:
    """What a batch asks of a backend. The times are rough, and better too long than too short."""

    family: Family
    numpy_seconds: float
    gpu_seconds: float | None = None
    """The part of Numba's time that a GPU would take over. None if the method uses none."""


@dataclass(frozen=True)
class Selection:
    name: str
    reason: str
    warnings: tuple[str, ...] = ()


_batch = ContextVar[Demand | None]("batch", default=None)
_repeats = ContextVar[float]("repeats", default=1.0)


def load(name: str, family: Family = "grid") -> Any:
    """The backend's class. Raise `BackendError`, saying why, if it cannot work here."""
    if name == "cupy" and (reason := gpu.why_unusable()):
        raise BackendError(f"cupy is unusable: {reason}")
    module, _, attribute = _CLASSES[family, name].rpartition(".")
    try:
        return getattr(importlib.import_module(f"cwcluster.backends.{module}"), attribute)
    except (ImportError, OSError) as error:
        raise BackendError(f"{name} is unusable: {error}") from error


@contextmanager
def as_one_batch(demand: Demand) -> Iterator[None]:
    """The bands that are run in this block choose their backend by the whole batch."""
    before = _batch.set(demand)
    try:
        yield
    finally:
        _batch.reset(before)


@contextmanager
def repeated(times: int) -> Iterator[None]:
    """A batch in this block is one of that many, which share the start of a backend."""
    before = _repeats.set(_repeats.get() * max(times, 1))
    try:
        yield
    finally:
        _repeats.reset(before)


def expect_endless_work() -> None:
    """For a service's worker, which starts its backends before any work comes."""
    _repeats.set(math.inf)


def is_numba_worthwhile(demand: Demand) -> bool:
    saving = (demand.numpy_seconds or _TINY) * _repeats.get()
    if saving < _LOADING_COMPILED:
        return False
    return saving >= _COMPILING or bool(load("numba", demand.family).is_cached())


def run_on_backend(
    choice: BackendChoice, demand: Demand, work: Callable[[Any], Value]
) -> tuple[Value, Selection]:
    """Call `work` with a backend's class. Under `auto`, a GPU failure restarts it on the CPU."""
    passed_over: list[str] = []
    warnings: list[str] = []
    if choice == "cupy" and demand.gpu_seconds is None:
        choice = "auto"
        warnings.append("backend = cupy: only adcl uses the GPU, so this ran on the CPU")
    for name, factory in _offered(choice, demand, passed_over, warnings):
        failures = gpu.device_failures() if name == "cupy" else ()
        try:
            value = work(factory)
        except failures as error:
            passed_over.append(f"cupy failed: {gpu.describe_failure(error)}")
            warnings.append(passed_over[-1] + _ON_THE_CPU)
            continue
        reason = "; ".join(passed_over) or ("the fastest" if choice == "auto" else "requested")
        return value, Selection(name, reason, tuple(warnings))
    raise BackendError(passed_over[-1])


def _offered(
    choice: BackendChoice, demand: Demand, passed_over: list[str], warnings: list[str]
) -> Iterator[tuple[str, Any]]:
    for name in FASTEST_FIRST if choice == "auto" else (choice,):
        if name == "cupy" and demand.gpu_seconds is None:
            continue
        is_worthwhile = False
        try:
            if choice == "auto":
                _check_worthwhile(name, demand)
            is_worthwhile = True
            factory = load(name, demand.family)
        except BackendError as error:
            passed_over.append(str(error))
            # With CuPy and a driver installed, the GPU was meant to be used.
            if name == "cupy" and is_worthwhile and not gpu.why_missing():
                warnings.append(f"cupy failed to start: {gpu.why_unusable()}{_ON_THE_CPU}")
        else:
            yield name, factory


def _check_worthwhile(name: str, band: Demand) -> None:
    batch = _batch.get() or band
    saving = (batch.gpu_seconds or _TINY) * _repeats.get()
    if name == "cupy" and (saving < _STARTING_CUDA or (band.gpu_seconds or 0) < _UPLOADING):
        raise BackendError(gpu.why_missing() or "cupy would take longer to start than it saves")
    if name == "numba" and not is_numba_worthwhile(batch):
        raise BackendError("numba would take longer to start than it saves")
