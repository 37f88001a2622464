"""One header and the rows below it. A file joined with `cat` has several."""

import bisect
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cwcluster.formats.readers.limits import OBJECT_BYTES, Budget, check_width
from cwcluster.formats.readers.names import is_known_statistic
from cwcluster.formats.readers.table import Table
from cwcluster.formats.readers.text.cells import (
    Delimiter,
    cut_comment,
    find_delimiter,
    leading_numbers,
    split,
    without_padding,
)
from cwcluster.formats.readers.text.numbers import (
    find_decimal_mark,
    looks_numeric,
    parse_column,
    parse_plain,
)
from cwcluster.formats.readers.text.unit_rows import units_in
from cwcluster_schemas.axes import SPINS
from cwcluster_schemas.errors import InputError

_MARKS = {"point": ".", "comma": ",", None: None}
_WORDS = {"label", "detector"}
# About what the objects that describe a column take, however few its rows.
_COLUMN_BYTES = 512


class Section:
    def __init__(
        self, table: Table, names: list[str], delimiter: Delimiter, budget: Budget
    ) -> None:
        check_width(table.place, len(names))
        budget.add_bytes(table.place, _COLUMN_BYTES * len(names))
        self.table, self.names, self.rows = table, names, 0
        self._delimiter, self._budget = delimiter, budget
        self._mark = _MARKS[budget.parameters.decimal_mark]
        self._roles = budget.kind.roles_of(names)
        self._coordinates = [i for i, role in enumerate(self._roles) if role in budget.kind.numbers]
        self._blocks: list[list[NDArray[Any]]] = [[] for _ in names]
        self._starts: list[int] = []
        self._lines: list[Sequence[int]] = []

    def take_units(self, line: str) -> bool:
        """Whether `line` is a row of units below the names."""
        units = None if self.rows else units_in(line, self._roles, self._delimiter)
        self.table.header.units |= {self.names[i]: unit for i, unit in (units or {}).items()}
        return units is not None

    def is_row(self, line: str) -> bool:
        """Whether a line that starts like a comment is a row, as with #12 or #N/A in front."""
        cells = without_padding(split(line, self._delimiter), len(self.names))
        if not (self._coordinates and len(cells) == len(self.names) > 1 and cells[0].strip("#%")):
            return False
        if 0 in self._coordinates and looks_numeric(cells[0].lstrip("#% ")):
            return False
        others = [i for i in self._coordinates if i] or range(1, len(cells))
        return all(looks_numeric(cells[i]) for i in others)

    def add_plain(self, lines: bytes, numbers: Sequence[int]) -> bool:
        """Add `lines` if they are nothing but plain numbers."""
        if self._mark == "," or not lines.endswith(b"\n"):
            return False
        if (columns := parse_plain(lines, self._delimiter, len(self.names))) is None:
            return False
        self._add(columns, numbers)
        return True

    def add_lines(self, lines: list[str], numbers: list[int]) -> None:
        width, kind = len(self.names), self._budget.kind
        if not self.rows:
            first = cut_comment(lines[0])[0] if kind.first_row else lines[0]
            self._delimiter = find_delimiter(first, width, self._delimiter)
        is_unbroken = numbers[-1] - numbers[0] == len(numbers) - 1
        places = range(numbers[0], numbers[-1] + 1) if is_unbroken else numbers
        text = "\n".join(lines) + "\n"
        if text.count("\n") == len(lines) and self.add_plain(text.encode(), places):
            return
        rows = [self._cells(line, self.rows + i) for i, line in enumerate(lines)]
        for row, number in zip(rows, numbers, strict=True):
            if len(row) != width:
                cause = "the row is cut short: " if len(row) < width else ""
                hint = " (with decimal commas, use ; between cells)" * (
                    len(row) > width and self._delimiter == ","
                )
                raise InputError(
                    f"{self.table.place}, line {number}: {cause}{len(row)} values "
                    f"for {width} columns{hint}"
                )
        if self._mark is None:
            telling = self._coordinates or range(width)
            self._mark = find_decimal_mark(row[i] for row in rows for i in telling)
        is_certain = self._budget.parameters.decimal_mark is not None
        columns = [
            parse_column(
                cells,
                self._mark,
                is_certain,
                not (role in (*SPINS, *kind.numbers, "ref_time") or is_known_statistic(name)),
            )
            for name, role, cells in zip(
                self.names, self._roles, zip(*rows, strict=True), strict=True
            )
        ]
        self._add(columns, places)

    def _cells(self, line: str, row: int) -> list[str]:
        """What follows the cells of a list's row goes to the table's remarks."""
        width, kind = len(self.names), self._budget.kind
        cells, remark = without_padding(split(line, self._delimiter), width), ""
        if kind.first_row:
            before, comment = cut_comment(line)
            if comment and len(fewer := split(before, self._delimiter)) >= width:
                cells, remark = without_padding(fewer, width), comment
        if kind.most_numbers and len(cells) < width and set(self._roles[len(cells) :]) <= _WORDS:
            cells += [""] * (width - len(cells))
        if kind.most_numbers and width >= min(leading_numbers(cells), kind.most_numbers):
            cells, remark = cells[:width], " ".join([*cells[width:], remark])
        if remark.strip():
            self.table.remarks[row] = remark
        return cells

    def _add(self, columns: list[NDArray[Any]], numbers: Sequence[int]) -> None:
        rows, place = len(columns[0]), self.table.place
        self._budget.add_rows(place, rows)
        self._budget.add_bytes(
            place, rows * sum(OBJECT_BYTES if c.dtype == object else 8 for c in columns)
        )
        for blocks, column in zip(self._blocks, columns, strict=True):
            blocks.append(column)
        self._starts.append(self.rows)
        self._lines.append(numbers)
        self.rows += rows

    def _line_of(self, row: int) -> int:
        block = bisect.bisect_right(self._starts, row) - 1
        return self._lines[block][row - self._starts[block]]

    def finish(self) -> Table:
        self.table.line_of = self._line_of
        for name, role, blocks in zip(self.names, self._roles, self._blocks, strict=True):
            values = np.concatenate(blocks or [np.empty(0)])
            blocks.clear()
            if name or values.dtype != object or any(cell is not None for cell in values):
                self.table.add(name, values if role else _counts_as_integers(values))
        return self.table


def _counts_as_integers(values: NDArray[Any]) -> NDArray[Any]:
    if values.dtype == object or not (np.abs(values) < 2**53).all():
        return values
    integers = values.astype(np.int64)
    return integers if (integers == values).all() else values
