"""Walk through a text file's lines, telling headers, comments and rows apart."""

import itertools
import json
import re
from collections.abc import Iterator
from typing import IO

from cwcluster.formats.readers.kinds import SOURCES, Kind
from cwcluster.formats.readers.layouts import given_columns, layout_of
from cwcluster.formats.readers.limits import MAX_COLUMNS, Budget, over_limit
from cwcluster.formats.readers.names import roles_of, split_unit
from cwcluster.formats.readers.naming import keep_unit
from cwcluster.formats.readers.table import (
    Header,
    NotCandidatesError,
    Table,
    listed,
    names_without_header,
)
from cwcluster.formats.readers.text import cells
from cwcluster.formats.readers.text.decoding import decode_line, decoded_blocks, whole_lines
from cwcluster.formats.readers.text.journals import (
    LATEX,
    MACHINE_READABLE,
    latex_as_tabs,
    read_machine_readable,
)
from cwcluster.formats.readers.text.json import JSON_START, read_json
from cwcluster.formats.readers.text.keyed import parser_of
from cwcluster.formats.readers.text.lalsuite import read_cfs_header, read_gct_header
from cwcluster.formats.readers.text.pyfstat import read_pyfstat_header
from cwcluster.formats.readers.text.section import Section
from cwcluster.model.candidates import column_error
from cwcluster_schemas.axes import PAPER_AXES
from cwcluster_schemas.errors import InputError

_PROGRAMS = {"cfs": read_cfs_header, "gct": read_gct_header, "pyfstat": read_pyfstat_header}
_END_WITH_DONE = ("gct", "cfs")
_NO_NAMES = "no line names the columns"
_MAX_TITLE_LINES = 1000
_FEW_LINES = 2000  # bytes
_NO_CONTENT = re.compile(r'[\s,;|"]*+|[\s|+:]*+[-=]{3}[-=\s|+:]*+')
_SETTING = re.compile(r"[%#\s]++(\w++)\s*+[:=]\s*+(.*)")
_COLUMNS_LABEL = re.compile(r"(?i)^columns?\s*:\s*")
_SIX_DECIMALS = re.compile(rb"\.\d{6}\s*$")


def read_text(stream: IO[bytes], place: str, budget: Budget) -> Iterator[Table]:
    rest = decoded_blocks(stream, place)
    first = next(rest, b"")
    blocks: Iterator[bytes] = itertools.chain([first], rest)
    if budget.kind is SOURCES and (parse := parser_of(first)):
        return parse(whole_lines(blocks, place, budget.parameters), place, budget)
    if JSON_START.match(first):
        return read_json(blocks, place, budget)
    if MACHINE_READABLE.search(first):
        return iter([read_machine_readable(blocks, place, budget)])
    if LATEX.search(first):
        blocks = latex_as_tabs(blocks, place, budget)
    return _Reader(place, budget).read(whole_lines(blocks, place, budget.parameters))


