"""The kernels on CPU threads, under ThreadSanitizer."""

import platform
import re
import shutil
import subprocess

import pytest

from cwcluster_gpu.source import cuda_source
from support.cupy_shim import compile_for_cpu

pytestmark = pytest.mark.skipif(not shutil.which("g++"), reason="needs g++")

# Points 0 to 299 on a line, less every third. From point 1, annulus k ends at distance 100 sqrt(k).
DRIVER = """
#include <cstdio>
int main() {
    std::vector<double> xs, ys(300);
    std::vector<Index> thirds;
    for (int i = 0; i < 300; ++i) xs.push_back(i);
    for (int i = 0; i < 300; i += 3) thirds.push_back(i);
    double *x = xs.data(), *y = ys.data(), scale[] = {1e-4, 1e-4}, *scales = scale, margin = 1e-9;
    Index *gone = thirds.data(), length = 100, points = 300, seed[] = {1, 2}, *seeds = seed;
    void* removal[] = {&x, &gone, &length};
    run(remove_points, removal, {2, 1}, 8, 0);
    for (int shared = 0, bins = 9; shared < 2; ++shared) {
        Count totals[18] = {}, *counts = totals;
        void* batch[] = {&x, &y, &points, &seeds, &scales, &margin, &counts, &bins, &shared};
        run(histograms, batch, {3, 2}, 8, 4 * bins * shared);
        std::printf("%llu\\n", totals[0]);
    }
}
"""
BARRIERS = [found.span() for found in re.finditer(r"__syncthreads\(\);", cuda_source())]


def run_sanitized(source, folder):
    compile_for_cpu(source + DRIVER, folder / "driver", "-g -fsanitize=thread")
    # The sanitizer cannot cope with the address randomisation of some kernels.
    fixed_addresses = ["setarch", platform.machine(), "-R"]
    can_fix = shutil.which("setarch") and not subprocess.run([*fixed_addresses, "true"]).returncode
    words = [*(fixed_addresses if can_fix else ()), folder / "driver"]
    return subprocess.run(words, capture_output=True, text=True)


def test_no_kernel_has_a_race(tmp_path):
    assert all(name in DRIVER for name in re.findall(r"__global__ void (\w+)", cuda_source()))
    ended = run_sanitized(cuda_source(), tmp_path)
    # Two thirds of points 0 to 101.
    assert (ended.returncode, ended.stderr, ended.stdout.split()) == (0, "", ["68", "68"])


@pytest.mark.parametrize(("start", "stop"), BARRIERS)
def test_the_sanitizer_notices_a_missing_barrier(tmp_path, start, stop):
    source = cuda_source()
    assert "data race" in run_sanitized(source[:start] + source[stop:], tmp_path).stderr
