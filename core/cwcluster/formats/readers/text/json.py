"""JSON: columns, records, or one record a line."""

import itertools
import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from cwcluster.formats.readers.kinds import Kind
from cwcluster.formats.readers.limits import OBJECT_BYTES, Budget
from cwcluster.formats.readers.memory import read_memory
from cwcluster.formats.readers.table import NotCandidatesError, Table
from cwcluster.formats.readers.text.decoding import decode_line
from cwcluster_schemas.errors import InputError, shorten

JSON_START = re.compile(rb'\s*+(?:\{\s*+["}]|\[\s*+[\[{\]])')
_SPACE = re.compile(r"\s*")


def read_json(blocks: Iterator[bytes], place: str, budget: Budget) -> Iterator[Table]:
    raw, records = bytearray(), 0
    for block in blocks:
        # The parser holds all values at once, so they are counted before it starts.
        values = sum(block.count(sign) for sign in (b",", b"[", b"{"))
        budget.add_bytes(place, len(block) + OBJECT_BYTES * values)
        records += block.count(b"}")
        budget.check_rows(place, records // 2 - 100)
        raw += block
    documents = _documents(decode_line(bytes(raw))[0], place)
    for is_record, group in itertools.groupby(documents, lambda one: _is_record(one, budget.kind)):
        for document in [list(group)] if is_record else group:
            yield _read_document(document, place, budget)


def _documents(text: str, place: str) -> Iterator[Any]:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(mapping := dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{place}: the key '{shorten(key)}' is repeated")
        return mapping

    decoder, position = json.JSONDecoder(object_pairs_hook=without_repeats), 0
    while (space := _SPACE.match(text, position)) and space.end() < len(text):
        try:
            document, position = decoder.raw_decode(text, space.end())
        except json.JSONDecodeError as error:
            raise InputError(f"{place}, line {error.lineno}: not JSON: {error.msg}") from None
        yield document


def _is_record(document: Any, kind: Kind) -> bool:
    if not isinstance(document, dict) or _table_in(document, kind) is not None:
        return False
    return kind.may_be_header([k for k, v in document.items() if not isinstance(v, list | dict)])


def _table_in(document: dict[str, Any], kind: Kind) -> Any:
    inner = (document.get(key) for key in kind.json_keys)
    return next((one for one in inner if isinstance(one, list | dict)), None)


def _read_document(document: Any, place: str, budget: Budget) -> Table:
    table, kind = Table(place, "json"), budget.kind
    refusal = f"{place}: JSON, but not a table of {kind.noun}"
    if isinstance(document, dict):
        metadata = document.get("metadata")
        table.header.take(document | (metadata if isinstance(metadata, dict) else {}))
        if all(isinstance(document.get(key), list) for key in ("columns", "data")):
            document = [document["columns"], *document["data"]]
        elif not kind.may_be_header(k for k, v in document.items() if isinstance(v, list | dict)):
            if (inner := _table_in(document, kind)) is not None:
                document = inner
            elif "clusters" in document or list not in map(type, document.values()):
                raise NotCandidatesError(refusal)
    if isinstance(document, dict):
        # Pandas writes a column as an object, with the index as keys.
        index = dict.fromkeys(k for v in document.values() if isinstance(v, dict) for k in v)
        if all(isinstance(column, dict) for column in document.values()):
            budget.add_bytes(place, 8 * len(index) * len(document))
            document = {name: [c.get(key) for key in index] for name, c in document.items()}
        document = {name: v for name, v in document.items() if not isinstance(v, dict)}
    elif not isinstance(document, list):
        raise InputError(refusal)
    return read_memory(document, table, budget)