class _Reader:
    def __init__(self, place: str, budget: Budget) -> None:
        self._place, self._budget, self._kind = place, budget, budget.kind
        self._given = given_columns(budget.parameters)
        self._section: Section | None = None
        self._finished: list[Table] = []
        self._is_done = False
        self._above: list[str] = []
        """The comments and titles since the last row."""
        self._titles = 0
        self._has_tail = False
        self._partial: dict[str, tuple[list[str], cells.Delimiter]] = {}
        self._rows: list[str] = []
        self._numbers: list[int] = []
        self._open_quote: tuple[int, str] | None = None

    def read(self, blocks: Iterator[tuple[int, bytes]]) -> Iterator[Table]:
        previous = b""
        for first, block in blocks:
            self._take_block(first, block)
            if not block.endswith(b"\n"):
                self._check_last_row(first, previous[-20:], block)
            previous = block
            yield from self._finished
            self._finished.clear()
        if self._open_quote:
            raise InputError(f"{self._place}, line {self._open_quote[0]}: a quote is never closed")
        if self._section is None and not self._open_partial(None):
            self._check_names(None)
            cause = f"{_NO_NAMES}, such as freq and f1dot" if self._above else "the file is empty"
            if self._kind.first_row:
                cause = f"holds no {self._kind.noun}"
            raise NotCandidatesError(f"{self._place}: {cause}")
        assert self._section
        if any(line.startswith("%% argv") for line in self._above) and self._section.rows:
            self._section.table.warnings.append(f"{self._place} ends inside a toplist's header")
        self._close()
        yield from self._finished

    def _take_block(self, first: int, block: bytes) -> None:
        section = self._section
        is_running = section and section.rows and not (self._above or self._open_quote)
        if section and is_running and section.add_plain(block, range(first, first + len(block))):
            return
        # Halving finds the plain rows between a header and a footer, which are read far faster.
        middle = block.rfind(b"\n", 0, len(block) // 2) + 1
        if middle > _FEW_LINES and (not is_running or b"%" in block or b"#" in block):
            self._take_block(first, block[:middle])
            self._take_block(first + block.count(b"\n", 0, middle), block[middle:])
            return
        for number, line in enumerate(block.removesuffix(b"\n").split(b"\n"), first):
            self._take(number, line)
        self._flush()

    def _take(self, number: int, raw: bytes) -> None:
        line, is_guess = decode_line(raw)
        section = self._section
        if self._open_quote:
            number, line = self._open_quote[0], f"{self._open_quote[1]}\n{line}"
            self._open_quote = None
        if _NO_CONTENT.fullmatch(line):
            return
        if cells.COMMENT.match(line) and not (section and section.is_row(line)):
            self._take_comment(line.strip().removeprefix('"'))
        elif '"' in line and section and cells.ends_inside_quotes(line):
            if len(line) > self._budget.parameters.max_line_length:
                place = f"{self._place}, line {number}"
                raise over_limit(place, "longer", "max_line_length", self._budget.parameters)
            self._open_quote = number, line
        elif header := self._names_in(line):
            self._open(*header)
        elif self._rows or not (section and section.take_units(line)):
            self._take_row(number, line, is_guess)

    def _take_comment(self, line: str) -> None:
        self._flush()
        self._budget.add_bytes(self._place, len(line) + 64)
        self._above.append(line)
        text = line.lstrip("%# ")
        if line.startswith("%DONE"):
            self._is_done = True
        elif re.match(r'\w+: [\[{]"', text):
            return  # Our own metadata, which may quote a list of columns.
        elif not self._kind.first_row and (header := self._names_in(text)):
            self._open(*header)
        elif self._section:
            self._section.take_units(text)

    def _take_row(self, number: int, line: str, is_guess: bool) -> None:
        if self._section is None and not self._open_partial(line):
            if not self._is_first_row(line):
                self._take_title(line)
                return
            self._open_unnamed(number, line)
        elif self._above and self._section and self._section.rows and _starts_a_list(self._above):
            self._open_unnamed(number, line)
        assert self._section
        if not (self._section.rows or self._rows):
            self._drop_unwritten(line)
        if self._has_tail:
            line = " ".join(line.split()[: len(self._section.names)])
        if is_guess and not self._section.table.notes:
            self._section.table.notes.append("text that is not UTF-8 was read as Windows-1252")
        if self._above:
            self._above, self._is_done = [], False
        self._rows.append(line)
        self._numbers.append(number)

    def _is_first_row(self, line: str) -> bool:
        if cells.is_numbering(line):
            return False
        if self._kind.first_row:
            return bool(self._kind.first_row.search(line))
        delimiter = cells.find_delimiter(line, None)
        count, width = cells.count_numbers(line, delimiter), len(cells.split(line, delimiter))
        # With names given, even a short first row is a row, and so an error.
        return count >= len(PAPER_AXES) or bool(self._given and 2 * count > width)

    def _drop_unwritten(self, row: str) -> None:
        assert self._section
        table, names = self._section.table, self._section.names
        if (unwritten := table.header.unwritten) and len(row.split()) < len(names):
            written = [name for name in names if not unwritten.fullmatch(name)]
            if len(written) == len(row.split()):
                table.notes.append(
                    f"the header names {len(names) - len(written)} columns that GCT leaves out "
                    "without --computeBSGL"
                )
                self._section = Section(table, written, None, self._budget)

    def _take_title(self, line: str) -> None:
        self._above.append(line)
        self._titles += 1
        if self._titles > _MAX_TITLE_LINES:
            raise NotCandidatesError(f"{self._place}: {_NO_NAMES}")

    def _names_in(self, line: str) -> tuple[list[str], cells.Delimiter] | None:
        """A header that names the paper's axes, or that repeats one which names fewer."""
        line = _COLUMNS_LABEL.sub("", line)
        return self._partial.get(line.strip()) or cells.find_names(line, self._kind)

    def _open_partial(self, row: str | None) -> bool:
        """Look above the first row for a header that names only some of the axes.

        A remark could do that too, so the names must also fit the row.
        """
        if self._given or (row and self._kind.first_row and not self._is_first_row(row)):
            return False
        for below, line in enumerate(self._above[:-4:-1]):
            text = _COLUMNS_LABEL.sub("", line.lstrip("%# ")).strip()
            for delimiter in cells.DELIMITERS:
                names = cells.split_names(text, delimiter)
                is_header = self._kind.may_be_header(names[:MAX_COLUMNS])
                if is_header and _fits(names, delimiter, row, self._kind):
                    units = self._above[len(self._above) - below :]
                    self._partial[text] = names, delimiter
                    self._open(names, delimiter)
                    assert self._section
                    for later in units:
                        self._section.take_units(later.lstrip("%# "))
                    return True
        return False

    def _open_unnamed(self, number: int, line: str) -> None:
        if self._given is None:
            self._check_names(number)
        line, above = cells.cut_comment(line)[0] if self._kind.first_row else line, self._above[-2:]
        width = _width(line, self._kind)
        names = names_without_header(f"{self._place}, line {number}", width, self._budget)
        layout = layout_of(self._budget.parameters, width)
        delimiter = cells.find_delimiter(line, len(names))
        self._open(names, delimiter)
        assert self._section
        self._has_tail = bool(layout and layout.has_tail and delimiter is None)
        # The file's own names mean nothing to us, but their units still hold.
        table = self._section.table
        for text in (title.lstrip("%# ") for title in above):
            own = cells.split_names(text, delimiter)
            if not self._section.take_units(text) and len(own) == len(names):
                units = zip(names, (split_unit(label)[1] for label in own), strict=True)
                table.header.units |= {name: unit for name, unit in units if unit}
        for name in names:
            keep_unit(name, name, table)

    def _check_names(self, number: int | None) -> None:
        """Say which column is missing, if a line above names some of them."""
        above = [] if self._kind.first_row else self._above[:-4:-1]
        for line, delimiter in itertools.product(above, cells.DELIMITERS):
            names = cells.split_names(line.lstrip("%# "), delimiter)[:100]
            missing = [role for role in PAPER_AXES if role not in roles_of(names)]
            if 0 < len(missing) <= (2 if number else 1):
                message = f"is not among the columns ({listed(names)}); rename with `columns`"
                raise column_error(missing[0], message, self._place)

    def _open(self, names: list[str], delimiter: cells.Delimiter) -> None:
        self._flush()
        previous = self._section
        format, header = ("text", Header()) if self._kind.first_row else _describe(self._above)
        if self._kind.first_row:
            header.take_yaml_units("\n".join(self._above))
        # Names in a remark may come before the real header.
        if previous and not previous.rows and format == "text" and not self._is_done:
            table = previous.table
        else:
            self._close()
            table = Table(self._place, format, header, preamble="\n".join(self._above[:20])[:200])
        if table.format == "text" and delimiter:
            table.format = "csv"
        self._section = Section(table, names, delimiter, self._budget)
        self._above, self._is_done, self._has_tail = [], False, False

    def _flush(self) -> None:
        if self._section and self._rows:
            self._section.add_lines(self._rows, self._numbers)
            self._rows, self._numbers = [], []

    def _close(self) -> None:
        if self._section is None:
            return
        table = self._section.finish()
        # The file of a transient search never has the mark.
        if table.format in _END_WITH_DONE and not (self._is_done or "t0_ML[s]" in table.names):
            rows = self._section.rows
            where = table.locate(rows - 1) if rows else self._place
            table.warnings.append(
                f"{where}: the toplist ends without %DONE, so the search may not have finished"
            )
        self._finished.append(table)

    def _check_last_row(self, number: int, before: bytes, line: bytes) -> None:
        """A toplist cut inside its last number still has all its columns."""
        is_toplist = self._section and self._section.table.format == "gct" and not self._above
        if is_toplist and _SIX_DECIMALS.search(before) and not _SIX_DECIMALS.search(line):
            raise InputError(f"{self._place}, line {number}: the row is cut short")


def _width(row: str, kind: Kind) -> int:
    """Without the words that may follow a list's numbers."""
    found = cells.split(row, cells.find_delimiter(row, None))
    if kind.most_numbers:
        return min(cells.leading_numbers(found), kind.most_numbers)
    return len(cells.without_padding(found) if kind.first_row else found)


def _fits(names: list[str], delimiter: cells.Delimiter, row: str | None, kind: Kind) -> bool:
    if row is None:
        return 2 * sum(map(bool, kind.roles_of(names))) >= len(names) > 1
    row = cells.cut_comment(row)[0] if kind.first_row else row
    delimiter = cells.find_delimiter(row, len(names), delimiter)
    values = cells.without_padding(cells.split(row, delimiter), len(names))
    has_numbers = bool(kind.first_row) or cells.count_numbers(row, delimiter) > 1
    return len(values) == len(names) and has_numbers


def _starts_a_list(above: list[str]) -> bool:
    format, header = _describe(above)
    return format != "text" or "ref_time" in header.values


def _describe(above: list[str]) -> tuple[str, Header]:
    """The program that wrote these lines, and what they say."""
    comments = "\n".join(above)
    for format, read_header in _PROGRAMS.items():
        if header := read_header(comments):
            return format, header
    header, settings = Header(), {}
    for match in filter(None, map(_SETTING.fullmatch, above)):
        try:
            settings[match[1]] = json.loads(match[2])
        except ValueError:
            # Words are a remark on the name. A number with a unit is a value that we cannot take.
            if re.match(r"[-+]?\.?\d", match[2]):
                settings[match[1]] = match[2].strip()
    header.take(settings)
    header.take_yaml_units(comments)
    return "text", header
