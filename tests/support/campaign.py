"""A toy directed search, whose noise stays the same when a signal is added."""

from pathlib import Path

import numpy as np
import pandas as pd

START, DAY = 1238166018, 86400
SEGMENTS = [(START + 10 * DAY * n, START + (10 * n + 1) * DAY) for n in range(10)]
REF_TIME = START + 45.5 * DAY
BIN = 1 / DAY
# The spin-down that moves a track by a bin, as an RMS over the segments.
F1DOT_BIN = BIN / np.std([start for start, _ in SEGMENTS])
FLOOR = 4.6
TIMES = {"segments": SEGMENTS, "ref_time": REF_TIME, "alpha": 1.2, "delta": 0.4}
SEARCH = TIMES | {"band_width": 0.005}

_X, _Y = (one.ravel() for one in np.meshgrid(np.arange(2590) / 2, np.arange(-20, 21) / 2))
_NOISE = 4 + np.random.default_rng(1).exponential(0.3, len(_X))


def position(x, y=0.0):
    """From bins."""
    return {"freq": 100 + x * BIN, "f1dot": y * F1DOT_BIN}


def toplist(x=0.0, y=0.0, height=0.0, reach=np.inf, floor=FLOOR):
    """The templates within `reach` bins of a signal at (x, y), on each axis."""
    statistic = _NOISE + height * np.exp(-((_X - x) ** 2 + (_Y - y) ** 2) / 2)
    listed = (statistic >= floor) & (abs(_X - x) <= reach) & (abs(_Y - y) <= reach)
    return pd.DataFrame(position(_X, _Y) | {"mean2F": statistic})[listed]


def write_campaign(signals, folder="lists"):
    """Each signal is (x, y, height), with h0 as the root of its height."""
    Path(folder).mkdir()
    for number, signal in enumerate(signals):
        toplist(*signal, reach=8, floor=0).to_csv(f"{folder}/{number}.csv", index=False)
    rows = [position(x, y) | {"h0": 1e-25 * height**0.5} for x, y, height in signals]
    pd.DataFrame(rows).to_csv("injections.csv", index=False)
