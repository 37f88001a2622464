"""The table of injections, and which toplist belongs to each."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cwcluster.formats.lists.loading import load_positions
from cwcluster.formats.readers.loading import expand_paths, load_candidates
from cwcluster.formats.readers.table import as_text, listed
from cwcluster.model.candidates import varying_axes
from cwcluster.model.settled import Settled
from cwcluster.support.arrays import Floats
from cwcluster_schemas.errors import InputError, shorten
from cwcluster_schemas.parameters import Parameters

_TRIED_FOR_THE_ORDER = 20


@dataclass(frozen=True, eq=False)
class Injections:
    place: str
    folder: Path
    positions: list[dict[str, float]]
    """On the search's axes, at its reference time."""
    columns: dict[str, Any]
    """The others, by their names in lower case."""

    @classmethod
    def read(cls, table: Any, search: Settled) -> "Injections":
        is_file = isinstance(table, str | os.PathLike)
        place = as_text(os.fspath(table)) if is_file else "the table of injections"
        found, given = load_positions(table, search.parameters, search.parameters.ref_time)
        if missing := [name for name in varying_axes(search.ranges) if name not in given]:
            raise InputError(f"{place}: names no column {listed(missing)}")
        if not len(found):
            raise InputError(f"{place}: holds no injection")
        unvaried = {name: low for name, (low, _) in search.ranges.items() if name not in given}
        zeros = dict.fromkeys(search.ranges, 0.0)
        positions = [
            zeros | {name: float(value) for name, value in found.at(row).items()} | unvaried
            for row in range(len(found))
        ]
        columns = {name.lower(): values for name, values in found.extra.items()}
        return cls(place, Path(table).parent if is_file else Path(), positions, columns)

    def numbers(self, name: str, low: float = -np.inf, high: float = np.inf) -> Floats:
        if name not in self.columns:
            raise InputError(f"{self.place}: names no column {name}")
        numbers = np.full(len(self.positions), np.nan)
        for row, cell in enumerate(self.columns[name].tolist()):
            with suppress(TypeError, ValueError):
                numbers[row] = float(cell)
            if not (low <= numbers[row] <= high and np.isfinite(numbers[row])):
                bounds = f" from {low:g} to {high:g}" if low > -np.inf else ""
                wanted = f"{name} is '{shorten(cell)}', and should be a number{bounds}"
                raise InputError(f"{self.place}: injection {row}: {wanted}")
        return numbers

    def paired_with(self, given: Sequence[Path], reading: Parameters) -> Sequence[Path | None]:
        """A toplist for each: from the column of that name, or else in order. Or none at all."""
        if "toplist" in self.columns:
            named = [as_text(cell or "") for cell in self.columns["toplist"].tolist()]
            by_name = {source.path.name: source.path for source in expand_paths(given)}
            return [by_name.get(one, self.folder / one) if one else None for one in named]
        files = [source.path for source in expand_paths(given)]
        if given and len(files) != len(self.positions):
            raise InputError(
                f"{self.place}: has {len(self.positions):,} injections, for {len(files):,} "
                "toplists. Give one for each, or name them in a column toplist"
            )
        # A shell puts 10 before 2. Any other order is the user's own, and wins a tie.
        numbered = sorted(files, key=_by_number)
        orders = (numbered, files) if files == sorted(files, key=str) else (files, numbered)
        rows = [row for row, file in enumerate(files) if file != numbered[row]]
        return max(orders, key=lambda order: self._fitting(order, rows, reading))

    def _fitting(self, files: Sequence[Path], rows: Sequence[int], reading: Parameters) -> int:
        """How many of some injections lie within the frequencies of their lists."""
        count = 0
        for row in rows[:_TRIED_FOR_THE_ORDER]:
            with suppress(InputError):
                toplist = load_candidates(files[row], reading)
                low, high = toplist.ranges["freq"]
                count += low <= self.positions[row]["freq"] <= high
        return count


def _by_number(path: Path) -> list[str | int]:
    pieces = re.split("([0-9]+)", str(path))
    return [int(piece) if place % 2 else piece for place, piece in enumerate(pieces)]
