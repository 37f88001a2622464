"""Numbers as programs print them and as people save them."""

import functools
import re
import struct
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic_core import from_json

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


@functools.cache
def _to_json(separator: str) -> bytes:
    """Turns the separator into a comma, and what no number holds into a syntax error."""
    kept = {sign: sign for sign in "0123456789+-.eE\n "} | {separator: ","}
    return "".join(kept.get(chr(code), "!") for code in range(256)).encode()


def parse_plain(lines: bytes, delimiter: str | None, width: int) -> Floats | None:
    """Shape (rows, width) if `lines` are nothing but plain numbers, else None.

    Such lines are a JSON array but for the separators, and pydantic's JSON parser rounds
    correctly, faster than numpy.loadtxt does and with nothing to compile.
    """
    # NaN cannot be among the cells, so it marks where each row ends.
    cells = lines.translate(_to_json(delimiter or " ")).replace(b"\n", b",NaN,")
    try:
        values = from_json(b"[" + cells[:-1] + b"]")
        table = np.frombuffer(struct.Struct(f"{len(values)}d").pack(*values)).reshape(-1, width + 1)
    except (ValueError, struct.error, OverflowError):
        return None
    rows = table[:, :-1]
    is_exact = np.abs(rows).max(initial=0) < _LARGEST_EXACT
    return rows if is_exact and np.isnan(table[:, -1]).all() else None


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
