"""The field's names for columns, and the units that headers state."""

import math
import re
from collections.abc import Iterable

from cwcluster_schemas.axes import AXES, PAPER_AXES, SPINS

LAYOUTS = {"crosscorr": "freq,tasc,argp,asini,ecc,period,estSens,evSquared,rho"}
"""The columns of programs that write no header."""

_ALIASES = {name: f"{name} {axis.spellings}" for name, axis in AXES.items()} | {
    "tp": "tp orbittp",
    "ref_time": "reftime tref",
}
_ROLES = {alias: role for role, aliases in _ALIASES.items() for alias in aliases.split()}

_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e-3, "uhz": 1e-6, "μhz": 1e-6, "nhz": 1e-9}
_SECONDS = dict.fromkeys(("s", "sec", "gps", "gpss", "lts", "ls", "lights", "lt-s"), 1.0)
_ANGLES = {
    **dict.fromkeys(("rad", "radian", "radians"), 1.0),
    **dict.fromkeys(("deg", "degree", "degrees", "°", "º"), math.pi / 180),
    **dict.fromkeys(("h", "hr", "hour", "hours", "hourangle"), math.pi / 12),
}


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
_UNITS |= dict.fromkeys(("asini", "tasc", "tp", "ref_time"), _SECONDS)
_UNITS["period"] = _SECONDS | {
    "min": 60.0,
    "h": 3600.0,
    "d": 86400.0,
    "day": 86400.0,
    "days": 86400.0,
}
_LONGEST_NAME = 200
_BRACKETED = re.compile(r"(.+?)\s*[\[(]\s*(?!\d+\])([^\[\]()]*)[\])]")
_FRAMES = ("j2000", "icrs")
_KNOWN_STATISTIC = re.compile(r"(?<!d)2f|bt?sg|snr|stat(istic)?$|loglike|significance|score")
_NO_STATISTIC = re.compile(r"(.*_)?(id|index|serial|nc|cluster)|column\d+|unnamed.*|.*\[\d+\]")
_OTHER_STATISTIC = re.compile("rho|ρ|cr|criticalratio")  # noqa: RUF001
_HIGHER_SPIN_DOWN = re.compile(r"f[2-6](dot)?")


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
    """The factor that gives the unit in the table of axes, if `unit` suits `role`."""
    return _UNITS.get(role, {}).get(re.sub(r"[\s_.*^{}]", "", unit.casefold()))


def role_of(label: str) -> str | None:
    return _ROLES.get(_squashed(split_unit(label)[0]))


def names_coordinates(labels: Iterable[str]) -> bool:
    return set(map(role_of, labels)).issuperset(PAPER_AXES)


def names_candidates(labels: Iterable[str]) -> bool:
    """Looser than `names_coordinates`: a frequency, and another axis or a statistic."""
    labels = list(labels)
    roles = set(map(role_of, labels))
    has_statistic = any(is_known_statistic(n) or is_other_statistic(n) for n in labels)
    return "freq" in roles and (len(roles & AXES.keys()) > 1 or has_statistic)


def statistic_key(label: str, loose: bool = False) -> str:
    """Equal for spellings of one statistic. `loose` also takes 2F and its mean for the same."""
    key = _squashed(split_unit(label)[0]).replace("twof", "2f").removeprefix("log10")
    key = re.sub(r"^(<|avg|average)", "mean", key).replace(">", "")
    return key.removeprefix("mean") if loose else key


def is_known_statistic(label: str) -> bool:
    key = statistic_key(label)
    return bool(_KNOWN_STATISTIC.search(key)) and not key.endswith("seg")


def is_other_statistic(label: str) -> bool:
    """These names mean other things too, so they count only where no known one does."""
    return bool(_OTHER_STATISTIC.fullmatch(statistic_key(label)))


def may_be_statistic(label: str) -> bool:
    return not (
        role_of(label) or is_template_parameter(label) or _NO_STATISTIC.fullmatch(label.lower())
    )


def is_template_parameter(label: str) -> bool:
    if role := role_of(label):
        return role != "ref_time"
    return bool(_HIGHER_SPIN_DOWN.fullmatch(_squashed(split_unit(label)[0])))
