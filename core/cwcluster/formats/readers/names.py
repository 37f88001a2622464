"""The field's names for columns."""

import re
from collections.abc import Callable, Iterable
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast

from cwcluster.formats.readers.sky import FRAME_NAMES, Frame, frame_among
from cwcluster.formats.readers.units import is_mjd, unit_scale
from cwcluster_schemas.axes import AXES, PAPER_AXES, SKY


def _by_alias(**aliases: str) -> dict[str, str]:
    """The aliases are in lower case and without separators."""
    return {alias: role for role, some in aliases.items() for alias in some.split()}


_ROLES = _by_alias(
    **{name: f"{name} {axis.spellings}" for name, axis in AXES.items()},
    tp="tp orbittp",
    ref_time="reftime tref referencetime refepoch pepoch",
)
_SEGMENT_ROLES = _by_alias(
    start="start gpsstart startgps tstart starttime gpsstarttime minstarttime segmentstart "
    "segmentstarts segstart begin from t0 timestamp timestamps gps gpstime gpsseconds seconds "
    "time mjd",
    end="end stop gpsend gpsstop endgps stopgps tend tstop endtime stoptime gpsendtime "
    "maxstarttime segmentend segmentends segend segstop to t1",
    duration="duration dur length span tspan",
    nanoseconds="nanoseconds gpsnanoseconds ns",
    detector="detector det ifo",
)
_LINE_ROLES = _by_alias(
    frequency="frequency freq f f0 linefrequency centre center spacing frequencyspacing "
    "frequencyorfrequencyspacing",
    kind="type kind combtype",
    offset="offset frequencyoffset",
    first="first firstharmonic firstvisibleharmonic",
    last="last lastharmonic lastvisibleharmonic",
    left_width="left leftwidth widthleft leftwing",
    right_width="right rightwidth widthright rightwing",
    half_width="halfwidth",
    width="width fullwidth bandwidth fwhm",
    low="low fmin flow freqmin minfreq fstart startfreq",
    high="high fmax fhigh freqmax maxfreq fend fstop endfreq",
    detector="detector det ifo",
    label="comment comments label remark description name cause",
)
_ANY_ROLES = _LINE_ROLES | _SEGMENT_ROLES | _ROLES

_LONGEST_NAME = 200
_BRACKETED = re.compile(r"(.+?)\s*[\[(]\s*(?!\d+\])((?:[^\[\]()]|\([^\[\]()]*\))*)[\])]")
_FRAMES = ("j2000", "icrs")
_KNOWN_STATISTIC = re.compile(r"(?<!d)2f|bt?sg|snr|stat(istic)?$|loglike|significance|score|^lvr?$")
_ABOUT_A_STATISTIC = re.compile(r"thresh|thr$|limit|cut(off)?$|err(or)?$|expected|predicted|seg$")
_NO_STATISTIC = re.compile(r"(.*_)?(id|index|serial|nc|cluster)|column\d+|unnamed.*|.*\[\d+\]")
_OTHER_STATISTIC = re.compile("rho|ρ|cr|criticalratio")  # noqa: RUF001
_PROBABILITY = re.compile(
    r"(?!minus|neg)(log10|log|ln)?(p|.*pval(ue)?|prob(ability)?|fap|pfa|far|falsealarm(prob(ability)?|rate)?)"
)
_AMPLITUDE = re.compile(r"(h0|h|cosi|cosiota|iota|psi|phi0?|aplus|across|amplitude)(ml|mle|est)?")
_HIGHER_SPIN_DOWN = re.compile(r"f[2-6](dot)?")


_Function = TypeVar("_Function", bound=Callable[..., object])


def _remembered(function: _Function) -> _Function:
    """A folder's files repeat the same names. A long one may be any line, and is not kept."""
    cached = lru_cache(4096)(function)

    @wraps(function)
    def answer(label: str, *arguments: Any, **keywords: Any) -> object:
        return (cached if len(label) <= _LONGEST_NAME else function)(label, *arguments, **keywords)

    return cast(_Function, answer)


def _squashed(name: str) -> str:
    return re.sub(r"[\s_.-]", "", name.casefold())


