"""Known sources and injections. They are read as candidates are, but have no statistic."""

import numpy as np

from cwcluster.formats.lists.columns import mark_mjds
from cwcluster.formats.readers.columns import to_candidates
from cwcluster.formats.readers.names import is_epoch, is_template_parameter, role_of, roles_of
from cwcluster.formats.readers.table import Table, as_text, error_at, listed
from cwcluster.formats.readers.values import blank_cells
from cwcluster.model.candidates import Candidates
from cwcluster_schemas.axes import AXES, OTHER_AXES
from cwcluster_schemas.errors import ParameterError, describe, validated
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.sources import KnownSource

_STAND_IN = "no statistic"
_TIMES = ("ref_time", "tasc", "tp")
_NAMES = ("name", "psrj", "psr", "source", "label")


def to_positions(table: Table, reading: Parameters) -> tuple[Candidates, list[str]]:
    """The sources, and the axes that the table gives."""
    given = {*roles_of(table.names), *table.header.values}
    given |= {"tasc"} if "tp" in given else set()
    _fill_blanks(table)
    mark_mjds(table, (i for i, n in enumerate(table.names) if role_of(n) in _TIMES or is_epoch(n)))
    table.add(_STAND_IN, np.zeros(max(map(len, table.columns), default=0)))
    found = to_candidates(table, reading.replace(statistic=_STAND_IN))
    return found, [name for name in AXES if name in given]


def to_sources(table: Table) -> tuple[KnownSource, ...]:
    undated = _take_blank_epochs(table)
    found, given = to_positions(table, Parameters.parse())
    if not len(found) or "alpha" not in found.axes:
        raise error_at(table.place, "holds no source with a freq, an alpha and a delta")
    table.warnings = list(found.warnings)
    if unused := [
        n for n, values in found.extra.items() if _is_higher_spin_down(n) and values.any()
    ]:
        table.warnings.append(
            f"{table.place or 'the table'}: tracks leave out {listed(unused)}, so a source may "
            "be missed"
        )
    names = next((v for label, v in found.extra.items() if label.lower() in _NAMES), None)
    epochs = next((v for label, v in found.extra.items() if role_of(label) == "ref_time"), None)
    sources = []
    for row in range(len(found)):
        values: dict[str, object] = {
            name: float(found.axes[name][row])
            for name in given
            if name in found.axes and (name not in OTHER_AXES or found.axes[name][row])
        }
        if row not in undated:
            values["ref_time"] = found.header.get("ref_time") if epochs is None else epochs[row]
        if names is not None and not blank_cells(names[row : row + 1], table)[0]:
            values["name"] = as_text(names[row])[:200]
        try:
            sources.append(validated(KnownSource, values))
        except ParameterError as error:
            raise error_at(table.locate(row), describe(error.faults)) from None
    return tuple(sources)


def _is_higher_spin_down(label: str) -> bool:
    """Than the axes have."""
    return is_template_parameter(label) and not role_of(label)


def _fill_blanks(table: Table) -> None:
    """A catalogue leaves out the spin-downs and the orbit that a source does not have."""
    for place, role in enumerate(roles_of(table.names)):
        if (
            role in ("f1dot", *OTHER_AXES, "tp")
            and (blank := blank_cells(table.columns[place], table)).any()
        ):
            table.columns[place] = np.where(blank, 0.0, np.ma.getdata(table.columns[place]))
            if role == "f1dot":
                where = table.locate(int(blank.argmax()))
                table.warnings.append(f"{where}: f1dot is missing, and taken as 0")


def _take_blank_epochs(table: Table) -> set[int]:
    """The rows that hold at the search's own reference time. They get a stand-in."""
    for place, label in enumerate(table.names):
        values = table.columns[place]
        if (role_of(label) == "ref_time" or is_epoch(label)) and (
            blank := blank_cells(values, table)
        ).any():
            rows = np.flatnonzero(blank).tolist()
            if blank.all():
                del table.names[place], table.columns[place]
            else:
                table.columns[place] = np.where(
                    blank, values[blank.argmin()], np.ma.getdata(values)
                )
            table.warnings.append(
                f"{table.locate(rows[0])}: ref_time is missing, and taken to be the search's"
            )
            return set(rows)
    return set()
