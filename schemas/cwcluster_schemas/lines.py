"""Known instrumental lines and combs, as LIGO lists them."""

from typing import Annotated, Literal, NamedTuple

from pydantic import Field

Hertz = Annotated[float, Field(ge=-1e6, le=1e6)]
Width = Annotated[float, Field(ge=0, le=1e6)]
Harmonic = Annotated[int, Field(ge=-(10**6), le=10**9)]


class KnownLine(NamedTuple):
    """Harmonic k lies at offset + k * frequency, and reaches the widths to either side."""

    frequency: Annotated[Hertz, Field(gt=0)]
    kind: Literal[0, 1, 2]
    """A single line, a comb of fixed width, or a comb whose widths are k times these."""
    offset: Hertz
    first: Harmonic
    last: Harmonic
    left_width: Width
    right_width: Width
    label: Annotated[str, Field(max_length=200)] = ""
