"""A stand-in for CuPy that runs the real CUDA source on CPU threads.

It is stricter than CuPy: every call is bound to the installed CuPy's own signature, and every
kernel argument is checked against the compiled kernel's parameter types. Work must go on a stream,
and is done only when the host waits for it, so that a missing wait reads rubbish.
"""

import ctypes
import functools
import inspect
import re
import subprocess
import tempfile
import threading
from collections import Counter, deque
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from cwcluster.backends import gpu

GUARD = 64
GUARD_BYTE = 0x5A


def real_signature(function):
    """Compiled CuPy functions state theirs in the docstring, with Cython types."""
    try:
        return inspect.signature(function)
    except ValueError:
        lines = re.findall(r"^[\w.]+\((.*)\)", function.__doc__.replace("\\*", "*"), re.MULTILINE)
        listed = next((line for line in lines if "**kwargs" not in line), lines[0])
        names = [re.sub(r"^\w+ (?=\w)", "", part) for part in listed.split(", ")]
        return inspect.signature(eval(f"lambda {', '.join(names)}: None"))


def like(real):
    """Accept only calls that `real` would."""
    signature = real_signature(real)

    def decorate(function):
        @functools.wraps(function)
        def checked(*arguments, **keywords):
            signature.bind(*arguments, **keywords)
            return function(*arguments, **keywords)

        return checked

    return decorate


def compile_for_cpu(source, output, flags):
    """`source` is CUDA, and whatever follows it."""
    # In C++ `extern static` is an error, so the shim itself declares the dynamic shared memory.
    source = source.replace("extern __shared__", "extern")
    source = Path(__file__).with_name("cuda_shim.hpp").read_text() + source
    flags = f"-x c++ -std=c++20 -O1 -ffp-contract=off -pthread -Wall -Werror {flags}"
    subprocess.run(["g++", *flags.split(), "-", "-o", output], input=source.encode(), check=True)


@functools.cache
def build(code):
    exports = [f"EXPORT({kernel})" for kernel in re.findall(r"__global__ void (\w+)", code)]
    with tempfile.TemporaryDirectory() as folder:
        compile_for_cpu("\n".join([code, *exports]), f"{folder}/kernels.so", "-shared -fPIC")
        return ctypes.CDLL(f"{folder}/kernels.so")


