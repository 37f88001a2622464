"""The kinds of table. Each declares its columns, and every format's reader serves them all."""

import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace

from cwcluster.formats.readers.names import (
    line_roles,
    names_candidates,
    names_coordinates,
    roles_of,
    segment_roles,
)
from cwcluster.formats.readers.units import LINE_FREQUENCIES
from cwcluster_schemas.axes import PAPER_AXES, SKY

Roles = Callable[[Iterable[str]], list[str | None]]
Test = Callable[[Iterable[str]], bool]


@dataclass(frozen=True)
class Kind:
    noun: str
    roles_of: Roles
    numbers: Collection[str]
    """The roles whose cells tell a row from a remark, and show the decimal mark."""
    is_header: Test
    """Wherever the line stands."""
    may_be_header: Test
    """If the line stands just above the first row, and fits it."""
    header_hint: re.Pattern[str]
    """What every such `is_header` line holds. It spares most rows the test."""
    json_keys: tuple[str, ...]
    """Under which a JSON object holds the table."""
    first_row: re.Pattern[str] | None = None
    """For a list that needs no header: what tells a row from a title. It may end in a comment."""
    most_numbers: int | None = None
    """For a list whose rows may go on in words: how many numbers come before them at most."""


def _names_any(roles_of: Roles, *needed: str, known_share: float = 0.0) -> Test:
    """Whether labels hold one of the `needed` roles, and no role twice."""

    def test(labels: Iterable[str]) -> bool:
        roles = roles_of(label for label in labels if label)
        known = [role for role in roles if role]
        is_distinct = len(set(known)) == len(known)
        return is_distinct and len(known) >= known_share * len(roles) and bool({*needed} & {*known})

    return test


CANDIDATES = Kind(
    "candidates",
    roles_of,
    PAPER_AXES,
    is_header=names_coordinates,
    may_be_header=names_candidates,
    header_hint=re.compile("de|δ|beta|β|lat|gb", re.IGNORECASE),
    json_keys=("candidates", "columns", "data"),
)
SOURCES = replace(
    CANDIDATES,
    noun="sources",
    is_header=lambda labels: {"freq", *SKY} <= set(roles_of(labels)),
    json_keys=("sources", "injections", "hardware_injections", "columns", "data"),
)
SEGMENTS = Kind(
    "segments",
    segment_roles,
    ("start", "end", "duration"),
    is_header=_names_any(segment_roles, "start", known_share=0.6),
    may_be_header=_names_any(segment_roles, "start"),
    header_hint=re.compile("[a-z]", re.IGNORECASE),
    # GWOSC's timelines have the first, and the flags of LIGO's segment database the second.
    json_keys=("segments", "active", "timestamps", "columns", "data"),
    # A number in front, or a GPS time anywhere.
    first_row=re.compile(r'^\W*\d[-+.,\deEdD]*(?:GPS|MJD|[\s,;|"]|$)|(?<![\w.-])\d{9,10}(?![\w-])'),
)
LINES = Kind(
    "lines",
    line_roles,
    (*LINE_FREQUENCIES, "kind", "first", "last"),
    is_header=_names_any(line_roles, "frequency", "low", known_share=0.6),
    may_be_header=_names_any(line_roles, "frequency", "low"),
    header_hint=re.compile("[a-z]", re.IGNORECASE),
    json_keys=("lines", "known_lines", "columns", "data"),
    # A number in front, or numbers after one spoilt cell.
    first_row=re.compile(
        r'^\W*\d[-+.,\deEdD]*(?:[\s,;|"]|$)|^[^\s,;]*(?:[\s,;]+[-+.\d][-+.\deE]*){4}'
    ),
    most_numbers=7,
)
