"""Tables from papers: the journals' machine-readable form, and LaTeX."""

import re
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from cwcluster.formats.readers.limits import OBJECT_BYTES, Budget
from cwcluster.formats.readers.table import Table
from cwcluster.support.extras import import_extra

MACHINE_READABLE = re.compile(rb"(?:^|\r)Byte-by-byte Description of", re.MULTILINE | re.IGNORECASE)
LATEX = re.compile(rb"(?:^|\r)[ \t]*\\begin\{(tabular|longtable|deluxetable)", re.MULTILINE)

_BRACED = r"\{(?:[^{}]|\{[^{}]*+\})*+\}"
_BODY = re.compile(
    rf"\\begin\{{(?:tabular|longtable|deluxetable)[x*]?\}}(?:\[\w+\]|{_BRACED})*+(.*?)"
    r"(?:\\end\{(?:tabular|longtable)|\\enddata|\Z)",
    re.DOTALL,
)
# In this order.
_PLAIN = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r"\\\\(?:\[[^\]]{0,20}\])?|\\startdata", "\f"),
        (rf"\\(?:\w*caption|label|tablenotemark|footnote|cline|cmidrule){_BRACED}", ""),
        (r"\\dot\s*+\{?f\}?", "fdot"),
        (r"\\ddot\s*+\{?f\}?", "fddot"),
        (r"\\(alpha|delta|lambda|beta|rho)(?![a-z])", r"\1"),
        (r"\^\s*+\{?\s*+\\circ\s*+\}?|\\(?:deg|arcdeg|degr)(?![a-z])", "°"),
        (r"\^\s*+\{\s*+\\(?:rm|mathrm|text)\s*+\{?([hdms])\}?\}", r"\1"),
        (r"\\mu\s*+", "u"),
        (rf"\\frac({_BRACED})({_BRACED})", r"\1/\2"),
        (r"(?<=\d)[\s$]*+\\(?:times|cdot)[\s$]*+10[\s$]*+\^\s*+\{?\s*+([-+]?\d+)\s*+\}?", r"e\1"),
        (r"\\(?:langle|left<)", "<"),
        (r"\\(?:rangle|right>)", ">"),
        (r"\\[,;! ]|~", " "),
        (r"\\_", "_"),
        (r"(?<!\\)\\[A-Za-z]+\*?|[${}]", ""),
    )
]


def read_machine_readable(blocks: Iterable[bytes], place: str, budget: Budget) -> Table:
    ascii = import_extra("astropy.io.ascii", "fits")
    lines = [line for line in _whole_text(blocks, place, budget).splitlines() if line.strip()]
    budget.check_rows(place, len(lines) - 1000)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        # Given lines and no name, astropy opens no other file.
        found = ascii.read(lines, format="cds", guess=False)
    budget.add_rows(place, len(found))
    table = Table(place, "mrt")
    columns: dict[str, Any] = {name: found[name] for name in found.colnames}
    for name, parts in ("RA [h]", ("RAh", "RAm", "RAs")), ("Dec [deg]", ("DEd", "DEm", "DEs")):
        if parts[0] in columns:
            size = sum(np.ma.array(columns.pop(p, 0)) / 60**i for i, p in enumerate(parts))
            is_south = np.array(columns.pop("DE-", "+") if "DE" in parts[0] else "+") == "-"
            table.add(name, size * np.where(is_south, -1, 1))
    for name, values in columns.items():
        table.add(name, np.ma.array(values.data), values.unit and values.unit.to_string())
    return table


def latex_as_tabs(blocks: Iterable[bytes], place: str, budget: Budget) -> Iterator[bytes]:
    """The rows of its tables with tabs between the cells, each on the line where it ended.

    Astropy's reader would keep the mathematics in names and numbers.
    """
    text = re.sub(r"(?<!\\)%.*", "", _whole_text(blocks, place, budget))
    done = line = written = 0
    for body in _BODY.finditer(text):
        line += text.count("\n", done, body.start(1))
        done, rows = body.end(1), body[1]
        for pattern, plain in _PLAIN:
            rows = pattern.sub(plain, rows)
        for row in rows.split("\f"):
            line += row.count("\n")
            if "&" in row:
                cells = "\t".join(" ".join(cell.split()) for cell in row.split("&"))
                yield ("\n" * (line - written) + cells + "\n").encode()
                written = max(line, written) + 1


def _whole_text(blocks: Iterable[bytes], place: str, budget: Budget) -> str:
    kept = []
    for block in blocks:
        budget.add_bytes(place, OBJECT_BYTES * len(block))
        kept.append(block)
    return re.sub("\r\n?", "\n", b"".join(kept).decode(errors="replace"))
