"""The units that tables state, as factors to those of the table of axes."""

import contextlib
import math
import re
import unicodedata

from cwcluster_schemas.axes import AXES, SPINS

NO_UNIT = ("", "-", "--", "---", "\N{EN DASH}", "\N{EM DASH}", "none", "n/a")
"""What a row of units has under a column without one."""

_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e-3, "uhz": 1e-6, "μhz": 1e-6, "nhz": 1e-9, "phz": 1e-12}
_SECONDS = dict.fromkeys(("s", "sec", "gps", "gpss", "lts", "ls", "lights", "lt-s"), 1.0)
_ANGLES = {
    **dict.fromkeys(("rad", "radian", "radians"), 1.0),
    **dict.fromkeys(("deg", "degree", "degrees", "°", "o", "dms", "ddmmss"), math.pi / 180),
    **dict.fromkeys(("h", "hr", "hour", "hours", "hourangle", "hms", "hhmmss"), math.pi / 12),
}
# 1e-9, 10^-9, 10**(-9), and 10-9 as the CDS writes it, each perhaps after a times sign.
_FACTOR = re.compile(
    r"[x\N{MULTIPLICATION SIGN}]?(?:(\d{1,9}(?:\.\d{0,9})?)e([-+]?\d{1,2})|"
    r"10(?:\^|\*\*|(?=[-+]))[({]?([-+]?\d{1,2})[)}]?)(?!\d)",
    re.IGNORECASE,
)


def _spin_units(order: int) -> dict[str, float]:
    forms = ("/s{}", "/sec{}", "s-{}", "s{}", "pers{}")
    pers = [form.format(power) for form in forms for power in (order, *[""] * (order == 1))]
    units = {
        hertz + per: scale for hertz, scale in _HERTZ.items() for per in (pers if order else [""])
    }
    return units | {form.format(order + 1): 1.0 for form in ("1/s{}", "s-{}", "hz{}")}


_UNITS = {name: _spin_units(order) for order, name in enumerate(SPINS)}
_UNITS["freq"]["1/s"] = 1.0
_UNITS |= {name: _ANGLES for name, axis in AXES.items() if axis.unit == "rad"}
_UNITS |= dict.fromkeys(("asini", "tasc", "tp", "ref_time", "start", "end", "time"), _SECONDS)
_UNITS["period"] = _SECONDS | {"min": 60.0, "h": 3600.0, "hr": 3600.0}
_UNITS["period"] |= dict.fromkeys(("d", "day", "days"), 86400.0)
_UNITS["duration"] = _UNITS["period"]
_UNITS["ecc"] = {"1": 1.0}
LINE_FREQUENCIES = "frequency offset left_width right_width half_width width low high".split()  # noqa: SIM905
_UNITS |= dict.fromkeys(LINE_FREQUENCIES, _UNITS["freq"])


def is_mjd(unit: str | None) -> bool:
    return (unit or "").casefold() == "mjd"


def unit_scale(role: str, unit: str) -> float | None:
    """The factor for a usual spelling of a unit that suits `role`, perhaps with a power of ten."""
    if role not in _UNITS:
        return None
    factor, rest = _without_factor(unit)
    key = re.sub(r"[\s_.*^{}():\N{MIDDLE DOT}]", "", rest.casefold())
    if factor != 1 and not key and _UNITS[role] is not _ANGLES:
        return factor
    scale = _UNITS[role].get(key)
    return scale and scale * factor * (1e9 if rest.startswith("MHz") else 1)


def any_unit_scale(role: str, unit: str) -> float | None:
    """Also whatever else astropy can convert, if it is installed."""
    if (scale := unit_scale(role, unit)) or role not in (
        *SPINS,
        "alpha",
        "delta",
        "argp",
        "period",
    ):
        return scale
    factor, rest = _without_factor(unit)
    with contextlib.suppress(ImportError):
        from astropy import units

        for style in "generic", "cds":
            with contextlib.suppress(ValueError, TypeError, ArithmeticError, RecursionError):
                return factor * float(units.Unit(rest[:50], format=style).to(AXES[role].unit))
    return None


def _without_factor(unit: str) -> tuple[float, str]:
    # This also lowers superscripts.
    text = unicodedata.normalize("NFKC", unit[:200]).replace("\N{MINUS SIGN}", "-").strip()
    text = re.sub(r"(?<=^[x\N{MULTIPLICATION SIGN}])\s+", "", text)
    if not (match := _FACTOR.match(text)):
        return 1.0, text
    return float(f"{match[1] or 1}e{match[2] or match[3]}"), text[match.end() :].lstrip(" .*")
