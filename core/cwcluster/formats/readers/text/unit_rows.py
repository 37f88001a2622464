"""A row of units below the names."""

import re
from collections.abc import Sequence

from cwcluster.formats.readers.text.cells import Delimiter, split
from cwcluster.formats.readers.text.numbers import looks_numeric
from cwcluster.formats.readers.units import NO_UNIT, unit_scale
from cwcluster_schemas.axes import AXES

_Roles = Sequence[str | None]


def units_in(line: str, roles: _Roles, delimiter: Delimiter) -> dict[int, str] | None:
    """The unit of each column that has one, or None if `line` is a row or a remark."""
    cells = [_bare(cell) for cell in _cells(line, delimiter)[: 2 * len(roles)]]
    stated = {i: cell for i, cell in enumerate(cells) if cell.lower() not in NO_UNIT}
    numbers = [cell for cell in stated.values() if looks_numeric(cell)]
    if len(numbers) > len(stated) / 2 or any(cell.endswith((":", "=")) for cell in cells):
        return None
    # A factor among units is written with a power of ten, and never stands beside a mere word.
    if numbers and not (len(cells) == len(roles) or all(map(_is_unit, stated.values()))):
        return None
    in_place = {i: unit for i, unit in stated.items() if i < len(roles)}
    readings = (
        [in_place] if len(cells) == len(roles) else [in_place, _in_order(cells[:100], roles[:100])]
    )

    def known(units: dict[int, str]) -> int:
        return sum(bool(unit_scale(roles[i] or "", unit)) for i, unit in units.items())

    units = max(readings, key=known)
    # Any number with an exponent could be a factor, so a row of units must have a word too.
    if not known({i: unit for i, unit in units.items() if not looks_numeric(unit)}):
        are_dashes = len(cells) == len(roles) and not (stated or re.search(r"\w", line))
        return {} if are_dashes else None
    is_mostly_units = known(units) >= max(len(stated) / 2, 1)
    return units if is_mostly_units or (units is in_place and known(units) > 1) else None


def _is_unit(cell: str) -> bool:
    return any(unit_scale(role, cell) for role in AXES)


def _cells(line: str, delimiter: Delimiter) -> list[str]:
    if delimiter is None:
        # Here a bracket is a cell of its own, and no part of the word before it.
        return re.findall(r"\[[^\[\]]*+\]|\((?:[^()]|\([^()]*+\))*+\)|\S+", line)
    return split(line, delimiter) if delimiter in line else _cells(line, None)


def _bare(cell: str) -> str:
    return cell[1:-1].strip() if cell[:1] + cell[-1:] in ("[]", "()", '""') else cell


def _in_order(cells: list[str], roles: _Roles) -> dict[int, str]:
    """The row skips the columns that have no unit, so each goes to the next that it suits."""
    units: dict[int, str] = {}
    unknown: list[str] = []
    start = 0

    def pass_over(stop: int) -> None:
        # An axis must not lose its unit just because we do not know the spelling.
        units.update(zip((i for i in range(start, stop) if roles[i]), unknown, strict=False))

    for cell in cells:
        suited = (i for i in range(start, len(roles)) if unit_scale(roles[i] or "", cell))
        if (column := next(suited, None)) is None:
            unknown += [cell] * (cell.lower() not in NO_UNIT)
            continue
        pass_over(column)
        units[column], start, unknown = cell, column + 1, []
    pass_over(len(roles))
    return units
