"""The field's names for columns, and the units that headers state."""

import math
import re
from collections.abc import Iterable

COORDINATES = ("freq", "f1dot", "alpha", "delta")

_ALIASES = {
    "freq": "freq frequency f0 f",
    "f1dot": "f1dot f1 fdot f0dot freqdot spindown",
    "alpha": "alpha α ra raj raj2000 rightascension",  # noqa: RUF001
    "delta": "delta δ dec decj decj2000 dej2000 declination",
    "f2dot": "f2dot f2 fddot",
    "f3dot": "f3dot f3",
    "ref_time": "reftime tref",
}
_ROLES = {alias: role for role, aliases in _ALIASES.items() for alias in aliases.split()}

_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e-3, "uhz": 1e-6, "μhz": 1e-6, "nhz": 1e-9}
_PER_SECOND = ("/s", "/s1", "/sec", "s-1", "s", "pers")
_ANGLES = {
    **dict.fromkeys(("rad", "radian", "radians"), 1.0),
    **dict.fromkeys(("deg", "degree", "degrees", "°", "º"), math.pi / 180),
    **dict.fromkeys(("h", "hr", "hour", "hours", "hourangle"), math.pi / 12),
}
_UNITS = {
    "freq": _HERTZ | {"1/s": 1.0, "s-1": 1.0},
    "f1dot": {hertz + per: scale for hertz, scale in _HERTZ.items() for per in _PER_SECOND}
    | {"1/s2": 1.0, "s-2": 1.0, "hz2": 1.0},
    "alpha": _ANGLES,
    "delta": _ANGLES,
    "ref_time": {"s": 1.0, "gps": 1.0},
}
_LONGEST_NAME = 200
_BRACKETED = re.compile(r"(.+?)\s*[\[(]\s*(?!\d+\])([^\[\]()]*)[\])]")
_FRAMES = ("j2000", "icrs")
_KNOWN_STATISTIC = re.compile(r"(?<!d)2f|bt?sg|snr|stat(istic)?$|loglike|significance|score")
_NO_STATISTIC = re.compile(r"(.*_)?(id|index|serial|nc|cluster)|column\d+|unnamed.*|.*\[\d+\]")
_ORBIT_OR_HIGHER = re.compile(r"f[4-6](dot)?|(orbit)?(asini|period|ecc|argp|tp|tasc)")


def _squashed(name: str) -> str:
    return re.sub(r"[\s_.-]", "", name.casefold())


def split_unit(label: str) -> tuple[str, str | None]:
    """`RA [deg]`, `RA (deg)`, `ra_deg` and `RA/deg` give the name and `deg`."""
    if len(label) > _LONGEST_NAME:
        return label, None
    if match := _BRACKETED.fullmatch(label):
        unit = match[2].strip()
        return match[1], None if unit.lower() in ("", *_FRAMES) else unit
    for gap in re.finditer(r"[\s_/]+|(?=°)", label):
        name, unit = label[: gap.start()], label[gap.end() :]
        if unit_scale(_ROLES.get(_squashed(name), ""), unit):
            return name, unit
    return label, None


def unit_scale(role: str, unit: str) -> float | None:
    """The factor that gives Hz, Hz/s or radians, if `unit` suits `role`."""
    return _UNITS.get(role, {}).get(re.sub(r"[\s_.*^{}]", "", unit.casefold()))


def role_of(label: str) -> str | None:
    return _ROLES.get(_squashed(split_unit(label)[0]))


def names_coordinates(labels: Iterable[str]) -> bool:
    return set(map(role_of, labels)).issuperset(COORDINATES)


def statistic_key(label: str, loose: bool = False) -> str:
    """Equal for spellings of one statistic. `loose` also takes 2F and its mean for the same."""
    key = _squashed(split_unit(label)[0]).replace("twof", "2f").removeprefix("log10")
    key = re.sub(r"^(<|avg|average)", "mean", key).replace(">", "")
    return key.removeprefix("mean") if loose else key


def is_known_statistic(label: str) -> bool:
    key = statistic_key(label)
    return bool(_KNOWN_STATISTIC.search(key)) and not key.endswith("seg")


def may_be_statistic(label: str) -> bool:
    return not (
        role_of(label) or is_template_parameter(label) or _NO_STATISTIC.fullmatch(label.lower())
    )


def is_template_parameter(label: str) -> bool:
    """Whether a column is a coordinate of the search beyond the four that are clustered."""
    name = _squashed(split_unit(label)[0])
    return role_of(label) in ("f2dot", "f3dot") or bool(_ORBIT_OR_HIGHER.fullmatch(name))
