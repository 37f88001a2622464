"""The real host code and kernels, run on CPU threads. The parity tests use the shim too."""

import os
import re
from pathlib import Path

import numpy as np
import pytest

import cwcluster
from cwcluster.backends import gpu
from cwcluster.backends.selection import load
from cwcluster.doctor import diagnose
from support.bands import SEARCH, random_band
from support.cupy_shim import gpu_on_cpu_threads, real_signature

BAND = random_band(3)


@pytest.fixture
def shim():
    with gpu_on_cpu_threads() as shim:
        yield shim


def numpy_result(**changes):
    return cwcluster.cluster(BAND, **SEARCH, **changes, backend="numpy")


def test_auto_picks_the_gpu_and_uploads_the_candidates_once(shim):
    result = cwcluster.cluster(BAND, **SEARCH)
    assert (result.backend, result.clusters) == ("cupy", numpy_result().clusters)
    assert shim.uploaded.count(result.counts.candidates) == 4
    assert result.counts.candidates not in shim.downloaded
    assert shim.launches["histograms", True] < len(result.clusters)


def test_full_size_blocks_give_numpys_labels():
    band = random_band(0, noise=9000, clumps=3)
    parameters = SEARCH | {"seed_threshold": 13.5}
    with gpu_on_cpu_threads(threads_a_block=256):
        labels = cwcluster.cluster(band, **parameters, backend="cupy").labels
    assert labels == cwcluster.cluster(band, **parameters, backend="numpy").labels


@pytest.mark.parametrize(("nf_max", "in_shared"), [(109, True), (110, False), (250, False)])
def test_histograms_too_large_for_shared_memory(shim, nf_max, in_shared):
    result = cwcluster.cluster(BAND, **SEARCH, nf_max=nf_max, backend="cupy")
    assert result.labels == numpy_result(nf_max=nf_max).labels
    assert shim.launches["histograms", in_shared] > 0


def test_a_sky_histogram_too_large_for_shared_memory(shim):
    result = cwcluster.cluster(BAND, **SEARCH | {"n99": 500}, backend="cupy")
    assert result.labels == cwcluster.cluster(BAND, **SEARCH | {"n99": 500}, backend="numpy").labels
    assert shim.launches["sky_histogram", False] > 0


def test_strided_and_narrow_arguments_are_converted(shim):
    table = np.array([[0, 0, 0, 0], [3, 4, 0, 0], [6, 8, 0, 0]], np.float32)
    backend = load("cupy")(*table.T)
    assert backend.farthest(np.array([0, 9, 1], np.int32)[::2]).tolist() == [100, 25]


def test_the_shim_refuses_what_cupy_would_garble_or_refuse(shim):
    from cwcluster_gpu import device

    x, gone = device.zeros((4,), np.float64), device.zeros((1,), np.int64)
    with pytest.raises(AssertionError, match="remove_points"):
        device.launch("remove_points", 1, x, gone, np.int32(1))
    with pytest.raises(AssertionError, match="outside an array"):
        device.launch("remove_points", 1, x, device.upload([4], np.int64), np.int64(1))
    with pytest.raises(TypeError, match="unexpected keyword argument 'flags'"):
        shim.RawModule(code="", flags=())


def test_every_cupy_name_used_exists_in_the_installed_cupy():
    cupy = pytest.importorskip("cupy", reason="needs the gpu-test extra")
    from cwcluster_gpu import device

    folder = Path(device.__file__).parent
    users = [path.name for path in folder.glob("*.py") if "import cupy" in path.read_text()]
    assert users == ["device.py"]
    for name in re.findall(r"\bcupy\.([\w.]+)", Path(device.__file__).read_text()):
        assert callable(eval(f"cupy.{name}", {"cupy": cupy}))
    assert not real_signature(cupy.cuda.runtime.getDeviceCount).parameters


def failures(cuda):
    return {
        "memory": cuda.memory.OutOfMemoryError(1 << 30, 1 << 30),
        "runtime": cuda.runtime.CUDARuntimeError(700),
    }


def fail_at(shim, kernel, kind):
    def before_launch(name):
        if name == kernel:
            raise failures(shim.cuda)[kind]

    shim.before_launch = before_launch


@pytest.mark.parametrize("kind", ["memory", "runtime"])
def test_a_failure_under_auto_finishes_on_the_cpu(shim, kind):
    fail_at(shim, "remove_points", kind)
    result = cwcluster.cluster(BAND, **SEARCH)
    assert (result.backend, result.labels) == ("numba", numpy_result().labels)
    assert "clustered on the CPU instead" in result.warnings[-1]
    with pytest.raises(cwcluster.BackendError, match="cupy failed"):
        cwcluster.cluster(BAND, **SEARCH, backend="cupy")


def test_a_visible_device_that_cannot_launch_is_passed_over(shim):
    fail_at(shim, "farthest", "runtime")
    result = cwcluster.cluster(BAND, **SEARCH)
    assert result.backend == "numba"
    assert "cudaErrorIllegalAddress" in result.backend_reason


def test_a_forked_child_leaves_the_gpu_alone(shim, monkeypatch):
    assert gpu.why_unusable() is None
    monkeypatch.setattr(os, "getpid", lambda: -1)
    assert "forked" in cwcluster.cluster(BAND, **SEARCH).backend_reason


def test_the_diagnosis_launches_every_kernel(shim):
    assert [found.agrees for found in diagnose(size=5001)] == [True] * 3
    assert len({name for name, _ in shim.launches}) == 7
    assert shim.launches["histograms", False] > 0
