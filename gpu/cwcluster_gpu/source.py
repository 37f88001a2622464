"""The CUDA source and how it is compiled."""

from importlib.resources import files

OPTIONS = ("--fmad=false",)


def cuda_source() -> str:
    return (files("cwcluster_gpu") / "kernels" / "annuli.cu").read_text(encoding="utf-8")