def make_shim(cupy):
    current = []

    class DeviceArray:
        """Not convertible to NumPy, as on a device, and fenced to catch writes past its ends."""

        def __init__(self, values):
            self.shape, self.dtype, self.nbytes = values.shape, values.dtype, values.nbytes
            self.memory = np.full(values.nbytes + 2 * GUARD, GUARD_BYTE, np.uint8)
            self.values = self.memory[GUARD:-GUARD].view(values.dtype).reshape(values.shape)
            self.stream = current[-1]
            self.stream.work.append(functools.partial(np.copyto, self.values, values.copy()))

        def __array__(self, *arguments, **keywords):
            raise TypeError("implicit conversion to a NumPy array")

        @like(cupy.ndarray.get)
        def get(self, stream, out, blocking):
            assert stream is self.stream
            assert isinstance(out.base, Pinned), "a copy to pageable memory blocks"
            assert not blocking
            Shim.downloaded.append(self.values.size)
            stream.work.append(functools.partial(np.copyto, out, self.values))

    class Pinned(bytearray):
        pass

    class Stream:
        def __init__(self):
            self.work = deque()

        def __enter__(self):
            current.append(self)

        def __exit__(self, *_):
            current.pop()

        @like(cupy.cuda.Stream.record)
        def record(self):
            event = Event(self)
            self.work.append(lambda: setattr(event, "done", True))
            return event

    class Event:
        def __init__(self, stream):
            self.work, self.done = stream.work, False

        @like(cupy.cuda.Event.synchronize)
        def synchronize(self):
            Shim.waits += 1
            while not self.done:
                self.work.popleft()()
            Shim.waits_with_more_queued += bool(self.work)

    class Kernel:
        def __init__(self, library, name):
            self.name, self.run = name, getattr(library, f"run_{name}")
            describe = getattr(library, f"signature_{name}")
            describe.restype, self.run.restype = ctypes.c_char_p, ctypes.c_bool
            self.types = describe().decode().split()

        @like(cupy.RawKernel.__call__)
        def __call__(self, grid, block, args, *, shared_mem=0):
            Shim.before_launch(self.name)
            assert all(isinstance(part, tuple) for part in (grid, block, args))
            assert all(type(number) is int and number > 0 for number in (*grid, *block))
            assert grid[1] <= 65535
            assert block[0] <= 1024
            assert shared_mem <= 48 * 1024
            packed = [pack(argument) for argument in args]
            assert [kind for kind, _ in packed] == self.types, self.name
            assert all(a.stream is current[-1] for a in args if isinstance(a, DeviceArray))
            current[-1].work.append(lambda: self.execute(grid, block, args, packed, shared_mem))
            Shim.launches[self.name, shared_mem > 0] += 1

        def execute(self, grid, block, args, packed, shared_mem):
            pointers = (ctypes.c_void_p * len(args))(*(value.ctypes.data for _, value in packed))
            assert self.run(pointers, *grid, *block, shared_mem), "shared memory overrun"
            for array in args:
                if isinstance(array, DeviceArray):
                    fences = np.r_[array.memory[:GUARD], array.memory[-GUARD:]]
                    assert (fences == GUARD_BYTE).all(), "write outside an array"

    def pack(argument):
        if isinstance(argument, DeviceArray):
            assert argument.values.flags.c_contiguous
            return f"{argument.values.dtype}*", np.array([argument.values.ctypes.data], np.uintp)
        assert isinstance(argument, np.generic | int | float)
        return str(np.array(argument).dtype), np.array([argument])

    class Module:
        def __init__(self, code):
            self.library = build(code)

        @like(cupy.RawModule.get_function)
        def get_function(self, name):
            return Kernel(self.library, name)

    @like(cupy.cuda.Stream)
    def new_stream(non_blocking):
        assert non_blocking
        return Stream()

    @like(cupy.cuda.alloc_pinned_memory)
    def pinned(size):
        return Pinned(bytes([GUARD_BYTE]) * size)

    class Shim:
        cuda = SimpleNamespace(Stream=new_stream, alloc_pinned_memory=pinned)
        cuda.runtime = SimpleNamespace(getDeviceCount=lambda: 1)
        waits = waits_with_more_queued = 0

        @staticmethod
        def before_launch(name):
            """Tests replace this to make the device fail."""

        @staticmethod
        @like(cupy.asarray)
        def asarray(a):
            Shim.uploaded.append(a.size)
            return DeviceArray(a)

        @staticmethod
        @like(cupy.zeros)
        def zeros(shape, dtype):
            return DeviceArray(np.zeros(shape, dtype))

        @staticmethod
        @like(cupy.RawModule)
        def RawModule(code, *, options):  # noqa: N802
            assert isinstance(options, tuple)
            assert "--fmad=false" in options
            return Module(code)

    Shim.launches, Shim.uploaded, Shim.downloaded = Counter(), [], []
    return Shim


@contextmanager
def gpu_on_cpu_threads(threads_a_block=8, min_seeds=1):
    """Make backend `cupy` run through the shim. Small blocks are quick, and make many blocks.

    By default even a single seed goes to the device. None leaves that as the product has it.
    """
    cupy = pytest.importorskip("cupy", reason="needs the gpu-test extra")
    from cwcluster.backends import cupy_backend
    from cwcluster_gpu import device

    caches = (device._module, device._kernel, gpu._probe)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(device, "cupy", shim := make_shim(cupy))
        patch.setattr(device, "_of_thread", threading.local())
        patch.setattr(device, "THREADS_A_BLOCK", threads_a_block)
        patch.setattr(device, "MAX_BLOCKS", 5)
        patch.setattr(cupy_backend, "MIN_SEEDS", min_seeds or cupy_backend.MIN_SEEDS)
        patch.setattr(gpu, "_missing_software", lambda: None)
        try:
            for cached in caches:
                cached.cache_clear()
            yield shim
        finally:
            for cached in caches:
                cached.cache_clear()
