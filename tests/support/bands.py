"""Small bands for tests: the bundled toplist, and seeded ones on its grid."""

import functools
import tomllib
from pathlib import Path

import numpy as np

from cwcluster.model.candidates import Candidates

ROOT = Path(__file__).parents[2]
TOPLIST = ROOT / "examples" / "toplist.txt.gz"
CONFIG = ROOT / "examples" / "search.toml"
SEARCH = tomllib.loads(CONFIG.read_text())
NAMES = ("freq", "f1dot", "alpha", "delta", "statistic")

# With these, a candidate's coordinates are its grid steps and the sky is 20 pixels across.
UNIT_GRID = {
    "df": 1.0,
    "df1dot": 1.0,
    "dsky": 0.1,
    "sky_plane": "equatorial",
    "seed_threshold": 10.0,
    "occupant_threshold": 5.0,
    "n99": 6,
}


@functools.cache
def toplist():
    freq, alpha, delta, f1dot, _, _, statistic = np.loadtxt(TOPLIST, comments="%").T
    return dict(zip(NAMES, (freq, f1dot, alpha, delta, statistic), strict=True))


def as_candidates(columns, **fields):
    axes = {name: values for name, values in columns.items() if name != "statistic"}
    return Candidates(axes, columns["statistic"], **fields)


def take(columns, rows):
    return {name: values[rows] for name, values in columns.items()}


def on_unit_grid(*rows):
    """Columns from rows of (freq, f1dot, sky x in pixels, sky y in pixels, statistic)."""
    freq, f1dot, x, y, statistic = np.array(rows, float).reshape(-1, 5).T
    alpha, delta = np.arctan2(y, x), np.arccos(np.hypot(x, y) * UNIT_GRID["dsky"])
    return dict(zip(NAMES, (freq, f1dot, alpha, delta, statistic), strict=True))


def random_band(seed, noise=300, clumps=4):
    """Noise and clumps on the grid of `SEARCH`, with tied statistics and repeated rows."""
    rng = np.random.default_rng(seed)
    parts = [rng.uniform((0, 0, -11, -11), (3000, 1500, 11, 11), (noise, 4))]
    statistic = [8.8 + rng.exponential(0.6, noise)]
    for _ in range(clumps):
        size, centre = rng.integers(5, 80), rng.uniform((0, 0, -8, -8), (3000, 1500, 8, 8))
        spread = rng.uniform((5, 5, 0.5, 0.5), (150, 80, 6, 6))
        parts.append(rng.normal(centre, spread, (size, 4)))
        statistic.append(9 + rng.exponential(rng.choice([0.8, 3, 15]), size))
    steps = np.round(np.vstack(parts))
    x, y = np.clip(steps[:, 2:], -11, 11).T * SEARCH["dsky"]
    z = np.sqrt(1 - x * x - y * y) * rng.choice([-1, 1], len(x))
    tilt = np.radians(23.4)
    band = {
        "freq": 20 + steps[:, 0] * SEARCH["df"],
        "f1dot": -steps[:, 1] * SEARCH["df1dot"],
        "alpha": np.arctan2(y * np.cos(tilt) - z * np.sin(tilt), x) % (2 * np.pi),
        "delta": np.arcsin(y * np.sin(tilt) + z * np.cos(tilt)),
        "statistic": np.concatenate(statistic).round(1),
    }
    return take(band, np.r_[np.arange(len(x)), rng.integers(0, len(x), 10)])


def write_gct(path, columns):
    table = np.column_stack([columns[n] for n in ("freq", "alpha", "delta", "f1dot", "statistic")])
    header = "%% columns:\n%% freq alpha delta f1dot <2F>"
    np.savetxt(path, table, "%.17g", header=header, footer="%DONE", comments="")
    return path
