"""Split a line into cells, and find out how."""

import csv
import re

from cwcluster.formats.readers.kinds import Kind
from cwcluster.formats.readers.limits import MAX_COLUMNS
from cwcluster.formats.readers.text.numbers import looks_numeric

Delimiter = str | None
"""None is any run of white space."""

DELIMITERS: tuple[Delimiter, ...] = ("\t", ";", ",", "|", None)

_WORD = re.compile(r'"([^"]*+)"|(\S+)')
# A unit in brackets belongs to the name before it.
_NAME = re.compile(r'"([^"]*+)"|((?:[^\s\[(]++|\s?[\[(][^\[\]()]*+[\])]|[\[(])++)')
# A spreadsheet's error, such as #N/A or #DIV/0!, is a spoilt cell and starts no comment.
_SPOILT = r'#(?:N/A|[A-Z/0]+[!?])(?="?(?:[,;\t]| +[-+.\d]|$))'
COMMENT = re.compile(rf'\s*+"?+(?!{_SPOILT})[%#]')
_ENDS_IN_A_COMMENT = re.compile(rf'((?:[^"%#/]|/(?!\*)|{_SPOILT})++)(?:[%#]|/\*)(.*)')
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t|]) ?"(?:[^"]|"")*+$')


def split(line: str, delimiter: Delimiter) -> list[str]:
    if delimiter is None:
        return [a or b for a, b in _WORD.findall(line)] if '"' in line else line.split()
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return [cell.strip() for cell in line.split(delimiter)]
    return [cell.strip() for cell in cells]


def ends_inside_quotes(line: str) -> bool:
    return line.count('"') % 2 == 1 and bool(_OPEN_QUOTE.search(line))


def without_padding(cells: list[str], width: int = 0) -> list[str]:
    """Spreadsheets add empty cells at the end of a row."""
    while len(cells) > width and not cells[-1]:
        cells.pop()
    return cells


def cut_comment(row: str) -> tuple[str, str]:
    """The row up to a %, # or /*, and what follows that."""
    match = _ENDS_IN_A_COMMENT.fullmatch(row)
    return (match[1], match[2].rstrip().removesuffix("*/")) if match else (row, "")


def leading_numbers(row: list[str]) -> int:
    """How many cells come before the row goes on in words. A lone word is a spoilt number."""
    is_word = [*(not looks_numeric(cell) for cell in row), True]
    return next((i for i in range(1, len(row)) if is_word[i] and is_word[i + 1]), len(row))


def is_numbering(line: str) -> bool:
    """Whether it is the header 0,1,2 that pandas gives to columns without names."""
    numbers = re.split("[,;\t]", line.strip().removeprefix(","))
    return ("," in line or len(numbers) > 1) and numbers == [*map(str, range(len(numbers)))]


def split_names(line: str, delimiter: Delimiter) -> list[str]:
    if delimiter is None:
        return [a or b for a, b in _NAME.findall(line)]
    return without_padding(split(line, delimiter))


def find_names(line: str, kind: Kind) -> tuple[list[str], Delimiter] | None:
    """The cells of a line that is a header wherever it stands."""
    if kind.header_hint.search(line):
        for delimiter in DELIMITERS:
            names = split_names(line, delimiter)
            if kind.is_header(names[:MAX_COLUMNS]):
                return names, delimiter
    return None


def count_numbers(line: str, delimiter: Delimiter) -> int:
    return sum(map(looks_numeric, split(line, delimiter)[:100]))


def find_delimiter(row: str, width: int | None, preferred: Delimiter = None) -> Delimiter:
    """The one that gives `width` cells, and among those the most numbers."""

    def merit(delimiter: Delimiter) -> tuple[bool, int, bool]:
        fits = len(without_padding(split(row, delimiter), width or 0)) == width
        return fits, count_numbers(row, delimiter), delimiter == preferred

    # Those that the row lacks split it alike, and the first of them stands for all.
    absent = [one for one in DELIMITERS if one and one not in row and one != preferred]
    return max((one for one in DELIMITERS if one not in absent[1:]), key=merit)
