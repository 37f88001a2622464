import re
import sys
from functools import partial
from unittest.mock import Mock

import pytest

from cwcluster.backends import gpu
from cwcluster.backends.density.numba_backend import NumbaDensity
from cwcluster.backends.numba_backend import NumbaBackend
from cwcluster.doctor import benchmark, diagnose
from cwcluster_schemas.errors import BackendError
from support.bands import CONFIG, TOPLIST


@pytest.fixture(autouse=True)
def _no_gpu(monkeypatch):
    monkeypatch.setattr(gpu, "why_unusable", lambda: "no NVIDIA driver was found")
    monkeypatch.setattr("cwcluster.doctor.diagnose", partial(diagnose, 5001))


def test_doctor_says_what_works_and_why_not(command, monkeypatch):
    monkeypatch.setattr("cwcluster.doctor.benchmark", partial(benchmark, sizes=(4000,)))
    code, out, _ = command("doctor", "--benchmark")
    assert "- GPU: none used" in out
    assert re.search(r"^\| 4,000 \| [\d,]+ \| numba \| [\d.]+ \| [\d.]+ to ", out, re.MULTILINE)
    assert code == 0
    assert "numba gives the same clusters" in out
    assert "cupy is unusable: no NVIDIA driver" in out
    assert "auto picks numba" in out


def test_doctor_notices_a_wrong_backend(command, monkeypatch):
    right = NumbaBackend.box
    monkeypatch.setattr(NumbaBackend, "box", lambda s, seed, x, *rest: right(s, seed, x - 1, *rest))
    code, out, _ = command("doctor")
    assert code == 1
    assert "numba GIVES OTHER CLUSTERS" in out


def test_doctor_checks_density_too(command, monkeypatch):
    right = NumbaDensity.overlaps
    monkeypatch.setattr(NumbaDensity, "overlaps", lambda *arguments: 2 * right(*arguments))
    assert "numba GIVES OTHER CLUSTERS" in command("doctor")[1]


def test_asking_for_a_missing_gpu_is_a_clear_error(command):
    code, _, error = command("run", TOPLIST, "--config", CONFIG, "--backend", "cupy")
    assert code == 2
    assert "no NVIDIA driver" in error


@pytest.mark.parametrize("error", [BackendError("device lost"), RuntimeError("device lost")])
def test_doctor_fails_if_a_device_passes_the_probe_and_then_fails(command, monkeypatch, error):
    monkeypatch.setattr(gpu, "why_unusable", lambda: None)
    monkeypatch.setattr(gpu, "device_failures", lambda: (MemoryError,))
    backend = Mock(CupyBackend=Mock(side_effect=error))
    monkeypatch.setitem(sys.modules, "cwcluster.backends.cupy_backend", backend)
    code, out, _ = command("doctor")
    assert (code, "auto picks" in out) == (1, False)
    assert f"cupy FAILED after it seemed usable: {type(error).__name__}: device lost" in out
