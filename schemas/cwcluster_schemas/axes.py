"""The axes that a search may have. Readers, tracks, results and regions all follow this table."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypeVar, cast

from pydantic import BaseModel, Field, create_model

Model = TypeVar("Model", bound=type[BaseModel])


@dataclass(frozen=True)
class Axis:
    name: str
    title: str
    unit: str
    term: Literal["spin", "sky", "orbit"]
    """Its part in the track. The spins make a Taylor series, in the table's order."""
    spellings: str
    """Other names of its column, in lower case and without separators."""
    pyfstat: str
    style: str
    """How a table shows it."""
    plausible: tuple[float, float] = (-math.inf, math.inf)
    """A value outside is questioned."""

    @property
    def label(self) -> str:
        return f"{self.title} [{self.unit}]" if self.unit else self.title


GPS_TIMES = (1e8, 1e10)
_TWO_TURNS = (-12.6, 12.6)

# fmt: off
_TABLE = (
    Axis("freq", "frequency", "Hz", "spin", "frequency f0 f fkdot[0] fgw", "F0", ".7f",
         (1e-10, 1e4)),
    Axis("f1dot", "spin-down", "Hz/s", "spin", "f1 fdot f0dot fdot0 ḟ freqdot spindown fkdot[1]",
         "F1", ".4e", (-1e-5, 1e-5)),
    Axis("f2dot", "second spin-down", "Hz/s^2", "spin",
         "f2 fddot fdotdot f0ddot f0dotdot freqddot freqdotdot fkdot[2]", "F2", ".4e",
         (-1e-10, 1e-10)),
    Axis("f3dot", "third spin-down", "Hz/s^3", "spin", "f3 fdddot fdotdotdot fkdot[3]", "F3",
         ".4e", (-1e-15, 1e-15)),
    Axis("alpha", "right ascension", "rad", "sky",
         "α ra raj raj2000 raicrs rightascension", "Alpha", ".4f", _TWO_TURNS),  # noqa: RUF001
    Axis("delta", "declination", "rad", "sky", "δ de dec decj decj2000 dej2000 deicrs declination",
         "Delta", ".4f"),
    Axis("asini", "projected radius", "light s", "orbit", "a0 asinic orbitasini orbitasinisec",
         "asini", ".4f", (0, 1e4)),
    Axis("period", "orbital period", "s", "orbit", "orbitperiod orbitalperiod orbitpsec porb",
         "period", ".3f", (100, 1e10)),
    Axis("tasc", "time of ascension", "GPS s", "orbit", "timeasc orbittasc orbittimeasc", "tp",
         ".1f", GPS_TIMES),
    Axis("ecc", "eccentricity", "", "orbit", "orbitecc eccentricity", "ecc", ".3g", (0, 0.9999)),
    Axis("argp", "argument of periapsis", "rad", "orbit", "orbitargp", "argp", ".4f", _TWO_TURNS),
)
# fmt: on

AXES = {axis.name: axis for axis in _TABLE}
SPINS, SKY, ORBIT = (
    tuple(axis.name for axis in _TABLE if axis.term == term) for term in ("spin", "sky", "orbit")
)
PAPER_AXES = ("freq", "f1dot", *SKY)
"""Those of Singh et al., which every result names."""
OTHER_AXES = tuple(name for name in AXES if name not in PAPER_AXES)


def omitted_if_null(description: str, **bounds: Any) -> Any:
    """A field that is written only when it has a value."""
    return Field(None, description=description, exclude_if=lambda value: value is None, **bounds)


def with_axes(kind: Any, description: str = "") -> Callable[[Model], Model]:
    """Give a model an optional field for each axis but freq that it does not declare itself."""

    def extend(model: Model) -> Model:
        declared = cast(type[BaseModel], model).model_fields
        fields: dict[str, Any] = {
            name: (kind | None, omitted_if_null(f"{description}{AXES[name].label}."))
            for name in AXES
            if name != "freq" and name not in declared
        }
        origin: dict[str, Any] = {"__module__": model.__module__, "__doc__": model.__doc__}
        return cast(Model, create_model(model.__name__, __base__=model, **origin, **fields))

    return extend
