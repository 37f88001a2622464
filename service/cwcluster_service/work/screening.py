"""Refuse what is plainly over a limit by counting, which is far quicker than reading."""

import gzip
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from cwcluster_schemas.limits import Limits
from cwcluster_schemas.requests import CandidateColumns
from cwcluster_service.problems import over_limit

_BLOCK = 1 << 20
# Deflate packs no tighter, and a row takes two bytes at least.
_MOST_ROWS_A_BYTE = 1032 // 2
_COMMAS_OUTSIDE_COLUMNS = 10_000
_MAX_JSON_LISTS = 100_000


def screen_json(chunks: Iterable[bytes], limits: Limits) -> None:
    """Parsed, a value takes thirty times the two bytes that it can be sent in."""
    lists = commas = 0
    for chunk in chunks:
        lists, commas = lists + _count(chunk, b"["), commas + _count(chunk, b",")
        if lists > _MAX_JSON_LISTS:
            raise over_limit("too many lists", "lists", _MAX_JSON_LISTS, "body")
        columns = min(lists, len(CandidateColumns.model_fields))
        if commas > columns * limits.max_candidates + 10 * lists + _COMMAS_OUTSIDE_COLUMNS:
            raise over_limit("too many rows", "max_candidates", limits.max_candidates, "candidates")


def screen_files(paths: list[Path], limits: Limits) -> None:
    if sum(path.stat().st_size for path in paths) * _MOST_ROWS_A_BYTE <= limits.max_candidates:
        return
    # A few lines above the rows may start with a number too.
    rows = -1000 * len(paths)
    for path in paths:
        for count in _rows_in(path):
            if (rows := rows + count) > limits.max_candidates:
                raise over_limit("too many rows", "max_candidates", limits.max_candidates, "files")


def _count(chunk: bytes, sign: bytes) -> int:
    return chunk.count(sign) if sign in chunk else 0


def _rows_in(path: Path) -> Iterator[int]:
    """Block by block, the lines that start with a digit, while it looks like a plain table."""
    with path.open("rb") as file, suppress(OSError, EOFError, zlib.error):
        stream = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file
        block = stream.read(_BLOCK)
        if b"\0" in block or block.lstrip(b"\xef\xbb\xbf \t\r\n").startswith((b"[", b"{")):
            return
        while block:
            text = np.frombuffer(block, np.uint8)
            count = np.count_nonzero((text[:-1] == ord("\n")) & (text[1:] - ord("0") < 10))
            if not count:
                return
            yield int(count)
            block = stream.read(_BLOCK)
