"""A fault of the cache is a miss, with one warning. Each run is a process of its own."""

import os
import subprocess
import sys

import pytest

SCRIPT = """
import resource, sys
import numpy as np
from cwcluster.methods.adcl.compiled import subtract
from cwcluster.support.compiled import is_cached
if "full" in sys.argv:
    resource.setrlimit(resource.RLIMIT_FSIZE, (8192, 8192))
if "ask" in sys.argv:
    print(is_cached(subtract))
print(subtract(np.array([1, 1]), np.array([[1.1], [0.0]]), 0.0, 0.0, 2.0)[0][1])
"""


def run(folder, *words):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder)}
    command = [sys.executable, "-B", "-c", SCRIPT, *words]
    done = subprocess.run(command, env=environment, text=True, capture_output=True, check=True)
    return done.stdout.split(), done.stderr.splitlines()


def test_code_that_cannot_be_saved(tmp_path):
    printed, (warning,) = run(tmp_path, "full")
    assert (printed, f"saved in {tmp_path}" in warning) == (["0"], True)
    assert "File too large" in warning
    assert run(tmp_path, "ask") == (["False", "0"], [])


@pytest.mark.parametrize(("ending", "words"), [("nbi", ["ask"]), ("nbi", []), ("nbc", [])])
def test_an_emptied_file_is_replaced(tmp_path, ending, words):
    run(tmp_path)
    for path in tmp_path.rglob(f"*.{ending}"):
        path.write_bytes(b"")
    printed, (warning,) = run(tmp_path, *words)
    assert (printed[-1], f"read in {tmp_path}" in warning) == ("0", True)
    assert run(tmp_path, "ask") == (["True", "0"], [])
