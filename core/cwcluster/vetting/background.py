"""How many clusters the noise gives at each score.

The best are lone peaks, which thin out as the loudest rows do: by a factor e for each e-folding τ
of the list. Further down, peaks crowd each other and their scores spread more widely. So

    score(N) = level - τ ln N - spread ln(1 + N / crowded)

where N counts the noise clusters that reach the score, over some width of band.
"""

from typing import NamedTuple

import numpy as np

from cwcluster.support.arrays import Floats

# From this rank on, nearly all of a band's clusters are noise.
NOISE_RANK = 10
# The ranks that are fitted once the clear signals are gone, or up to half of a shorter list. Of six
# ranges tried on noise, this brought the median false_alarm nearest to a half in most bands.
_FIRST_RANK, _LAST_RANK = 3, 60
MIN_CLUSTERS = 80
# A chi-squared tail steepens, so τ is at most this share of the scale of the fitted scores. It
# lies between the 0.75 that suits 48 degrees of freedom and the 1 of a plain exponential.
_STEEPENING = 0.85
# A cluster that the noise gives less often than this does not count as noise.
_SIGNAL = 0.05
_LOG_COUNTS = np.linspace(-12, 20, 257)


class Background(NamedTuple):
    level: float
    spread: float
    e_folding: float
    crowded: float

    def score(self, counts: Floats) -> Floats:
        crowding = self.spread * np.log1p(counts / self.crowded)
        return self.level - self.e_folding * np.log(counts) - crowding

    @np.errstate(all="ignore")
    def expected(self, scores: Floats) -> Floats:
        """The inverse of `score`."""
        falling = self.score(np.exp(_LOG_COUNTS))
        beyond = np.maximum(scores - falling[0], 0) / self.e_folding
        counts: Floats = np.exp(np.interp(-scores, -falling, _LOG_COUNTS) - beyond)
        return counts


def fit_background(
    scores: Floats, width: float, e_folding: float, crowded: float
) -> Background | None:
    """From falling scores over `width` times the width that counts. None if too few or alike."""
    if len(scores) < MIN_CLUSTERS:
        return None
    signals = 0
    while fit := _fit(scores[signals:], NOISE_RANK, width, e_folding, crowded):
        clear = int((width * fit.expected(scores[: 2 * NOISE_RANK]) < _SIGNAL).sum())
        if clear <= signals:
            return _fit(scores[signals:], _FIRST_RANK, width, e_folding, crowded)
        signals = clear
    return None


@np.errstate(all="ignore")
def _fit(
    scores: Floats, first: int, width: float, e_folding: float, crowded: float
) -> Background | None:
    ranks = np.arange(first, min(_LAST_RANK, len(scores) // 2))
    if not 0 < scores[ranks[0]] - scores[ranks[-1]] < 1e300:
        return None
    counts = (ranks + 0.5) / width
    scores = scores[ranks]
    # Each doubling of the rank weighs alike.
    weights = 1 / counts / (1 / counts).sum()

    def fall(values: Floats, along: Floats) -> float:
        offsets = along - weights @ along
        return max(-float(weights @ (offsets * values) / (weights @ offsets**2)), 0.0)

    e_folding = min(e_folding, _STEEPENING * fall(scores, np.log(counts)))
    crowding, rest = np.log1p(counts / crowded), scores + e_folding * np.log(counts)
    spread = fall(rest, crowding)
    return Background(float(weights @ (rest + spread * crowding)), spread, e_folding, crowded)
