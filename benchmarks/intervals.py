"""How often the interval of h0_90 holds the true value, in simulated campaigns.

python benchmarks/intervals.py [CAMPAIGNS [SEED]]

The mark: 93% to 98% of the campaigns that give a figure.
"""

import sys

import numpy as np
from scipy import optimize, special, stats

from cwcluster.campaign.figures import figures_of
from cwcluster_schemas.efficiency import Verdict

COSI = (np.arange(40) + 0.5) / 40


def of_a_search(h0):
    """A threshold on the summed 2F of 24 segments, for sources of random inclination."""
    power = (1 + 6 * COSI**2 + COSI**4) / 3.2
    return stats.ncx2.sf(200, 96, 130 * np.square(h0)[..., None] * power).mean(axis=-1)


CURVES = {
    "a search": of_a_search,
    "logistic in ln h0": lambda h0: special.expit(5 * np.log(h0)),
    "logistic in h0": lambda h0: special.expit(6 * (h0 - 1)),
    "a search that loses 3% at any h0": lambda h0: 0.97 * of_a_search(h0),
}
DESIGNS = {
    "6 amplitudes of 30": np.repeat(np.geomspace(0.6, 2.4, 6), 30),
    "60 spread out": np.geomspace(0.5, 3, 60),
}


def main(campaigns=500, seed=2):
    rng = np.random.default_rng(seed)
    for name, curve in CURVES.items():
        true = optimize.brentq(lambda h0, curve=curve: curve(h0) - 0.9, 0.5, 5)
        for design, h0 in DESIGNS.items():
            figures = []
            for found in rng.random((campaigns, len(h0))) < curve(h0):
                pairs = zip(h0, found, strict=True)
                verdicts = [Verdict(injection=0, freq=1, h0=a, recovered=b) for a, b in pairs]
                one = figures_of(verdicts, (1, 1), 0.0, None)
                figures += [(one.h0_90, *one.h0_90_interval)] if one.h0_90 else []
            value, low, high = np.array(figures).T / true
            print(
                f"{name}, {design}: {len(value)} of {campaigns} give a figure, "
                f"{np.mean((low <= 1) & (high >= 1)):.1%} hold the truth, "
                f"{np.mean(high < 1):.1%} lie below it. Medians: {np.median(value):.3f} "
                f"({np.median(low):.2f} to {np.median(high):.2f})",
                flush=True,
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
