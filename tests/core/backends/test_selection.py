import os
import shutil
import subprocess
import sys

import pytest

from cwcluster.backends.selection import Demand, as_one_batch, load, repeated, run_on_backend
from support.bands import ROOT, TOPLIST


def chosen(seconds):
    return run_on_backend("auto", Demand("density", seconds), lambda _: None)[1].name


@pytest.mark.parametrize(
    ("is_cached", "seconds", "expected"),
    [
        (True, [0.1, 2, 0.1], ["numpy", "numba", "numpy"]),
        (False, [4] * 9 + [11, 4], ["numpy"] * 9 + ["numba", "numpy"]),
    ],
)
def test_auto_goes_by_the_batch_and_the_cache_alone(monkeypatch, is_cached, seconds, expected):
    monkeypatch.setattr(load("numba", "density"), "is_cached", lambda: is_cached)
    assert list(map(chosen, seconds)) == expected


def test_bands_and_repeats_share_the_start_of_a_backend():
    with as_one_batch(Demand("density", 11)):
        assert chosen(0.1) == "numba"
    with repeated(110):
        assert chosen(0.1) == "numba"
    assert chosen(0.1) == "numpy"


def test_a_small_first_run_compiles_nothing(tmp_path):
    words = [sys.executable, "-m", "cwcluster_cli", "run", TOPLIST, "-o", tmp_path / "r.json"]
    subprocess.run(words, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, check=True)
    assert "numba would take longer to start" in (tmp_path / "r.json").read_text()
    assert not list(tmp_path.rglob("*.nbc"))


def test_compiled_code_follows_a_constant_in_another_file(tmp_path):
    core = shutil.copytree(ROOT / "core", tmp_path / "core", ignore=lambda *_: ["__pycache__"])
    script = """
import numpy as np
from cwcluster.methods.adcl.compiled import subtract
from cwcluster.support.compiled import is_cached
arguments = np.array([1, 1]), np.array([[1.1], [0.0]]), 0.0, 0.0, 2.0
print(is_cached(subtract), subtract(*arguments)[0][1])
"""

    def run():
        environment = os.environ | {"PYTHONPATH": str(core), "NUMBA_CACHE_DIR": str(tmp_path)}
        words = [sys.executable, "-B", "-c", script]
        return subprocess.check_output(words, env=environment, text=True).split()

    assert (run(), run()) == (["False", "0"], ["True", "0"])
    interface = core / "cwcluster" / "backends" / "interface.py"
    interface.write_text(interface.read_text().replace("MARGIN = 1e-9", "MARGIN = 0.5"))
    assert run() == ["False", "1"]
