"""Sources that are known to be in the data, from TEMPO's .par files or from a table."""

import csv
import math
import re
from functools import cache
from importlib.resources import files
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from cwcluster_schemas.axes import AXES, SKY, SPINS, with_axes
from cwcluster_schemas.errors import ParameterError, describe, faults_from, shorten
from cwcluster_schemas.segments import gps_of_mjd

Run = Literal["O1", "O2", "O3", "O4"]

_NAMES = {
    spelling: name for name, axis in AXES.items() for spelling in (name, *axis.spellings.split())
} | {"reftime": "ref_time", "tref": "ref_time", "name": "name"}


@with_axes(float, "The ")
class KnownSource(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)

    name: str = Field("a known source", max_length=200)
    ref_time: float | None = Field(None, description="GPS seconds. Null is the search's own.")
    freq: float = Field(gt=0, description="Of the gravitational wave, Hz.")
    alpha: float
    delta: float = Field(ge=-math.pi / 2 - 1e-6, le=math.pi / 2 + 1e-6)


@cache
def injections_of(run: str) -> tuple[KnownSource, ...]:
    text = (files("cwcluster_schemas") / "hardware_injections.csv").read_text()
    rows = [line for line in text.splitlines() if re.match(rf"runs,|[O\d ]*{run}", line)]
    return parse_sources("\n".join(rows), run)


def parse_sources(text: str, place: str) -> tuple[KnownSource, ...]:
    lines = {
        f"{place}, line {number}": line.strip()
        for number, line in enumerate(text.splitlines(), 1)
        if line.strip(" \t,;")
    }
    if any(re.match(r"F0\s+[-+.\d]", line) for line in lines.values()):
        return (_from_par([line.split() for line in lines.values()], place),)
    names: list[str | None] = []
    sources = []
    for where, line in lines.items():
        if not names:
            delimiter = next((sign for sign in ";,\t" if sign in line), " ")
        cells = _cells(line.lstrip("#% "), delimiter, where)
        if not names:
            roles = [_NAMES.get(re.sub(r"[\s_]", "", cell.lower())) for cell in cells]
            names = roles if {"freq", *SKY} <= set(roles) else []
            if unread := [
                c
                for c in cells
                if names and _NAMES.get(re.split(r"\s*[\[(]", c.lower())[0]) and c[-1] in "])"
            ]:
                raise _fault(
                    where, f"{shorten(unread[0])}: give values in Hz, s and radians, without units"
                )
        elif line[0] not in "#%":
            if len(cells) != len(names):
                raise _fault(where, f"has {len(cells)} of {len(names)} values")
            sources.append(
                _source({n: c for n, c in zip(names, cells, strict=True) if n and c}, where)
            )
    if not sources:
        raise _fault(
            place, "is neither a .par file nor a table with the columns freq, alpha and delta"
        )
    return tuple(sources)


def _cells(line: str, delimiter: str, place: str) -> list[str]:
    line = line.replace("\N{MINUS SIGN}", "-")
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise _fault(place, str(error)) from None
    return [cell.strip() for cell in cells]


def _from_par(rows: list[list[str]], place: str) -> KnownSource:
    given = {row[0].upper(): row[1] for row in rows if len(row) > 1}

    def number(*keys: str, default: float | None = None) -> float:
        key = next((key for key in keys if key in given), keys[0])
        if key not in given and default is not None:
            return default
        try:
            parts = [float(part) for part in given[key].upper().replace("D", "E").split(":")]
        except (KeyError, ValueError):
            raise _fault(place, f"{key} is missing, or is not a number") from None
        return math.copysign(sum(abs(part) / 60**i for i, part in enumerate(parts)), parts[0])

    # The file describes the rotation, and the wave has twice its frequency.
    values: dict[str, Any] = {
        n: 2 * number(f"F{i}", default=0) or None for i, n in enumerate(SPINS)
    }
    values |= {
        "name": next((given[k] for k in ("PSRJ", "PSR", "NAME") if k in given), None),
        "alpha": math.radians(15 * number("RAJ", "RA")),
        "delta": math.radians(number("DECJ", "DEC")),
        "ref_time": gps_of_mjd(number("PEPOCH")),
    }
    if "A1" in given:
        period, sine, cosine = (
            86400 * number("PB"),
            number("EPS1", default=0),
            number("EPS2", default=0),
        )
        argp = math.radians(number("OM")) if "OM" in given else math.atan2(sine, cosine)
        lag = 0 if "TASC" in given else argp / (2 * math.pi) * period
        values |= {
            "asini": number("A1"),
            "period": period,
            "tasc": gps_of_mjd(number("TASC", "T0")) - lag,
            "ecc": number("ECC", "E", default=math.hypot(sine, cosine)),
            "argp": argp,
        }
    return _source({name: value for name, value in values.items() if value is not None}, place)


def _source(values: dict[str, Any], place: str) -> KnownSource:
    try:
        return KnownSource.model_validate(values)
    except ValidationError as error:
        raise _fault(place, describe(faults_from(error.errors()))) from None


def _fault(place: str, message: str) -> ParameterError:
    return ParameterError.at("hardware_injections", f"{place}: {message}")
