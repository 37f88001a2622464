"""Choose the column that holds the statistic."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cwcluster.formats.readers.names import (
    is_known_statistic,
    is_other_statistic,
    may_be_statistic,
    role_of,
    statistic_key,
)
from cwcluster.formats.readers.table import Table, listed
from cwcluster.model.statistics import joint_name
from cwcluster_schemas.errors import ParameterError, shorten
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.presets import PRESETS

# Fewer rows could be in order by chance.
_ROWS_THAT_SHOW_ORDER = 20


def find_statistic(wanted: str | None, names: Iterable[str]) -> list[str]:
    """The names that mean `wanted`, in the closest spelling that any of them has."""
    if wanted is None:
        return []
    names = [name for name in names if not role_of(name)]
    for key in str, str.lower, statistic_key, lambda name: statistic_key(name, loose=True):
        if found := [name for name in names if key(name) == key(wanted)]:
            return found
    return []


def choose_statistic(
    table: Table, others: Mapping[str, NDArray[Any]], parameters: Parameters
) -> tuple[str, str | None]:
    """A name among `others`, and the reason if the user did not name it."""
    asked, plain = parameters.statistic, find_statistic("statistic", others)
    from_preset = asked == PRESETS.get(parameters.preset or "", {}).get("statistic")
    possible = [name for name in others if may_be_statistic(name)]
    numeric = [name for name in possible if others[name].dtype.kind in "iuf"]
    known, other = ([*filter(test, possible)] for test in (is_known_statistic, is_other_statistic))
    choices = known or other or numeric or possible
    ways: list[tuple[list[str], str | None]]
    if asked:
        spelling = None if asked in others else f"the same as {shorten(asked)}"
        ways = [(find_statistic(asked, others), "as the preset says" if from_preset else spelling)]
        if from_preset or choices == plain:
            ways.append((plain, None))
    else:
        in_order = [name for name in choices if name in numeric and _is_falling(others[name])]
        ways = [
            (choices, None if choices == plain else "the only statistic"),
            (find_statistic(table.header.sorted_by, possible), "the search selected by it"),
            (plain, "by its name"),
            (in_order, "the rows are sorted by it"),
            ([name for name in choices if joint_name(name) not in choices], "of all detectors"),
        ]
    for found, reason in ways:
        if len(found) == 1:
            return found[0], reason
    problem = f"no single column is called '{shorten(asked)}'" if asked else "is not clear"
    where = f" in {table.place}" if table.place else ""
    offer = f"name one of {listed(choices)}" if choices else "no column can be a statistic"
    raise ParameterError.at("statistic", f"{problem}{where}: {offer}")


def _is_falling(values: NDArray[Any]) -> bool:
    if len(values) < _ROWS_THAT_SHOW_ORDER:
        return False
    return bool(values[0] > values[-1] and np.all(values[1:] <= values[:-1]))
