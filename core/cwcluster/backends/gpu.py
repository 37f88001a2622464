"""Find out whether the GPU works."""

import ctypes
import importlib.util
import os
import sys
from functools import cache

import numpy as np

from cwcluster_schemas.errors import shorten


def device_failures() -> tuple[type[Exception], ...]:
    from cwcluster_gpu.device import FAILURES

    return FAILURES


def why_unusable() -> str | None:
    reason, process = _probe()
    if reason is None and process != os.getpid():
        return "this process was forked after CUDA started; start processes with spawn"
    return reason


def why_missing() -> str | None:
    """As far as that can be told without starting CUDA."""
    return (reason := _missing_software()) and f"cupy is unusable: {reason}"


def describe_device() -> str:
    from cwcluster_gpu import device

    return device.describe()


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
            from cwcluster_gpu import device
            from cwcluster_gpu.annuli import Annuli

            # Without a device this fails cleanly, unlike making a stream.
            device.count()
            annuli = Annuli(np.array([0.0, 3.0]), np.array([0.0, 4.0]), margin=1e-9)
            if annuli.start(np.array([0]), np.array([0.1]), 3)().tolist() != [[1, 0, 1]]:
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
