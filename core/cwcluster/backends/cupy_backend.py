"""Count the annuli of whole batches of seeds on the GPU, and leave the rest to the CPU.

A seed's other steps look at a few candidates, which takes less time than waiting for the device.
"""

from collections.abc import Callable

from cwcluster.backends.interface import ANNULUS_MARGIN
from cwcluster.backends.numba_backend import NumbaBackend
from cwcluster.support.arrays import Floats, Ints
from cwcluster_gpu.annuli import Annuli

# Batches are smaller only beside a loud signal, where each cluster takes the next seeds.
MIN_SEEDS = 8


class CupyBackend(NumbaBackend):
    def __init__(self, x: Floats, y: Floats, sky_x: Floats, sky_y: Floats) -> None:
        super().__init__(x, y, sky_x, sky_y)
        self._device = Annuli(x, y, ANNULUS_MARGIN)

    def start_histograms(self, seeds: Ints, scales: Floats, bins: int) -> Callable[[], Ints]:
        start = self._device.start if len(seeds) >= MIN_SEEDS else super().start_histograms
        return start(seeds, scales, bins)

    def remove(self, points: Ints) -> None:
        super().remove(points)
        self._device.remove(points)