@_remembered
def split_unit(label: str) -> tuple[str, str | None]:
    """`RA [deg]`, `RA (deg)`, `ra_deg`, `RAdeg` and `RA/deg` give the name and `deg`."""
    if len(label) > _LONGEST_NAME:
        return label, None
    if match := _BRACKETED.fullmatch(label):
        unit = match[2].strip()
        return match[1], None if unit.lower() in ("", *_FRAMES) else unit
    for gap in re.finditer(r"[\s_/]+|(?=°|deg$|rad$)", label):
        name, unit = label[: gap.start()], label[gap.end() :]
        role = "alpha" if _squashed(name) in FRAME_NAMES else _ANY_ROLES.get(_squashed(name), "")
        if unit_scale(role, unit) or (is_mjd(unit) and unit_scale(role, "gps")):
            return name, unit
    return label, None


@_remembered
def _bare(label: str) -> str:
    # Astropy stores a column of sky coordinates as NAME.ra and NAME.dec.
    return _squashed(re.sub(r"^\w+\.(?=(ra|dec)$)", "", split_unit(label)[0]))


def role_of(label: str) -> str | None:
    return _ROLES.get(_bare(label))


def segment_roles(labels: Iterable[str]) -> list[str | None]:
    return [_SEGMENT_ROLES.get(_bare(label)) for label in labels]


def line_roles(labels: Iterable[str]) -> list[str | None]:
    return [_LINE_ROLES.get(_bare(label)) for label in labels]


def is_epoch(label: str) -> bool:
    """Unlike the names of ref_time, this one means other things too."""
    return _bare(label) == "epoch"


def other_frame(labels: Iterable[str]) -> tuple[Frame, str, str] | None:
    """The frame and the labels of its angles, if the sky is not equatorial."""
    labels = list(labels)
    found = frame_among(map(_bare, labels))
    if found is None or not set(SKY).isdisjoint(map(role_of, labels)):
        return None
    return found[0], labels[found[1]], labels[found[2]]


def roles_of(labels: Iterable[str]) -> list[str | None]:
    """The angles of another frame count as alpha and delta."""
    labels = list(labels)
    angles = dict(zip(frame[1:], SKY, strict=True)) if (frame := other_frame(labels)) else {}
    return [angles.get(label) or role_of(label) for label in labels]


def names_coordinates(labels: Iterable[str]) -> bool:
    return set(roles_of(labels)).issuperset(PAPER_AXES)


def names_candidates(labels: Iterable[str]) -> bool:
    """Looser than `names_coordinates`: a frequency, and another axis or a statistic."""
    labels = list(labels)
    roles = set(roles_of(labels))
    kinds = is_known_statistic, is_other_statistic, is_probability
    has_statistic = any(is_kind(label) for label in labels for is_kind in kinds)
    return "freq" in roles and (len(roles & AXES.keys()) > 1 or has_statistic)


@_remembered
def statistic_key(label: str, loose: bool = False) -> str:
    """Equal for spellings of one statistic. `loose` also takes 2F and its mean for the same."""
    key = _bare(label).replace("twof", "2f").removeprefix("log10")
    key = re.sub(r"^(<|avg|average)", "mean", key).replace(">", "")
    return key.removeprefix("mean") if loose else key


@_remembered
def is_known_statistic(label: str) -> bool:
    key = statistic_key(label)
    return bool(_KNOWN_STATISTIC.search(key)) and not _ABOUT_A_STATISTIC.search(key)


def is_probability(label: str) -> bool:
    """Or its logarithm, or a rate of false alarms: the smaller, the better."""
    return bool(_PROBABILITY.fullmatch(_bare(label)))


def is_amplitude_parameter(label: str) -> bool:
    return bool(_AMPLITUDE.fullmatch(_bare(label)))


def is_other_statistic(label: str) -> bool:
    """These names mean other things too, so they count only where no known one does."""
    return bool(_OTHER_STATISTIC.fullmatch(statistic_key(label)))


@_remembered
def may_be_statistic(label: str) -> bool:
    return not (
        role_of(label)
        or is_template_parameter(label)
        or _NO_STATISTIC.fullmatch(label.lower())
        or _ABOUT_A_STATISTIC.search(statistic_key(label))
    )


def is_template_parameter(label: str) -> bool:
    if role := role_of(label):
        return role != "ref_time"
    return bool(_HIGHER_SPIN_DOWN.fullmatch(_bare(label)))
