"""The real host code and kernels, run on CPU threads. The parity tests use the shim too."""

import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import cwcluster
from cwcluster.backends import gpu, selection
from cwcluster.doctor import diagnose
from support.bands import SEARCH, random_band
from support.cupy_shim import gpu_on_cpu_threads, real_signature

BAND = random_band(3)


@pytest.fixture
def shim():
    with gpu_on_cpu_threads() as shim:
        yield shim


@pytest.fixture
def worthwhile(monkeypatch):
    """Any batch repays the start of any backend."""
    monkeypatch.setattr(selection, "_UPLOADING", 0)
    with selection.repeated(10**12):
        yield


def numpy_result(**changes):
    return cwcluster.cluster(BAND, **SEARCH, **changes, backend="numpy")


def test_auto_picks_the_gpu_and_uploads_the_candidates_once(shim, worthwhile):
    result = cwcluster.cluster(BAND, **SEARCH)
    assert (result.backend, result.clusters) == ("cupy", numpy_result().clusters)
    assert shim.uploaded.count(result.counts.candidates) == 2
    assert result.counts.candidates not in shim.downloaded


def test_auto_does_not_start_cuda_for_a_small_batch(shim):
    result = cwcluster.cluster(BAND, **SEARCH)
    assert "cupy would take longer to start than it saves" in result.backend_reason
    assert not shim.launches
    assert not shim.uploaded


@pytest.mark.parametrize("method", ["density", "fixed"])
def test_a_method_without_gpu_code_says_so(shim, method):
    result = cwcluster.cluster(BAND, **SEARCH, method=method, backend="cupy")
    assert (result.backend != "cupy", shim.uploaded) == (True, [])
    assert "backend = cupy: only adcl uses the GPU, so this ran on the CPU" in result.warnings


@pytest.mark.parametrize("clumps", [0, 12])
def test_the_host_seldom_waits_and_the_device_has_the_next_batch(clumps):
    band = random_band(1, noise=4000, clumps=clumps)
    parameters = SEARCH | {"seed_threshold": float(np.quantile(band["statistic"], 0.7)), "cf": 0.01}
    with gpu_on_cpu_threads(threads_a_block=2, min_seeds=None) as shim:
        result = cwcluster.cluster(band, **parameters, backend="cupy")
    assert result.labels == cwcluster.cluster(band, **parameters, backend="numpy").labels
    print(shim.waits, shim.waits_with_more_queued, len(result.clusters), shim.launches)
    assert 1 < shim.waits < 0.2 * len(result.clusters)
    assert shim.waits_with_more_queued > 0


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


def test_strided_and_narrow_arguments_are_converted(shim):
    from cwcluster_gpu.annuli import Annuli

    table = np.array([[0, 0], [3, 4], [6, 8]], np.float32)
    seeds, scales = np.array([0, 9, 1], np.int32)[::2], np.array([1 / 64, 1 / 32], np.float32)
    assert Annuli(*table.T, margin=0).start(seeds, scales, 2)().tolist() == [[2, 1], [3, 0]]


def test_the_shim_refuses_what_cupy_would_garble_or_refuse(shim):
    from cwcluster_gpu import device

    queue = device.Queue()
    x, gone = queue.zeros((4,), np.float64), queue.zeros((1,), np.int64)
    with pytest.raises(AssertionError, match="remove_points"):
        queue.launch("remove_points", 1, x, gone, np.int32(1))
    queue.launch("remove_points", 1, x, queue.upload([4], np.int64), np.int64(1))
    with pytest.raises(AssertionError, match="outside an array"):
        queue.download(x)()
    with pytest.raises(TypeError, match="unexpected keyword argument 'flags'"):
        shim.RawModule(code="", flags=())


def test_every_cupy_name_used_exists_in_the_installed_cupy():
    cupy = pytest.importorskip("cupy", reason="needs the gpu-test extra")
    from cwcluster_gpu import device

    folder = Path(device.__file__).parent
    users = [path.name for path in folder.glob("*.py") if "import cupy" in path.read_text()]
    assert users == ["device.py"]
    source = Path(device.__file__).read_text().replace("(runtime.", "( runtime.")
    for name in re.findall(r"\bcupy\.([\w.]+)", source):
        assert eval(f"cupy.{name}", {"cupy": cupy})
    for name in re.findall(r"[ {]runtime\.(\w+)", source):
        assert callable(getattr(cupy.cuda.runtime, name))
    assert not real_signature(cupy.cuda.runtime.getDeviceCount).parameters


