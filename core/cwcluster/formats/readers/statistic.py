"""Choose the column that holds the statistic."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cwcluster.formats.readers.names import (
    is_known_statistic,
    is_other_statistic,
    is_probability,
    may_be_statistic,
    role_of,
    statistic_key,
)
from cwcluster.formats.readers.naming import Columns
from cwcluster.formats.readers.table import Table, listed
from cwcluster.formats.readers.values import as_floats
from cwcluster.model.statistics import joint_name
from cwcluster.support.arrays import Floats
from cwcluster_schemas.errors import ParameterError, shorten
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.presets import PRESETS

# Fewer rows could be in order by chance.
_ROWS_THAT_SHOW_ORDER = 20
_MINUS, _MINUS_LOG = "minus_", "minus_log10_"
_UNLIKELY = 0.5


def find_statistic(wanted: str | None, names: Iterable[str]) -> list[str]:
    """The names that mean `wanted`, in the closest spelling that any of them has."""
    if wanted is None:
        return []
    names = [name for name in names if not role_of(name)]
    for key in str, str.lower, statistic_key, lambda name: statistic_key(name, loose=True):
        if found := [name for name in names if key(name) == key(wanted)]:
            return found
    return []


def take_statistic(others: Columns, table: Table, parameters: Parameters) -> tuple[str, Floats]:
    """Remove it from `others`, and give its name and values. Larger is better."""
    _add_mean(others, table, parameters)
    asked = parameters.statistic
    if asked and asked not in others:
        asked = asked.removeprefix(_MINUS_LOG).removeprefix(_MINUS)
    name, reason = _choose(table, others, asked, parameters)
    values, sorted_by = as_floats(others[name], "statistic", table), table.header.sorted_by
    if not find_statistic(sorted_by, [name]) and find_statistic(sorted_by, others):
        table.notes.append(
            f"the toplist was selected by {shorten(sorted_by)}, "
            f"so it may lack candidates that are loud in {shorten(name)}"
        )
    if turned := _turned_round(name, values):
        reason = f"a smaller {shorten(name)} is better"
        name, values = turned
    else:
        del others[name]
    if reason:
        table.notes.append(f"statistic = {shorten(name)}: {reason}")
    return name, values


def _turned_round(name: str, values: Floats) -> tuple[str, Floats] | None:
    """For a probability of noise, a new name and values that rise as it falls."""
    if not is_probability(name):
        return None
    if name.lower().startswith(("log", "ln")):
        # If it is positive, the sign has been dropped already.
        return (_MINUS + name, -values) if values.sum() <= 0 else None
    # Under a name that does not say of what, a probability near 1 is that of a signal.
    most = _UNLIKELY if name.lower() in ("p", "prob", "probability") else np.inf
    if not ((values >= 0) & (values <= most)).all():
        return None
    return _MINUS_LOG + name, -np.log10(np.maximum(values, np.finfo(float).smallest_subnormal))


def _add_mean(others: Columns, table: Table, parameters: Parameters) -> None:
    """Whoever asks for the mean 2F must not get its sum."""
    segments, asked = table.header.values.get("summed_segments"), parameters.statistic
    if segments and asked and statistic_key(asked) == "mean2f" and "twoF" in others:
        others["mean2F"] = as_floats(others["twoF"], "twoF", table) / segments
        del table.header.values["summed_segments"]
        table.header.sorted_by = None
        table.notes.append(
            f"mean2F is twoF over {segments:g}: the search summed that many segments"
        )


def _choose(
    table: Table, others: Columns, asked: str | None, parameters: Parameters
) -> tuple[str, str | None]:
    """A name among `others`, and the reason if the user did not name it."""
    plain = find_statistic("statistic", others)
    from_preset = asked == PRESETS.get(parameters.preset or "", {}).get("statistic")
    possible = [name for name in others if may_be_statistic(name)]
    numeric = [name for name in possible if others[name].dtype.kind in "iuf"]
    known, other = ([*filter(test, possible)] for test in (is_known_statistic, is_other_statistic))
    choices = known or other or [*filter(is_probability, numeric)] or numeric or possible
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
