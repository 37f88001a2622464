"""Join tables into one batch, and compare what their headers say."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cwcluster.formats.readers.epochs import to_one_epoch
from cwcluster.formats.readers.limits import Budget, check_width
from cwcluster.formats.readers.names import is_template_parameter, role_of, statistic_key
from cwcluster.formats.readers.table import Table, listed
from cwcluster.model.candidates import Candidates, column_error, constant
from cwcluster.support.arrays import Floats
from cwcluster_schemas.axes import AXES, OTHER_AXES
from cwcluster_schemas.errors import ParameterError, shorten

# A spacing copied with two digits is not a contradiction.
_SAME_SPACING = 0.02
_SCALES = ("df", "df1dot", "t_coh")
_MAX_WARNINGS = 20


def join(tables: list[Table], parts: list[Candidates], budget: Budget) -> Candidates:
    """`parts` are the candidates of each of `tables`."""
    parameters = budget.parameters
    _check_one_statistic(tables, parts)
    parts, ref_time, warnings, notes = to_one_epoch(tables, parts, parameters)
    header: dict[str, Any] = {} if ref_time is None else {"ref_time": ref_time}
    for name in _SCALES:
        stated, given = (
            [p.header[name] for p in parts if name in p.header],
            getattr(parameters, name),
        )
        if stated and max(stated) > min(stated) * (1 + _SAME_SPACING):
            warnings.append(f"the headers disagree on {name}: {min(stated):g} to {max(stated):g}")
        elif stated:
            header[name] = min(stated)
            if given and abs(given / header[name] - 1) > _SAME_SPACING:
                warnings.append(f"{name} = {given:g} is used, but the header says {min(stated):g}")
    header |= {
        name: value
        for name, value in parts[0].header.items()
        if name not in (*_SCALES, "ref_time")
        and all(part.header.get(name) == value for part in parts)
    }
    axes, extra = _join_axes(tables, parts), _join_extra(parts, budget)
    warnings += _ignored_coordinates(extra, axes)
    return Candidates(
        axes,
        _concatenate([part.statistic for part in parts]),
        statistic_name=parts[0].statistic_name,
        extra=extra,
        header=header,
        warnings=(*at_most([w for part in parts for w in part.warnings]), *warnings),
        notes=(*at_most([note for part in parts for note in part.notes]), *notes),
    )


def at_most(messages: list[str]) -> list[str]:
    """A thousand files must not give a thousand lines."""
    distinct = list(dict.fromkeys(messages))
    rest = len(distinct) - _MAX_WARNINGS
    return distinct[:_MAX_WARNINGS] + [f"and {rest:,} more about the files"] * (rest > 0)


def _check_one_statistic(tables: list[Table], parts: list[Candidates]) -> None:
    first = parts[0].statistic_name
    for table, part in zip(tables, parts, strict=True):
        if statistic_key(part.statistic_name, True) != statistic_key(first, True):
            raise ParameterError.at(
                "statistic",
                f"is {shorten(first)} in {tables[0].place} but {shorten(part.statistic_name)} "
                f"in {table.place}; name one that all the files hold",
            )
        sums = [one.header.get("summed_segments", 1) for one in (parts[0], part)]
        if sums[0] != sums[1] and statistic_key(first, True) == "2f":
            raise ParameterError.at(
                "statistic",
                f"is summed over {sums[0]:g} segments in {tables[0].place} but {sums[1]:g} in "
                f'{table.place}; `statistic="mean2F"` takes the mean',
            )


def _concatenate(arrays: Sequence[NDArray[Any]]) -> NDArray[Any]:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def _join_axes(tables: list[Table], parts: list[Candidates]) -> dict[str, Floats]:
    """A table that lacks a higher spin-down or an orbit gets 0 there."""
    blind = [t.place for t, part in zip(tables, parts, strict=True) if "alpha" not in part.axes]
    if 0 < len(blind) < len(parts):
        raise column_error("alpha", "is not among the columns, as in the other files", blind[0])
    return {
        name: _concatenate(
            [p.axes[name] if name in p.axes else constant(0.0, len(p)) for p in parts]
        )
        for name in AXES
        if any(name in part.axes for part in parts)
    }


def _join_extra(parts: list[Candidates], budget: Budget) -> dict[str, NDArray[Any]]:
    """A table that lacks a column gets NaN there, or 0 for an axis."""
    groups: dict[str, dict[int, NDArray[Any]]] = {}
    spelling: dict[str, str] = {}
    for number, part in enumerate(parts):
        for label, values in part.extra.items():
            name = spelling.setdefault(role_of(label) or label, label)
            groups.setdefault(label if name in part.extra else name, {})[number] = values
        check_width("the files together", len(groups))
    extra = {}
    for name, group in groups.items():
        absent = 0.0 if role_of(name) in OTHER_AXES else np.nan
        budget.add_bytes(name, 8 * sum(len(p) for n, p in enumerate(parts) if n not in group))
        extra[name] = _concatenate(
            [group[n] if n in group else np.full(len(p), absent) for n, p in enumerate(parts)]
        )
    return extra


def _ignored_coordinates(
    extra: Mapping[str, NDArray[Any]], axes: Mapping[str, Floats]
) -> Iterator[str]:
    used = {*axes, *["tp"] * ("tasc" in axes)}
    varying = [
        name
        for name, values in extra.items()
        if is_template_parameter(name)
        and role_of(name) not in used
        and (values != values[:1]).any()
    ]
    if varying:
        yield (
            f"{listed(varying)} varies, but distances ignore it: candidates that differ only "
            "there fall into one cluster, and a follow-up must search that range too"
        )
