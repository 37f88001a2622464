"""Put a catalogue's rows in order on the disk, since they may not fit in memory."""

import pickle
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import IO, Any

import numpy as np

from cwcluster.formats.writers.cells import Columns
from cwcluster.support.arrays import Ints

# At 0.4 kB a row. Thirty million rows then make 360,000 pieces, each of which costs a millisecond.
_ROWS_AT_A_TIME = 50_000

_Rows = tuple[Ints, Columns]
"""Their places in the ranking, and their columns."""


class SortedRows:
    """Takes the bands' rows in any order, and gives blocks of the whole table, best first.

    Rows wait until there are enough, and are then dealt out to the blocks of their places.
    """

    def __init__(self, scratch: IO[bytes]) -> None:
        """`scratch` is an empty file that nobody else can write."""
        self.count = 0
        self._scratch = scratch
        self._waiting: list[_Rows] = []
        self._waiting_rows = 0
        self._pieces = defaultdict[int, list[int]](list)
        """For each block: where its pieces start in the file."""
        self._types: dict[str, np.dtype[Any]] = {}
        self._first_seen: dict[str, tuple[int, int]] = {}

    def add(self, band: int, places: Ints, columns: Columns) -> None:
        for position, (name, values) in enumerate(columns.items()):
            self._types[name] = np.result_type(values.dtype, self._types.get(name, values.dtype))
            self._first_seen[name] = min(
                self._first_seen.get(name, (band, position)), (band, position)
            )
        self._waiting.append((places, columns))
        self._waiting_rows += len(places)
        self.count += len(places)
        if self._waiting_rows >= _ROWS_AT_A_TIME:
            self._deal_out()

    def __iter__(self) -> Iterator[Columns]:
        """A column that a band lacks is null there."""
        self._deal_out()
        names = sorted(self._types, key=self._first_seen.__getitem__)
        types = {name: self._types[name] for name in names}
        for block in sorted(self._pieces) or [0]:
            yield _joined([self._read(start) for start in self._pieces.get(block, ())], types)[1]

    def _deal_out(self) -> None:
        places, columns = _joined(self._waiting, self._types)
        self._waiting, self._waiting_rows = [], 0
        blocks, starts = np.unique(places // _ROWS_AT_A_TIME, return_index=True)
        for block, rows in zip(blocks, map(slice, starts, [*starts[1:], None]), strict=True):
            self._pieces[int(block)].append(self._scratch.seek(0, 2))
            piece = {
                name: (v.data[rows], np.ma.getmaskarray(v[rows])) for name, v in columns.items()
            }
            pickle.dump((places[rows], piece), self._scratch)

    def _read(self, start: int) -> _Rows:
        self._scratch.seek(start)
        places, piece = pickle.load(self._scratch)
        return places, {name: np.ma.MaskedArray(*pair) for name, pair in piece.items()}


def _joined(parts: Sequence[_Rows], types: Mapping[str, np.dtype[Any]]) -> _Rows:
    """In the order of their places."""
    places = np.concatenate([np.empty(0, np.int64), *(own for own, _ in parts)])
    order, joined = np.argsort(places), {}
    for name, kind in types.items():
        values, is_null, start = np.zeros(len(places), kind), np.ones(len(places), bool), 0
        if kind.hasobject:
            values[:] = ""
        for own, columns in parts:
            rows, start = slice(start, start + len(own)), start + len(own)
            if name in columns:
                values[rows], is_null[rows] = columns[name].data, np.ma.getmask(columns[name])
        joined[name] = np.ma.MaskedArray(values[order], is_null[order], shrink=False)
    return places[order], joined
