"""Keep a batch within the limits, checking before memory is taken."""

from collections import Counter

from cwcluster.formats.readers.kinds import CANDIDATES, Kind
from cwcluster_schemas.errors import Fault, InputError
from cwcluster_schemas.parameters import Parameters

MAX_COLUMNS = 10_000
OBJECT_BYTES = 64
"""About what Python needs for a number or a short text that is not in an array."""


def over_limit(place: str, what: str, limit: str, parameters: Parameters) -> InputError:
    message = f"{place}: {what} than {limit} ({getattr(parameters, limit):,}) allows"
    return InputError(message, [Fault(field=limit, message=message)])


def check_width(place: str, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(f"{place}: more than {MAX_COLUMNS:,} columns")


class Budget:
    """What is being read, and how much of the limits it has used so far."""

    def __init__(self, parameters: Parameters, kind: Kind = CANDIDATES) -> None:
        self.parameters, self.kind = parameters, kind
        self._rows = 0
        self._bytes: Counter[int | None] = Counter()

    def check_rows(self, place: str, rows: int) -> None:
        if self._rows + rows > self.parameters.max_rows:
            raise over_limit(place, "more rows", "max_rows", self.parameters)

    def add_rows(self, place: str, rows: int) -> None:
        self.check_rows(place, rows)
        self._rows += rows

    def add_bytes(self, place: str, size: int, layer: int | None = None) -> None:
        """Each layer of compression, and the columns in memory (no layer), count separately."""
        self._bytes[layer] += size
        if self._bytes[layer] > self.parameters.max_decompressed_bytes:
            raise over_limit(place, "more bytes", "max_decompressed_bytes", self.parameters)
