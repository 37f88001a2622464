"""Choose a backend. `auto` starts one only for work that repays its start."""

import importlib
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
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


# What each backend would have saved this process so far. Many small batches add up.
_savings: dict[tuple[Family, str], float] = defaultdict(float)


def load(name: str, family: Family = "grid") -> Any:
    """The backend's class. Raise `BackendError`, saying why, if it cannot work here."""
    if name == "cupy" and (reason := gpu.why_unusable()):
        raise BackendError(f"cupy is unusable: {reason}")
    module, _, attribute = _CLASSES[family, name].rpartition(".")
    try:
        return getattr(importlib.import_module(f"cwcluster.backends.{module}"), attribute)
    except (ImportError, OSError) as error:
        raise BackendError(f"{name} is unusable: {error}") from error


def expect(demand: Demand) -> None:
    """Announce a whole batch, before it or its bands are run."""
    _savings[demand.family, "numba"] += demand.numpy_seconds
    _savings[demand.family, "cupy"] += demand.gpu_seconds or 0.0


def expect_endless_work() -> None:
    """For a process that starts its backends before any work comes."""
    _savings.update(dict.fromkeys(_CLASSES, math.inf))  # type: ignore[arg-type]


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


def _check_worthwhile(name: str, demand: Demand) -> None:
    saving = _savings[demand.family, name]
    if name == "cupy" and (saving < _STARTING_CUDA or (demand.gpu_seconds or 0) < _UPLOADING):
        raise BackendError(gpu.why_missing() or "cupy would take longer to start than it saves")
    if name == "numba" and saving < _COMPILING:
        if saving < _LOADING_COMPILED or not load(name, demand.family).is_cached():
            raise BackendError("numba would take longer to start than it saves")
        # It is loaded from now on.
        _savings[demand.family, name] = math.inf
