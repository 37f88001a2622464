"""Seeded bands of the paper's size: 50 mHz by 2.9e-9 Hz/s on the O1 grid at 100 Hz."""

import numpy as np

from cwcluster.model.sky import cartesian_to_equatorial
from cwcluster_schemas.presets import PRESETS, preset_dsky

O1 = PRESETS["o1-high-significance"]
PARAMETERS = {"preset": "o1-high-significance", "dsky": preset_dsky(100.0)}
O1_TIMES = {"t_start": 1126623617, "t_span": 120 * 86400}


def paper_band(candidates, seeds=2_500, random_seed=0):
    """Uniform on the grid. The statistic is 10.5 plus an exponential that gives `seeds` above 12.

    Its mean is 0.25 for 2,500 seeds in a million candidates.
    """
    rng = np.random.default_rng(random_seed)
    dsky = PARAMETERS["dsky"]
    radius = np.sqrt(rng.uniform(0, (1 - dsky) ** 2, candidates))
    angle = rng.uniform(0, 2 * np.pi, candidates)
    x, y = (np.round(radius * f(angle) / dsky) * dsky for f in (np.cos, np.sin))
    z = np.sqrt(1 - x * x - y * y) * rng.choice([-1, 1], candidates)
    alpha, delta = cartesian_to_equatorial(x, y, z, np.radians(23.4))
    return {
        "freq": 100 + rng.integers(0, int(0.05 / O1["df"]), candidates) * O1["df"],
        "f1dot": -2.6e-9 + rng.integers(0, int(2.9e-9 / O1["df1dot"]), candidates) * O1["df1dot"],
        "alpha": alpha,
        "delta": delta,
        "statistic": 10.5 + rng.exponential(1.5 / np.log(candidates / seeds), candidates),
    }


def disturbed_band(candidates=10**6, seeds=10**5):
    """A quiet band, in which a 2 mHz stripe holds `seeds` loud candidates all over the sky."""
    band, rng = paper_band(candidates), np.random.default_rng(1)
    band["freq"][:seeds] = 100.02 + rng.integers(0, int(0.002 / O1["df"]), seeds) * O1["df"]
    band["statistic"][:seeds] = 12 + rng.exponential(2.0, seeds)
    return band


def dense_band(candidates):
    """Every candidate is a seed, and all lie in about one containment box."""
    band, rng = paper_band(candidates), np.random.default_rng(2)
    band["freq"] = 100 + rng.integers(0, 300, candidates) * O1["df"]
    band["f1dot"] = rng.integers(0, 900, candidates) * O1["df1dot"]
    band["alpha"] = 1 + rng.integers(0, 8, candidates) * PARAMETERS["dsky"]
    band["delta"] = 1 + rng.integers(0, 8, candidates) * PARAMETERS["dsky"]
    band["statistic"] += 1.5
    return band


def six_axes_band(candidates):
    """With f2dot and f3dot that each move a track by hundreds of bins."""
    band, rng = paper_band(candidates), np.random.default_rng(3)
    return band | {
        "f2dot": rng.uniform(0, 1e-16, candidates),
        "f3dot": rng.uniform(0, 1e-22, candidates),
    }
