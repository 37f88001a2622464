"""The columns of programs that write no header."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cwcluster.support.arrays import Floats
from cwcluster_schemas.errors import ParameterError
from cwcluster_schemas.parameters import Parameters


@dataclass(frozen=True)
class Layout:
    names: str
    has_tail: bool = False
    """Further cells follow, as many as each row likes."""
    statistic: str | None = None
    """Where several columns could be it."""
    holds_at_start: bool = False
    """Whether the program's default reference time is the start of the data."""


_HOUGH = "freq,lambda [deg],beta [deg],f1dot,amplitude,CR"
_COARSE_HOUGH = ",".join(f"coarse_{name}" for name in _HOUGH.split(","))

# A column written a|b is a if it holds whole numbers, and otherwise b.
LAYOUTS = {
    "lalsuite": (
        Layout("freq,alpha,delta,f1dot,2F"),
        Layout("freq,alpha,delta,f1dot,nc|f2dot,2F"),
        Layout("freq,alpha,delta,f1dot,f2dot,nc|f3dot,2F"),
        Layout("freq,alpha,delta,f1dot,f2dot,f3dot,nc,2F"),
    ),
    "crosscorr": (Layout("freq,tasc,argp,asini,ecc,period,estSens,evSquared,rho"),),
    "frequencyhough": (
        Layout(f"{_COARSE_HOUGH},dlam,dbet,type,{_HOUGH}"),
        Layout(f"{_HOUGH},dlam,dbet,type"),
    ),
    "skyhough": tuple(
        Layout(f"freq,alpha,delta,f1dot,{rest}", statistic="significance", holds_at_start=True)
        for rest in ("significance", "significance,earlier_significance,chi2")
    ),
    "tdfstat": (
        Layout("band,fpo,fap,coincidences,N,f,f1dot,delta,alpha,snr,hemisphere"),
        Layout("band,shift,fpo,frames,coincidences,f,f1dot,delta,alpha,snr", has_tail=True),
    ),
}

# TD-Fstat's band 0 begins here, in Hz.
_TDFSTAT_START = 10.0


def layout_of(parameters: Parameters, width: int | None) -> Layout | None:
    """The variant of the named layout that suits rows of `width` cells, or else its last."""
    if not (variants := LAYOUTS.get((parameters.columns or "").lower())):
        return None
    return next((one for one in variants if one.names.count(",") + 1 == width), variants[-1])


def given_columns(parameters: Parameters, width: int | None = None) -> list[str] | None:
    if parameters.columns is None:
        return None
    names = layout.names if (layout := layout_of(parameters, width)) else parameters.columns
    return [name.strip() for name in names.split("," if "," in names else None)]


def decided(name: str, values: NDArray[Any]) -> str:
    if not name.startswith("nc|"):
        return name
    is_count = values.dtype.kind in "iuf" and bool((values == np.round(values)).all())
    return name.split("|")[not is_count]


def from_tdfstat(
    axes: dict[str, Floats], fpo: Floats, band: NDArray[Any] | None, parameters: Parameters
) -> str:
    """Bring freq and f1dot to Hz and Hz/s, and give a note.

    TD-Fstat counts phase in radians and time in samples of 1/(2 bandwidth). So its f runs from 0 to
    pi across a band that begins at fpo.
    """
    f = axes["freq"]
    width, reason = parameters.tdfstat_bandwidth, "as given"
    if width is None and len(f):
        # A summary writes the hemisphere after the band's number.
        cells = [
            re.match(r"\d{0,9}", str(cell)) for cell in ([] if band is None else band.tolist())
        ]
        numbers = np.array([int(cell[0] or 0) if cell else 0 for cell in cells] or [0] * len(f))
        steps = (fpo[numbers > 0] - _TDFSTAT_START) / numbers[numbers > 0]
        if not (len(steps) and 0 < steps.min() > 0.999 * steps.max()):
            raise ParameterError.at(
                "tdfstat_bandwidth", "is required: band and fpo do not show it. It is 1/(2 dt)"
            )
        # Bands overlap by less than half, and their width is a power of two.
        width = 2.0 ** math.ceil(math.log2(steps.min()) - 1e-4)
        reason = "from the spacing of the bands; `tdfstat_bandwidth` sets another"
    width = width or 1.0
    axes["freq"] = fpo + width * f / math.pi
    if "f1dot" in axes:
        axes["f1dot"] = axes["f1dot"] * (4 * width**2 / math.pi)
    return (
        f"freq = fpo + B f/pi, and f1dot is its column times 4 B^2/pi: the bandwidth B is "
        f"{width:g} Hz, {reason}"
    )
