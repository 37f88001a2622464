"""Time and peak memory of one piece of work, in a process of its own. Linux only."""

import multiprocessing
import re
import time
from pathlib import Path

import numpy as np

RUNS = 5


def _memory(name):
    return 1024 * int(re.search(rf"{name}:\s*(\d+)", Path("/proc/self/status").read_text())[1])


def measured(work):
    """What `work` returns, its seconds, and the bytes that it adds at its peak."""
    Path("/proc/self/clear_refs").write_text("5")
    before, started = _memory("VmRSS"), time.perf_counter()
    value = work()
    return value, time.perf_counter() - started, _memory("VmHWM") - before


def in_own_process(function, *arguments, timeout=None):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply_async(function, arguments).get(timeout)


def spread(values):
    """The median, and the range."""
    low, middle, high = (
        f"{v:.0f}" if v >= 100 else f"{v:.3g}" for v in np.quantile(values, [0, 0.5, 1])
    )
    return f"{middle} ({low} to {high})"
