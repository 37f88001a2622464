"""Numbers as programs print them and as people save them."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cwcluster.support.arrays import Floats

_NUMBER = re.compile(r"[-+]?(?:\d++\.?+\d*+|\.\d++)(?:e[-+]?\d++)?|[-+]?(?:nan|inf|infinity)")
_SPELLING = str.maketrans({"d": "e", "\N{MINUS SIGN}": "-"})
_SPACED = re.compile("(?<=\\d)[ '\xa0\u2009\u202f\u2019](?=\\d{3}(?!\\d))")
_IN_DOUBT = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})++(?:\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:\.\d{3})++(?:,\d*)?"),
}
_PLAIN = re.compile(r"[-+.0-9eE\n]*+")
# From here on, a float no longer holds every integer, and an identifier would change.
_LARGEST_EXACT = 2.0**53
# In bytes. Only a file of several blocks has one this long.
_WORTH_IMPORTING_ARROW = 1 << 19


def parse_plain(lines: bytes, delimiter: str | None, width: int) -> list[Floats] | None:
    """The columns if `lines` are nothing but plain numbers, else None. They are rounded rightly."""
    if lines.translate(None, b"0123456789+-.eE \n" + (delimiter or "\t").encode()):
        return None
    columns = None
    if len(lines) >= _WORTH_IMPORTING_ARROW:
        columns = _parse_with_arrow(lines, delimiter or " ", width)
    # Arrow takes no padding between the cells.
    columns = columns or _parse_with_numpy(lines, delimiter, width)
    if columns and all(
        -_LARGEST_EXACT < one.min() <= one.max() < _LARGEST_EXACT for one in columns
    ):
        return columns
    return None


def _parse_with_arrow(lines: bytes, delimiter: str, width: int) -> list[Floats] | None:
    import pyarrow
    from pyarrow import csv

    names = list(map(str, range(width)))
    try:
        table = csv.read_csv(
            pyarrow.BufferReader(lines),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(lines) + 1),
            csv.ParseOptions(delimiter=delimiter, quote_char=False, ignore_empty_lines=False),
            csv.ConvertOptions(
                column_types=dict.fromkeys(names, pyarrow.float64()), null_values=[]
            ),
            memory_pool=pyarrow.system_memory_pool(),
        )
    except pyarrow.ArrowInvalid:
        return None
    # Arrow's own to_numpy imports pandas.
    buffers = (column.combine_chunks().buffers()[1] for column in table.columns)
    return [np.frombuffer(buffer, float, len(table)).copy() for buffer in buffers]


def _parse_with_numpy(lines: bytes, delimiter: str | None, width: int) -> list[Floats] | None:
    rows = lines.decode().splitlines()
    if not (rows and rows[0].strip()):
        return None
    try:
        table = np.loadtxt(rows, delimiter=delimiter, comments=None, ndmin=2)
    except ValueError:
        return None
    # It passes over empty lines, which would put the lines' numbers off.
    return [one.copy() for one in table.T] if table.shape == (len(rows), width) else None


def looks_numeric(cell: str) -> bool:
    if _NUMBER.fullmatch(cell):
        return True
    return any(isinstance(parse_cell(cell, mark, True), float | int) for mark in ".,")


def find_decimal_mark(cells: Iterable[str]) -> str:
    """A comma if some cell can only be read with one."""
    telling = (
        cell
        for cell in cells
        if ("," in cell and not _GROUPED["."].fullmatch(cell)) or cell.count(".") > 1
    )
    return "," if any(map(looks_numeric, telling)) else "."


def parse_cell(cell: str, mark: str, is_certain: bool) -> float | int | str | None:
    """A number, or else the text. 1,234 against the file's `mark` needs it to be certain."""
    text = _SPACED.sub("", cell.lower().translate(_SPELLING))
    if _GROUPED[mark].fullmatch(text):
        if _IN_DOUBT.fullmatch(text) and not is_certain:
            return cell
        text = text.replace("," if mark == "." else ".", "")
    text = text.replace(mark, ".")
    if not _NUMBER.fullmatch(text):
        return cell or None
    if text.isdigit() and float(text) >= _LARGEST_EXACT:
        return int(text) if float(text) < 2**63 else cell
    return float(text)


def parse_column(
    cells: Sequence[str], mark: str, is_certain: bool, may_be_text: bool
) -> NDArray[Any]:
    """Floats if every cell is a number, else objects."""
    joined = "\n".join(cells)
    if mark == "." or "." not in joined:
        joined = joined.replace(mark, ".").replace("D", "e")
        if _PLAIN.fullmatch(joined):
            try:
                values = np.array(list(map(float, joined.split("\n"))))
                if len(values) == len(cells) and np.abs(values).max() < _LARGEST_EXACT:
                    return values
            except ValueError:
                pass
    parsed = [parse_cell(cell, mark, is_certain) for cell in cells]
    # Among names, 007 and 5d3 are names too.
    if may_be_text and 2 * sum(isinstance(cell, str) for cell in parsed) >= len(parsed):
        parsed = [cell or None for cell in cells]
    return np.array(parsed, float if set(map(type, parsed)) == {float} else object)
