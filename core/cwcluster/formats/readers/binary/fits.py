"""FITS tables, among them the toplists of lalpulsar_Weave."""

import io
import json
import re
import warnings
from typing import IO, Any

import numpy as np

from cwcluster.formats.readers.gps import GPS_ZERO_MJD
from cwcluster.formats.readers.limits import Budget
from cwcluster.formats.readers.statistic import find_statistic
from cwcluster.formats.readers.table import Table, choose_table, listed
from cwcluster.support.extras import import_extra
from cwcluster_schemas.errors import InputError, ParameterError
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.segments import Segments, checked

_MAX_FIELDS = 999
_TOPLIST = "_toplist"
_TAI_MINUS_GPS = 19


def read_fits(stream: IO[bytes], place: str, budget: Budget) -> Table:
    fits = import_extra("astropy.io.fits", "fits")
    size = stream.seek(0, io.SEEK_END)
    with warnings.catch_warnings(), open(stream.fileno(), "rb", closefd=False) as file:
        # Astropy remarks on style, and on damage that is checked for here.
        warnings.filterwarnings("ignore", module="astropy")
        file.seek(0)
        with fits.open(file, memmap=False, disable_image_compression=True) as parts:
            tables, end = {}, 0
            for number, part in enumerate(parts):
                where = part.fileinfo()
                end = where["datLoc"] + where["datSpan"]
                if part.size < 0 or where["datLoc"] + part.size > size:
                    raise InputError(f"{place}: cut short, in extension {number}")
                if isinstance(part, fits.BinTableHDU | fits.TableHDU):
                    if part.header["TFIELDS"] > _MAX_FIELDS:
                        raise InputError(f"{place}: damaged (over {_MAX_FIELDS} columns)")
                    # Until November 2023, Weave wrote HDUNAME alone.
                    name = part.name or str(part.header.get("HDUNAME", ""))
                    tables[name if name and name not in tables else str(number)] = part
            if end < size:
                raise InputError(f"{place}: damaged or cut short after byte {end:,}")
            return _read_table(parts[0].header, tables, place, budget)


def _read_table(primary: Any, tables: dict[str, Any], place: str, budget: Budget) -> Table:
    toplists = {n[: -len(_TOPLIST)]: n for n in tables if n.lower().endswith(_TOPLIST)}
    table = Table(place, "weave" if toplists else "fits")
    names = {name: part.columns.names for name, part in tables.items()}
    if toplists and not budget.parameters.table:
        chosen = toplists[_choose_toplist(list(toplists), place, budget.parameters)]
    else:
        chosen = choose_table(place, names, budget)
    part = tables[chosen]
    if chosen in toplists.values():
        table.header.sorted_by = chosen[: -len(_TOPLIST)]
        table.header.state("ref_time", primary.get("DATE-OBS GPS") or _gps(primary.get("DATE-OBS")))
        if "segment_info" in (by_name := {name.lower(): t for name, t in tables.items()}):
            table.header.values["segments"] = _segments(by_name["segment_info"], place, budget)
    for header in primary, part.header:
        table.header.take(
            {k: header[k] for k in header if k.lower().startswith(("df", "ref", "tref", "t_"))}
        )
    if names.get("METADATA") == ["key", "value"]:
        _check_size(tables["METADATA"], place, budget)
        table.header.take({key: json.loads(value) for key, value in tables["METADATA"].data})
    budget.add_rows(place, part.header["NAXIS2"])
    _check_size(part, place, budget)
    for number, column in enumerate(part.columns):
        if str(column.format).lstrip("0123456789").startswith(("P", "Q")):
            table.leave_out(column.name)
            continue
        values = np.asarray(part.data.field(number))
        if values.dtype.kind == "i" and isinstance(column.null, int):
            values = np.ma.masked_equal(values, column.null)
        table.add(
            column.name, np.char.rstrip(values) if values.dtype.kind == "U" else values, column.unit
        )
    return table


def _gps(date: object) -> float | None:
    """From a UTC date, which is all that the oldest files have."""
    import erfa

    if not (match := re.fullmatch(r"(\d{4})-(\d\d)-(\d\d)T(\d\d):(\d\d):([\d.]+)", str(date))):
        return None
    *whole, seconds = match.groups()
    day = erfa.cal2jd(*map(int, whole[:3]))[1] - GPS_ZERO_MJD
    leap = erfa.ufunc.dat(*map(int, whole[:3]), 0.0)[0] - _TAI_MINUS_GPS
    return float(86400 * day + 3600 * int(whole[3]) + 60 * int(whole[4]) + float(seconds) + leap)


def _segments(part: Any, place: str, budget: Budget) -> Segments:
    """Weave lists them if it ran with --segment-info."""
    _check_size(part, place, budget)
    starts, ends = (
        (part.data[f"segment_{end}_s"] + 1e-9 * part.data[f"segment_{end}_ns"]).tolist()
        for end in ("start", "end")
    )
    return checked((place, *pair) for pair in zip(starts, ends, strict=True))


def _check_size(part: Any, place: str, budget: Budget) -> None:
    """Astropy allocates by the columns' formats, whatever the file's size."""
    budget.add_bytes(place, part.header["NAXIS2"] * max(part.columns.dtype.itemsize, 1))


def _choose_toplist(statistics: list[str], place: str, parameters: Parameters) -> str:
    if len(statistics) == 1:
        return statistics[0]
    if len(found := find_statistic(parameters.statistic, statistics)) == 1:
        return found[0]
    raise ParameterError.at(
        "statistic",
        f"{place} has a toplist for each of {listed(statistics)}: name one, "
        f'or choose the toplist as in `table="{listed(statistics[:1])}{_TOPLIST}"`',
    )
