"""Every call into CuPy: memory, launches and errors."""

from functools import cache
from typing import Any

import cupy
import numpy as np
from numpy.typing import DTypeLike, NDArray

from cwcluster_gpu.source import OPTIONS, cuda_source

DeviceArray = Any

THREADS_A_BLOCK = 256
# A block must see many points to repay clearing and flushing its counts.
POINTS_A_THREAD = 32
MAX_BLOCKS = 1024

# Running out of device memory is a MemoryError too.
FAILURES: tuple[type[Exception], ...] = (
    MemoryError,
    cupy.cuda.runtime.CUDARuntimeError,
    cupy.cuda.driver.CUDADriverError,
    cupy.cuda.nvrtc.NVRTCError,
    cupy.cuda.compiler.CompileException,
)


def count() -> int:
    return int(cupy.cuda.runtime.getDeviceCount())


def upload(values: NDArray[Any], dtype: DTypeLike) -> DeviceArray:
    """CuPy passes a kernel only the address, so the type and the layout are fixed here."""
    return cupy.asarray(np.ascontiguousarray(values, dtype))


def zeros(shape: tuple[int, ...], dtype: DTypeLike) -> DeviceArray:
    return cupy.zeros(shape, dtype=dtype)


def download(array: DeviceArray) -> NDArray[Any]:
    values: NDArray[Any] = array.get()
    return values


def launch(name: str, points: int, *arguments: object, seeds: int = 1, shared: int = 0) -> None:
    """Scalars must be NumPy's, of the kernel's exact type: a Python int goes as 64 bits."""
    blocks = min(1 + points // (THREADS_A_BLOCK * POINTS_A_THREAD), MAX_BLOCKS)
    _kernel(name)((blocks, seeds), (THREADS_A_BLOCK,), arguments, shared_mem=shared)


@cache
def _module() -> Any:
    return cupy.RawModule(code=cuda_source(), options=OPTIONS)


@cache
def _kernel(name: str) -> Any:
    return _module().get_function(name)
