"""Every call into CuPy: memory, launches and errors."""

import threading
import weakref
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import cupy
import numpy as np
from numpy.typing import DTypeLike, NDArray

from cwcluster_gpu.cache import cache_in_memory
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

_of_thread = threading.local()


def count() -> int:
    return int(cupy.cuda.runtime.getDeviceCount())


def describe() -> str:
    runtime = cupy.cuda.runtime
    facts = runtime.getDeviceProperties(runtime.getDevice())
    return (
        f"{facts['name'].decode(errors='replace')}, sm_{facts['major']}{facts['minor']}, "
        f"{facts['totalGlobalMem'] / 2**30:.0f} GiB, driver {runtime.driverGetVersion()}, "
        f"CUDA {runtime.runtimeGetVersion()}, CuPy {cupy.__version__}"
    )


class Queue:
    """Work on its thread's stream. It runs in order, while the host goes on."""

    def __init__(self) -> None:
        self._stream = _stream_of_this_thread()
        # CuPy would lend a dropped buffer again while the device still writes to it.
        self._downloads: deque[tuple[Any, NDArray[Any]]] = deque()
        weakref.finalize(self, _drain, self._downloads).atexit = False

    def upload(self, values: NDArray[Any], dtype: DTypeLike) -> DeviceArray:
        """CuPy passes a kernel only the address, so the type and the layout are fixed here."""
        with self._stream:
            return cupy.asarray(np.ascontiguousarray(values, dtype))

    def zeros(self, shape: tuple[int, ...], dtype: DTypeLike) -> DeviceArray:
        with self._stream:
            return cupy.zeros(shape, dtype=dtype)

    def launch(
        self, name: str, points: int, *arguments: object, seeds: int = 1, shared: int = 0
    ) -> None:
        """Scalars must be NumPy's, of the kernel's exact type: a Python int goes as 64 bits."""
        blocks = min(1 + points // (THREADS_A_BLOCK * POINTS_A_THREAD), MAX_BLOCKS)
        with self._stream:
            _kernel(name)((blocks, seeds), (THREADS_A_BLOCK,), arguments, shared_mem=shared)

    def download(self, array: DeviceArray) -> Callable[[], NDArray[Any]]:
        """Into pinned memory, without which the copy would block. Calling the answer waits."""
        while self._downloads and self._downloads[0][0].done:
            self._downloads.popleft()
        memory = cupy.cuda.alloc_pinned_memory(array.nbytes)
        values: NDArray[Any] = np.ndarray(array.shape, array.dtype, memory)
        array.get(stream=self._stream, out=values, blocking=False)
        event = self._stream.record()
        self._downloads.append((event, values))

        def wait() -> NDArray[Any]:
            event.synchronize()
            return values

        return wait


def _stream_of_this_thread() -> Any:
    """CuPy's pool keeps free blocks by stream, so a stream for each band would reuse none."""
    if not hasattr(_of_thread, "stream"):
        _of_thread.stream = cupy.cuda.Stream(non_blocking=True)
    return _of_thread.stream


def _drain(downloads: deque[tuple[Any, NDArray[Any]]]) -> None:
    with suppress(*FAILURES):
        if downloads and not downloads[-1][0].done:
            downloads[-1][0].synchronize()


@cache
def _module() -> Any:
    return cupy.RawModule(code=cuda_source(), options=OPTIONS)


@cache
def _kernel(name: str) -> Any:
    try:
        return _module().get_function(name)
    except OSError as error:
        cache_in_memory(error)
        return _module().get_function(name)
