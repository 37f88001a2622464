"""Find out whether the GPU works, and hand over to it."""

import ctypes
import importlib.util
import os
import sys
from functools import cache

import numpy as np

from cwcluster.backends.interface import ANNULUS_MARGIN, SKY_MARGIN, Backend
from cwcluster.support.arrays import Floats
from cwcluster_schemas.errors import shorten


def cupy_backend(x: Floats, y: Floats, sky_x: Floats, sky_y: Floats) -> Backend:
    from cwcluster_gpu.backend import CupyBackend

    return CupyBackend(x, y, sky_x, sky_y, ANNULUS_MARGIN, SKY_MARGIN)


def device_failures() -> tuple[type[Exception], ...]:
    from cwcluster_gpu.device import FAILURES

    return FAILURES


def why_unusable() -> str | None:
    reason, process = _probe()
    if reason is None and process != os.getpid():
        return "this process was forked after CUDA started; start processes with spawn"
    return reason


def gpu_count() -> int:
    """The visible devices, without starting a context on any."""
    if _missing_software():
        return 0
    try:
        from cwcluster_gpu import device

        return device.count()
    except Exception:
        return 0


def describe_failure(error: Exception) -> str:
    return shorten(" ".join(f"{type(error).__name__}: {error}".split()), 300)


@cache
def _probe() -> tuple[str | None, int]:
    """Compile and launch a kernel, since a visible device can still fail."""
    reason = _missing_software()
    if reason is None:
        try:
            x, y, sky = np.array([[0.0, 3.0], [0.0, 4.0], [0.0, 0.0]])
            if cupy_backend(x, y, sky, sky).farthest(np.array([0]))[0] != 25:
                reason = "a test kernel gave a wrong answer"
        except Exception as error:
            # A broken installation fails in many ways, and all mean the same here.
            reason = describe_failure(error)
    return reason, os.getpid()


def _missing_software() -> str | None:
    """Checks that spare a machine without a GPU the slow import of CuPy."""
    if sys.modules.get("cupy"):
        return None
    if importlib.util.find_spec("cupy") is None:
        return "CuPy is not installed (pip install 'cwcluster[cuda12]' or 'cwcluster[cuda13]')"
    try:
        ctypes.CDLL("nvcuda.dll" if os.name == "nt" else "libcuda.so.1")
    except OSError:
        return "no NVIDIA driver was found"
    return None
