"""What every reader yields: named columns as the file has them, and what its header says."""

import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from cwcluster.formats.readers.gps import gps_of_mjd, may_be_mjd
from cwcluster.formats.readers.layouts import LAYOUTS, given_columns
from cwcluster.formats.readers.limits import MAX_COLUMNS, Budget, check_width
from cwcluster.formats.readers.names import is_epoch, role_of, split_unit
from cwcluster.formats.readers.units import NO_UNIT
from cwcluster_schemas.axes import AXES
from cwcluster_schemas.errors import InputError, ParameterError, shorten

# How astropy describes a column in ECSV and Parquet.
_YAML_UNIT = re.compile(r"\{name: ([^,{}]{1,200}), unit: ([^,{}]{1,50})")
_BOUNDS = {
    **dict.fromkeys(("df", "df1dot", "t_coh"), (0, math.inf)),
    **dict.fromkeys(("ref_time", "t_start"), (0, 1e10)),
    "t_span": (1, 1e9),
}


class NotCandidatesError(InputError):
    """A file is not a table at all. Inside a folder or an archive, it is passed over."""


@dataclass
class Header:
    values: dict[str, Any] = field(default_factory=dict)
    """By the names of parameters."""
    sorted_by: str | None = None
    in_radians: bool = False
    units: dict[str, str] = field(default_factory=dict)
    """By column name."""
    unwritten: re.Pattern[str] | None = None
    """Names that the program may list without writing their columns."""
    doubts: list[str] = field(default_factory=list)

    def state(self, name: str, value: object) -> None:
        """Keep `value` if it is a number, as such or as text, that the parameter can have."""
        if value is None:
            return
        low, high = _BOUNDS.get(name, (-1e10, 1e10))
        with suppress(ValueError):
            number = float(str(value).removesuffix("GPS").removesuffix("MJD"))
            if name == "ref_time" and may_be_mjd(number):
                self.doubts.append(f"the header's ref_time, {number:.10g}, is taken to be an MJD")
                number = gps_of_mjd(number)
            if low < number < high:
                self.values[name] = number
                return
        self.doubts.append(
            f"the header's {name}, '{shorten(value)}', is ignored: it should be a number "
            f"between {low:g} and {high:g}, without a unit"
        )

    def take(self, metadata: Mapping[Any, Any]) -> None:
        """Read loose keys, such as HDF5 attributes, and the metadata of our own tables."""
        parameters = metadata.get("parameters")
        if "provenance" in metadata and isinstance(parameters, dict):
            self.in_radians = True
            self.sorted_by = str(parameters.get("statistic"))
            metadata = parameters
        for key, value in metadata.items():
            name = role_of(str(key)) or str(key).lower().replace("dfreq", "df")
            # A small one is that of the sky's coordinates.
            if is_epoch(str(key)) and re.match(r"\d{5}", str(value)):
                name = "ref_time"
            if name != "freq" and name in (*AXES, *_BOUNDS):
                self.state(name, value)

    def take_yaml_units(self, text: str) -> None:
        self.units |= {name.strip("'"): unit for name, unit in _YAML_UNIT.findall(text)}


@dataclass
class Table:
    place: str
    """The file, for messages. Empty for a table in memory."""
    format: str
    header: Header = field(default_factory=Header)
    names: list[str] = field(default_factory=list)
    columns: list[NDArray[Any]] = field(default_factory=list)
    line_of: Callable[[int], int] | None = None
    given_units: dict[str, str] = field(default_factory=dict)
    """By the names of `columns`, where those replace the file's."""
    preamble: str = ""
    """The start of what stands above the rows of a text."""
    remarks: dict[int, str] = field(default_factory=dict)
    """By row: the words after its cells."""
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def locate(self, row: int) -> str:
        where = f"line {self.line_of(row)}" if self.line_of else f"row {row}"
        return f"{self.place}, {where}" if self.place else where

    def unit_of(self, label: str) -> str | None:
        return self.given_units.get(label) or self.header.units.get(label) or split_unit(label)[1]

    def add(self, name: object, values: NDArray[Any], unit: object = None) -> None:
        """Add a column. A vector column becomes name[0], name[1] and so on."""
        label = as_text(name).strip().rstrip("\0") or f"column{len(self.names) + 1}"
        if unit is not None and as_text(unit).strip().lower() not in NO_UNIT:
            self.header.units[label] = as_text(unit)
        width = math.prod(values.shape[1:])
        if len(self.names) + width > MAX_COLUMNS and width > 1:
            self.leave_out(label)
            return
        check_width(self.place, len(self.names) + width)
        self.names += [label] if width == 1 else [f"{label}[{i}]" for i in range(width)]
        self.columns += list(values.reshape(len(values), width).T)

    def add_array(self, array: NDArray[Any], budget: Budget, unit: object = None) -> None:
        """Add the fields of a structured array, or the columns of a matrix."""
        if array.dtype.names:
            for name in array.dtype.names:
                self.add(name, array.reshape(-1)[name])
            return
        if array.ndim == 1 and budget.kind.first_row:
            array = array[:, None]
        names = names_without_header(self.place, array.shape[-1] if array.ndim else 0, budget)
        if array.ndim != 2 or array.shape[1] != len(names):
            raise error_at(self.place, f"shape {array.shape} does not fit {len(names)} columns")
        for name, values in zip(names, array.T, strict=True):
            self.add(name, values, unit)

    def leave_out(self, name: str) -> None:
        self.notes.append(f"the column {shorten(name)} is left out: it does not fit a flat table")


def as_text(value: object) -> str:
    """Text that can be written as UTF-8, which a lone surrogate cannot."""
    raw = value if isinstance(value, bytes) else str(value).encode(errors="replace")
    return raw.decode(errors="replace")


def as_array(values: Any) -> NDArray[Any]:
    """A list that is not all numbers keeps its objects: fixed-width text could be huge."""
    if not isinstance(values, list | tuple):
        return cast(NDArray[Any], np.asanyarray(values))
    if set(map(type, values)) <= {float, int}:
        return np.array(values)
    return np.fromiter(values, object, len(values))


def error_at(place: str, message: str) -> InputError:
    return InputError(f"{place}: {message}" if place else message)


def names_without_header(place: str, width: int, budget: Budget) -> list[str]:
    """Those of `columns`, or numbered ones for a list that is read by position."""
    if budget.kind.first_row:
        check_width(place, width)
        return [f"column{number + 1}" for number in range(width)]
    if (names := given_columns(budget.parameters, width)) is not None:
        return names
    message = (
        "no header names the columns. Give them in the file's order, as LALSuite's would be "
        f'`columns="freq,alpha,delta,f1dot,2F"`, or name a layout: {", ".join(LAYOUTS)}'
    )
    raise ParameterError.at("columns", f"{place}: {message}" if place else message)


def listed(names: Any) -> str:
    return shorten(", ".join(map(str, names)), 400)


def choose_table(place: str, tables: Mapping[str, list[str]], budget: Budget) -> str:
    """Which of a file's tables to read. `tables` gives the column names of each."""
    if not tables:
        raise NotCandidatesError(f"{place}: holds no table")
    if budget.parameters.table:
        wanted = budget.parameters.table.strip("/").lower()
        fitting = [name for name in tables if name.strip("/").lower() == wanted]
    else:
        whole, partial = (
            [name for name in tables if test(tables[name])]
            for test in (budget.kind.is_header, budget.kind.may_be_header)
        )
        fitting = whole or partial or list(tables)
    if len(fitting) != 1:
        raise ParameterError.at("table", f"should name one table of {place} ({listed(tables)})")
    return fitting[0]
