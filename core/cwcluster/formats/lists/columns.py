"""What the lists share: finding a table's columns, and telling MJDs from GPS times."""

from collections.abc import Iterable

from cwcluster.formats.readers.gps import may_be_mjd
from cwcluster.formats.readers.kinds import Kind
from cwcluster.formats.readers.table import Table, error_at, listed


def places_of(table: Table, kind: Kind) -> dict[str, int]:
    """The column of each role that the header names."""
    places: dict[str, int] = {}
    for place, role in enumerate(kind.roles_of(table.names)):
        if role and places.setdefault(role, place) != place and role in kind.numbers:
            both = listed([table.names[places[role]], table.names[place]])
            raise error_at(table.place, f"{role} could be any of {both}; rename one")
    for name, values in zip(table.names, table.columns, strict=True):
        if len(values) != len(table.columns[0]):
            sizes = f"{len(values)} values, but {table.names[0]} has {len(table.columns[0])}"
            raise error_at(table.place, f"{listed([name])} has {sizes}")
    return places


def mark_mjds(table: Table, places: Iterable[int]) -> None:
    """Give that unit to the columns of times that have none, and whose numbers are of that size."""
    for place in places:
        label, cells = table.names[place], table.columns[place].tolist()
        # A source without an orbit has no time of ascension.
        numbers = [cell for cell in cells if isinstance(cell, int | float) and abs(cell) > 0]
        if numbers and all(map(may_be_mjd, numbers)) and not table.unit_of(label):
            table.given_units[label] = "MJD"
            table.notes.append("times of the size of an MJD are taken to be MJDs")
