"""Draw sources of random orientation, evenly over what a search covered."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from cwcluster.model.candidates import Ranges
from cwcluster.support.arrays import Floats
from cwcluster.support.files import atomic_write
from cwcluster_schemas.axes import SKY, SPINS

ORIENTATION = {"cosi": (-1.0, 1.0), "psi": (-math.pi / 4, math.pi / 4), "phi0": (0.0, math.tau)}
_DRAWN = (*SPINS, *SKY, *ORIENTATION)


def draw(
    boxes: Sequence[Ranges], amplitudes: Sequence[float], count: int, seed: int
) -> dict[str, Floats]:
    """`count` at each amplitude. More of them, or another amplitude, leaves these as they are."""
    names = [name for name in _DRAWN if name in ORIENTATION or any(name in box for box in boxes)]
    ends = np.array([[{**box, **ORIENTATION}.get(n, (0.0, 0.0)) for n in names] for box in boxes])
    # Equal steps in sin(delta) are equal areas of the sky.
    ends[:, names.index("delta")] = np.sin(ends[:, names.index("delta")])
    widths = np.ptp(ends, axis=2)
    volumes = np.cumsum(np.where(widths > 0, widths / widths.max(axis=0).clip(1e-300), 1).prod(1))
    amplitudes = list(dict.fromkeys(amplitudes))
    shares = np.vstack(
        [
            np.random.default_rng([seed, *h0.as_integer_ratio()]).random((count, 1 + len(names)))
            for h0 in amplitudes
        ]
    )
    own = volumes.searchsorted(shares[:, 0] * volumes[-1])
    table = dict(zip(names, (ends[own, :, 0] + shares[:, 1:] * widths[own]).T, strict=True))
    sky = {"alpha": table["alpha"] % math.tau, "delta": np.arcsin(table["delta"])}
    return table | sky | {"h0": np.repeat(amplitudes, count)}


def write_population(table: dict[str, Floats], path: Path) -> None:
    rows = zip(*(values.tolist() for values in table.values()), strict=True)
    lines = [",".join(table), *(",".join(map(repr, row)) for row in rows), ""]
    with atomic_write(path) as stream:
        stream.write("\n".join(lines).encode())
