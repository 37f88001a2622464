"""Sky positions as people write them: in other frames, and in minutes and seconds."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cwcluster.model.sky import cartesian_to_equatorial, equatorial_to_cartesian
from cwcluster.support.arrays import Floats

# Of J2000, as LALSuite has it.
_OBLIQUITY = math.radians(84381.448 / 3600)
_SEXAGESIMAL = re.compile(
    r"([-+\N{MINUS SIGN}]?) ?(\d{1,3}) ?([hd°: ]) ?([0-5]?\d(?:\.\d*)?) ?"
    r"(?:[m'\N{PRIME}]|[m'\N{PRIME}: ] ?([0-5]?\d|60)(\.\d*)? ?"
    r"(?:[s\"\N{DOUBLE PRIME}]|'')?(\.\d+)?)?"
)


def _from_ecliptic(longitude: Floats, latitude: Floats) -> tuple[Floats, Floats]:
    return cartesian_to_equatorial(*equatorial_to_cartesian(longitude, latitude, 0.0), _OBLIQUITY)


def _from_galactic(longitude: Floats, latitude: Floats) -> tuple[Floats, Floats]:
    import erfa

    alpha, delta = erfa.g2icrs(longitude, latitude)
    return alpha, delta


@dataclass(frozen=True)
class Frame:
    name: str
    longitude: str
    latitude: str
    """Spellings, as in the table of axes."""
    to_equatorial: Callable[[Floats, Floats], tuple[Floats, Floats]]


FRAMES = (
    Frame(
        "ecliptic",
        "lambda λ elon elong ecllon eclipticlon eclipticlongitude",
        "beta β elat ecllat eclipticlat eclipticlatitude",
        _from_ecliptic,
    ),
    Frame("galactic", "glon gl galacticlongitude", "glat gb galacticlatitude", _from_galactic),
)
FRAME_NAMES = {name for one in FRAMES for name in f"{one.longitude} {one.latitude}".split()}


def frame_among(names: Iterable[str]) -> tuple[Frame, int, int] | None:
    """A frame, and the places of its two angles among `names`, which are squashed."""
    names = list(names)
    for frame in () if FRAME_NAMES.isdisjoint(names) else FRAMES:
        found = [
            [i for i, name in enumerate(names) if name in spellings.split()]
            for spellings in (frame.longitude, frame.latitude)
        ]
        if list(map(len, found)) == [1, 1]:
            return frame, found[0][0], found[1][0]
    return None


def from_sexagesimal(values: NDArray[Any], is_in_hours: bool) -> Floats | None:
    """In degrees, if every cell is like 06:00:00 or -30d15m. A cell's own h or d decides."""
    if values.dtype.kind not in "OSUT" or not len(values):
        return None
    degrees = np.empty(len(values))
    for row, cell in enumerate(values.tolist()):
        text = cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)
        if not (match := _SEXAGESIMAL.fullmatch(text.strip())):
            return None
        # The fraction may stand before the seconds' mark, or after it.
        sign, whole, mark, minutes, seconds, before, after = match.groups("")
        size = int(whole) + float(minutes) / 60 + float(f"0{seconds}{before or after}") / 3600
        hours = mark == "h" or (is_in_hours and mark in ": ")
        degrees[row] = size * (15 if hours else 1) * (1 if sign in "+" else -1)
    return degrees
