"""Known instrumental lines and combs, as LIGO lists them."""

import csv
import re
from typing import Annotated, Literal, NamedTuple

from pydantic import Field, TypeAdapter, ValidationError

from cwcluster_schemas.errors import ParameterError, shorten

Hertz = Annotated[float, Field(ge=-1e6, le=1e6)]
Width = Annotated[float, Field(ge=0, le=1e6)]
Harmonic = Annotated[int, Field(ge=-(10**6), le=10**9)]

_DETECTOR = re.compile(r"(?<![A-Za-z0-9])[HLVKG][12](?![A-Za-z0-9])")
_NUMBERS = 7
# Its first cell is text or a spreadsheet's error, and must not pass for a title or a comment.
_SPOILT_ROW = re.compile(r"(?:#[A-Z][A-Z/0!?]*|[^\s,;%#]*)(?:[\s,;]+[-+.\d][-+.\deE]*){6}")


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


_LINE = TypeAdapter(KnownLine)


def parse_lines(text: str, place: str) -> tuple[KnownLine, ...]:
    """Seven numbers and a comment: white space and % as in O1 and O2, or CSV as since O3."""
    detector = _DETECTOR.search(place.rpartition("/")[2]) or _DETECTOR.search(text[:200])
    lines: list[KnownLine] = []
    titles = 0
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        if not _SPOILT_ROW.match(line):
            if not line.strip(',;"') or line.lstrip('"')[0] in "%#":
                continue
            if not lines and line.lstrip('"')[0] not in "+-.0123456789":
                titles += 1
                continue
        values, _, remark = line.replace("#", "%").partition("%")
        delimiter = next((sign for sign in ";," if values.count(sign) >= _NUMBERS - 1), None)
        cells = next(csv.reader([values], delimiter=delimiter)) if delimiter else values.split()
        label = " ".join(
            [*(detector.group(0).split() if detector else ()), *cells[_NUMBERS:], remark]
        )
        try:
            numbers = [float(cell.replace(",", ".")) for cell in cells[:_NUMBERS]]
            if len(numbers) < _NUMBERS or numbers[3] > numbers[4]:
                raise ValueError
            whole = [int(value) if value % 1 == 0 else value for value in numbers]
            lines.append(
                _LINE.validate_python([*whole, shorten(" ".join(label.split()), 80)[:200]])
            )
        except (ValueError, ValidationError):
            raise ParameterError.at(
                "known_lines",
                f"{place}, line {number}: '{shorten(line)}' should be frequency, type (0, 1 or 2), "
                "offset, first and last harmonic, and left and right width",
            ) from None
    if not lines and titles != 1:
        raise ParameterError.at("known_lines", f"{place}: holds no list of lines")
    return tuple(lines)
