"""How many cores this process may use, and how to keep libraries within that."""

import contextlib
import functools
import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

# HTCondor sets no affinity. It states a job's share in these.
_SHARES = ("OMP_NUM_THREADS", "PYTHON_CPU_COUNT")
_THREAD_LIMITS = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def usable_cores() -> int:
    """The fewest that the affinity, the environment and the cgroups allow."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    return min(filter(None, (cores, *map(stated_count, _SHARES), cgroup_quota())))


def stated_count(variable: str) -> int | None:
    # OpenMP takes a list, for nested levels.
    first = os.environ.get(variable, "").partition(",")[0].strip()
    return (int(first) or None) if first.isdecimal() and len(first) < 10 else None


@functools.cache
def cgroup_quota(root: Path = Path("/")) -> int | None:
    """In cores, rounded up: the lowest of this process's group and of those above it."""
    quotas = []
    for line in _text(root / "proc/self/cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers and "cpu" not in controllers.split(","):
            continue
        own = Path(group.lstrip("/"))
        for folder in (root / "sys/fs/cgroup" / controllers / p for p in (own, *own.parents)):
            files = ["cpu.cfs_quota_us", "cpu.cfs_period_us"] if controllers else ["cpu.max"]
            # No limit is written as "max", or as -1.
            with contextlib.suppress(ValueError, ZeroDivisionError):
                quota, period = map(int, " ".join(_text(folder / name) for name in files).split())
                quotas += [math.ceil(quota / period)] * (quota > 0)
    return min(quotas, default=None)


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""


def thread_environment(threads: int) -> dict[str, str]:
    """For a worker process. Libraries read these as they load. A lower setting stays."""
    return {name: str(min(threads, stated_count(name) or threads)) for name in _THREAD_LIMITS}


def share_machine(workers: int, gpus: int, threads: int | None = None) -> list[dict[str, str]]:
    """Each worker's own environment: one GPU, and `threads` or else its share of the cores."""
    limits = thread_environment(threads or usable_cores() // workers or 1)
    if not gpus:
        return [limits] * workers
    visible = os.getenv("CUDA_VISIBLE_DEVICES")
    devices = visible.split(",")[:gpus] if visible else [str(n) for n in range(gpus)]
    return [
        limits | {"CUDA_VISIBLE_DEVICES": devices[n % len(devices)].strip()} for n in range(workers)
    ]


@contextlib.contextmanager
def one_blas_thread() -> Iterator[None]:
    """For narrow matrices, where threads only wait for each other, and change the rounding."""
    with _thread_pools().limit(limits=1, user_api="blas"):
        yield


def _thread_pools() -> Any:
    return _thread_pools_among(len(sys.modules))


@functools.lru_cache(maxsize=1)
def _thread_pools_among(modules: int) -> Any:
    """The search takes milliseconds, and only an import can load another library."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextlib.contextmanager
def within_share() -> Iterator[None]:
    """BLAS knows neither of cgroups nor of PYTHON_CPU_COUNT."""
    with contextlib.ExitStack() as limits:
        if (cores := usable_cores()) < (os.cpu_count() or 1):
            pools = _thread_pools()
            greedy = [one["filepath"] for one in pools.info() if (one["num_threads"] or 0) > cores]
            limits.enter_context(pools.select(filepath=greedy).limit(limits=cores))
        yield