def failures():
    from cupy import cuda

    return {
        "memory": cuda.memory.OutOfMemoryError(1 << 30, 1 << 30),
        "runtime": cuda.runtime.CUDARuntimeError(700),
    }


def fail_at(shim, kernel, kind):
    def before_launch(name):
        if name == kernel:
            raise failures()[kind]

    shim.before_launch = before_launch


@pytest.mark.parametrize("kind", ["memory", "runtime"])
def test_a_failure_under_auto_finishes_on_the_cpu(shim, worthwhile, kind):
    fail_at(shim, "remove_points", kind)
    result = cwcluster.cluster(BAND, **SEARCH)
    assert (result.backend, result.labels) == ("numba", numpy_result().labels)
    assert "clustered on the CPU instead" in result.warnings[-1]
    with pytest.raises(cwcluster.BackendError, match="cupy failed"):
        cwcluster.cluster(BAND, **SEARCH, backend="cupy")


def test_a_visible_device_that_cannot_launch_is_passed_over(shim, worthwhile):
    fail_at(shim, "histograms", "runtime")
    result = cwcluster.cluster(BAND, **SEARCH)
    assert result.backend == "numba"
    assert "cudaErrorIllegalAddress" in result.backend_reason


def test_a_forked_child_leaves_the_gpu_alone(shim, worthwhile, monkeypatch):
    assert gpu.why_unusable() is None
    monkeypatch.setattr(os, "getpid", lambda: -1)
    assert "forked" in cwcluster.cluster(BAND, **SEARCH).backend_reason


def test_the_diagnosis_launches_every_kernel():
    with gpu_on_cpu_threads(min_seeds=None) as shim:
        assert [found.agrees for found in diagnose(size=5001)] == [True] * 3
    assert len({name for name, _ in shim.launches}) == 2
    assert shim.launches["histograms", False] > 0


def test_a_thread_keeps_its_stream(shim):
    from cwcluster_gpu import device

    with ThreadPoolExecutor(1) as other:
        elsewhere = other.submit(device.Queue).result()
    assert device.Queue()._stream is device.Queue()._stream is not elsewhere._stream


def test_cupy_is_imported_without_a_writable_home(tmp_path):
    pytest.importorskip("cupy", reason="needs the gpu-test extra")
    (home := tmp_path / "a file").touch()
    environment = os.environ | {"HOME": str(home), "TMPDIR": str(tmp_path), "CUPY_CACHE_DIR": ""}
    words = [sys.executable, "-c", "import cwcluster_gpu.device"]
    done = subprocess.run(words, env=environment, text=True, capture_output=True, check=True)
    assert f"GPU kernels cannot be kept in {home}" in done.stderr
    assert list(tmp_path.iterdir()) == [home]


def test_a_kernel_that_cannot_be_saved_is_kept_in_memory(shim, monkeypatch):
    monkeypatch.setenv("CUPY_CACHE_IN_MEMORY", "0")
    make = shim.RawModule

    def make_unless_saving(code, *, options):
        if os.environ["CUPY_CACHE_IN_MEMORY"] == "0":
            raise OSError(28, "No space left on device")
        return make(code, options=options)

    monkeypatch.setattr(shim, "RawModule", make_unless_saving)
    assert cwcluster.cluster(BAND, **SEARCH, backend="cupy").labels == numpy_result().labels


def test_auto_says_when_an_installed_gpu_does_not_start(shim, worthwhile, monkeypatch):
    monkeypatch.setattr(shim.cuda.runtime, "getDeviceCount", lambda: 1 / 0)
    result = cwcluster.cluster(BAND, **SEARCH)
    assert result.backend != "cupy"
    assert result.warnings[-1].startswith("cupy failed to start: ZeroDivisionError")
