"""The real CUDA compiler, which needs no device."""

import re

import pytest

from cwcluster_gpu.source import OPTIONS, cuda_source

cupy = pytest.importorskip("cupy", reason="needs the gpu-test extra")
nvrtc = cupy.cuda.nvrtc


def compile_kernels(fetch, *options):
    program = nvrtc.createProgram(cuda_source(), "kernels.cu", (), ())
    try:
        nvrtc.compileProgram(program, options)
    finally:
        assert "kernels.cu" not in nvrtc.getProgramLog(program)
    output = fetch(program)
    nvrtc.destroyProgram(program)
    return output


@pytest.mark.parametrize("architecture", ["sm_70", "sm_80", "sm_90"])
def test_every_kernel_compiles_without_a_warning(architecture):
    binary = compile_kernels(nvrtc.getCUBIN, f"-arch={architecture}", *OPTIONS)
    kernels = re.findall(r"__global__ void (\w+)", cuda_source())
    assert len(kernels) == 2
    assert all(f".text.{kernel}".encode() in binary for kernel in kernels)


def test_our_options_keep_multiplication_and_addition_apart():
    assert b"fma.rn.f64" in compile_kernels(nvrtc.getPTX, "-arch=compute_80")
    ours = compile_kernels(nvrtc.getPTX, "-arch=compute_80", *OPTIONS)
    assert b"fma" not in ours
    # Without a rounding mode, the assembler would still be free to fuse them.
    assert not re.search(rb"\b(mul|add|sub)\.f64", ours)
