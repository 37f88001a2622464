"""A stand-in for CuPy that runs the real CUDA source on CPU threads.

It is stricter than CuPy: every call is bound to the installed CuPy's own signature, and every
kernel argument is checked against the compiled kernel's parameter types.
"""

import ctypes
import functools
import inspect
import re
import subprocess
import tempfile
from collections import Counter
from contextlib import contextmanager
from pathlib import Path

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


@functools.cache
def build(code):
    kernels = re.findall(r"__global__ void (\w+)", code)
    # In C++ `extern static` is an error, so the shim itself declares the dynamic shared memory.
    code = code.replace("extern __shared__", "extern")
    shim = Path(__file__).with_name("cuda_shim.hpp").read_text()
    source = "\n".join([shim, code, *(f"EXPORT({kernel})" for kernel in kernels)])
    flags = "-x c++ -std=c++20 -O1 -ffp-contract=off -pthread -shared -fPIC -Wall -Werror"
    with tempfile.TemporaryDirectory() as folder:
        library = f"{folder}/kernels.so"
        subprocess.run(
            ["g++", *flags.split(), "-", "-o", library], input=source.encode(), check=True
        )
        return ctypes.CDLL(library)


def make_shim(cupy):
    class DeviceArray:
        """Not convertible to NumPy, as on a device, and fenced to catch writes past its ends."""

        def __init__(self, values, memory=None):
            self.values, self.memory = values, memory
            if memory is None:
                self.memory = np.full(values.nbytes + 2 * GUARD, GUARD_BYTE, np.uint8)
                self.values = self.memory[GUARD:-GUARD].view(values.dtype).reshape(values.shape)
                self.values[...] = values

        def __getitem__(self, part):
            assert isinstance(part, slice)
            return DeviceArray(self.values[part], self.memory)

        def __array__(self, *arguments, **keywords):
            raise TypeError("implicit conversion to a NumPy array")

        @like(cupy.ndarray.get)
        def get(self):
            Shim.downloaded.append(self.values.size)
            return self.values.copy()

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
            pointers = (ctypes.c_void_p * len(args))(*(value.ctypes.data for _, value in packed))
            assert self.run(pointers, *grid, *block, shared_mem), "shared memory overrun"
            for array in args:
                if isinstance(array, DeviceArray):
                    fences = np.r_[array.memory[:GUARD], array.memory[-GUARD:]]
                    assert (fences == GUARD_BYTE).all(), "write outside an array"
            Shim.launches[self.name, shared_mem > 0] += 1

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

    class Shim:
        cuda = cupy.cuda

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
def gpu_on_cpu_threads(threads_a_block=8):
    """Make backend `cupy` run through the shim. Small blocks are quick, and make many blocks."""
    cupy = pytest.importorskip("cupy", reason="needs the gpu-test extra")
    from cwcluster_gpu import device

    caches = (device._module, device._kernel, gpu._probe)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(device, "cupy", shim := make_shim(cupy))
        patch.setattr(device, "THREADS_A_BLOCK", threads_a_block)
        patch.setattr(device, "MAX_BLOCKS", 5)
        patch.setattr(gpu, "_missing_software", lambda: None)
        try:
            for cached in caches:
                cached.cache_clear()
            yield shim
        finally:
            for cached in caches:
                cached.cache_clear()
