"""Bytes in any usual encoding become blocks of whole lines, each ending in one line feed."""

import codecs
from collections.abc import Iterator
from typing import IO

from cwcluster.formats.readers.limits import over_limit
from cwcluster.formats.readers.table import NotCandidatesError
from cwcluster_schemas.errors import InputError
from cwcluster_schemas.parameters import Parameters

# The first is searched for signs of each format. The others must repay a parser's start.
_FIRST_BLOCK, _BLOCK = 1 << 17, 1 << 20
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def decoded_blocks(stream: IO[bytes], place: str) -> Iterator[bytes]:
    """UTF-16 and UTF-32 are recoded to UTF-8. Anything else is left for `decode_line`."""
    block = stream.read(_FIRST_BLOCK)
    encoding = _wide_encoding(block)
    if encoding is None and b"\0" in block[:64]:
        raise NotCandidatesError(f"{place}: neither text nor a binary format that can be read")
    decoder = codecs.getincrementaldecoder(encoding)() if encoding else None
    block = block.removeprefix(codecs.BOM_UTF8)
    try:
        while block:
            yield decoder.decode(block).encode() if decoder else block
            block = stream.read(_BLOCK)
        if decoder:
            decoder.decode(b"", final=True)
    except UnicodeError as error:
        raise InputError(f"{place}: damaged or cut short: not valid {encoding}") from error


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    for encoding, high, low in ("utf-16-le", 1, 0), ("utf-16-be", 0, 1):
        if len(start) >= 8 and not any(start[high:8:2]) and all(start[low:8:2]):
            return encoding
    return None


def whole_lines(
    blocks: Iterator[bytes], place: str, parameters: Parameters
) -> Iterator[tuple[int, bytes]]:
    """The number of the first line, and the lines. Only the file's last may lack its end."""
    number, rest, limit = 1, b"", parameters.max_line_length
    for block in blocks:
        text = rest + block
        if b"\r" in text:
            # A carriage return at the very end may be half of a pair.
            text = text.replace(b"\r\n", b"\n")
            text = text[:-1].replace(b"\r", b"\n") + text[-1:]
        start = 0
        while len(text) - start > limit + text.endswith(b"\r"):
            if (end := text.rfind(b"\n", start, start + limit + 1)) < 0:
                line = number + text.count(b"\n", 0, start)
                raise over_limit(f"{place}, line {line}", "longer", "max_line_length", parameters)
            start = end + 1
        end = text.rfind(b"\n") + 1
        lines, rest = text[:end], text[end:]
        if lines:
            yield number, lines
            number += lines.count(b"\n")
    if rest:
        yield number, rest.replace(b"\r", b"\n")


def decode_line(line: bytes) -> tuple[str, bool]:
    """The text, and whether its code page had to be guessed. Numbers do not depend on it."""
    try:
        text, guessed = line.decode(), False
    except UnicodeError:
        text, guessed = line.decode("cp1252", "replace"), True
    # Byte-order marks of joined files, and the end mark of DOS.
    return text.strip("\ufeff\x1a"), guessed
