"""How much of a source's power a track picks up at one time."""

import numpy as np

from cwcluster.support.arrays import Floats

FARTHEST = 4.0
"""In reaches: tracks that are this far apart do not overlap at that time."""
ENVELOPE = 2.0
"""The loudest sidelobes stand this much higher than their overlap says, in simulated searches.
Half or twice it loses up to 4% of the signals."""
WIDE = 3.0
"""In reaches: how far a source that fills a band is felt. Tracks leave out the daily Doppler shift,
lines wander, and 64 times miss short crossings. It makes such a signal one cluster."""


def closeness(gaps: Floats) -> Floats:
    """The share of a source's power at gaps that are in reaches: 1 / (1 + gap**4), or 0 if far.

    It overwrites them, which halves the time.
    """
    np.clip(gaps, -FARTHEST, FARTHEST, out=gaps)
    is_near = np.square(gaps, out=gaps) < FARTHEST**2
    np.square(gaps, out=gaps)
    gaps += 1
    return np.divide(is_near, gaps, out=gaps)
