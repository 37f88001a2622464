"""Sources as lines of keys and values: TEMPO's .par files, and LALSuite's .cff files."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from cwcluster.formats.readers.gps import gps_of_mjd
from cwcluster.formats.readers.limits import OBJECT_BYTES, Budget
from cwcluster.formats.readers.table import Header, Table, listed
from cwcluster.formats.readers.text.decoding import decode_line
from cwcluster.formats.readers.text.numbers import parse_cell
from cwcluster_schemas.axes import SPINS
from cwcluster_schemas.errors import InputError, shorten

Blocks = Iterator[tuple[int, bytes]]

_IS_PAR = re.compile(rb"(?im)(?:^|\r)[ \t]*(?:F0|P0|F|P)[ \t]+[-+.\d]")
_IS_CFF = re.compile(rb"(?im)(?:^|\r)[ \t]*Freq[ \t]*=[ \t]*\S")

_NAMES, _FREQUENCIES = ("PSRJ", "PSR", "PSRB", "NAME"), ("F0", "F", "P0", "P")
_ONCE_A_SOURCE = {*_NAMES, *_FREQUENCIES, "F1", "P1", "PEPOCH", "RAJ", "RA", "ELONG", "LAMBDA"}
_CHANGES_THE_TRACK = re.compile(
    r"GL(F\d|F0D)_\d+|WAVE\d+|F([4-9]|1\d)|P[3-9]|FB[1-9]\d?|A1_\d|(PB|X|A1|OM|E|ECC|EPS\d)DOT"
)
# TCB runs faster than TDB by this factor, and they agree at this MJD (IAU 2006, Resolution B3).
_TCB_RATE, _TCB_ORIGIN = 1 / (1 - 1.550519768e-8), 43144.0003725


def parser_of(start: bytes) -> Callable[[Blocks, str, Budget], Iterator[Table]] | None:
    return _read_par if _IS_PAR.search(start) else _read_cff if _IS_CFF.search(start) else None


def _lines(blocks: Blocks, place: str, budget: Budget) -> Iterator[tuple[int, str]]:
    for first, block in blocks:
        budget.add_bytes(place, len(block) + 4 * OBJECT_BYTES * block.count(b"\n"))
        for number, line in enumerate(block.removesuffix(b"\n").split(b"\n"), first):
            yield number, decode_line(line)[0].strip()


def _one_row(place: str, format: str, line: int, cells: dict[str, object]) -> Table:
    table = Table(place, format, Header(in_radians=True), line_of=lambda _: line)
    for name, cell in cells.items():
        table.add(name, np.array([cell], float if isinstance(cell, float) else object))
    return table


def _read_cff(blocks: Blocks, place: str, budget: Budget) -> Iterator[Table]:
    """A section for each source, with the names and units of LALSuite's other tables."""
    sections: list[tuple[int, dict[str, object]]] = [(1, {})]
    for number, line in _lines(blocks, place, budget):
        key, is_pair, value = map(str.strip, re.split("[#%]", line)[0].partition("="))
        if key.startswith("["):
            sections.append((number, {"name": key.strip("[] ")}))
        elif is_pair and key not in sections[-1][1]:
            sections[-1][1][key] = parse_cell(value.strip('; "'), ".", True)
        elif key:
            cause = "repeats a key" if is_pair else "should be KEY = VALUE"
            raise InputError(f"{place}, line {number}: '{shorten(line)}' {cause}")
    for number, cells in sections:
        if cells.keys() - {"name"}:
            yield _one_row(place, "cff", number, cells)


@dataclass
class _Par:
    """One source's keys, each with its line and its value."""

    place: str
    entries: dict[str, tuple[int, str]] = field(default_factory=dict)

    @property
    def line(self) -> int:
        return min(line for line, _ in self.entries.values())

    def has(self, *keys: str) -> bool:
        return not self.entries.keys().isdisjoint(keys)

    def text(self, *keys: str) -> str | None:
        return next((self.entries[key][1] for key in keys if key in self.entries), None)

    def number(self, *keys: str, default: float | None = None) -> float:
        """Of the first key that is there. It may be in minutes and seconds."""
        if (key := next((key for key in keys if key in self.entries), None)) is None:
            if default is None:
                raise InputError(f"{self.place}, line {self.line}: {keys[0]} is missing")
            return default
        line, text = self.entries[key]
        parts = [parse_cell(part, ".", False) for part in text.split(":")]
        numbers = [one for one in parts if isinstance(one, float) and math.isfinite(one)]
        is_divisor = key in (*_FREQUENCIES, "PB", "FB0")
        if len(numbers) < len(parts) or (is_divisor and not 1e-30 < numbers[0] < 1e30):
            wanted = "a positive number" if is_divisor else "a number"
            raise InputError(f"{self.place}, line {line}: {key} is '{shorten(text)}', not {wanted}")
        return math.copysign(sum(abs(one) / 60**i for i, one in enumerate(numbers)), numbers[0])


def _read_par(blocks: Blocks, place: str, budget: Budget) -> Iterator[Table]:
    """Files may have been joined, with or without a blank line between them."""
    paragraphs: list[list[tuple[int, str, str]]] = [[]]
    for number, line in _lines(blocks, place, budget):
        if not line:
            paragraphs.append([])
        elif len(words := line.split()) > 1 and line[0] not in "#%" and words[0] != "C":
            paragraphs[-1].append((number, words[0].upper(), words[1]))
    paragraphs = [one for one in paragraphs if one]
    if not all(sum(key in _FREQUENCIES for _, key, _ in one) == 1 for one in paragraphs):
        paragraphs = [[entry for one in paragraphs for entry in one]]
    for paragraph in paragraphs:
        par = _Par(place)
        for number, key, value in paragraph:
            if key in _ONCE_A_SOURCE and par.has(key):
                yield _par_as_table(par)
                par = _Par(place)
            par.entries[key] = number, value
        yield _par_as_table(par)


def _par_as_table(par: _Par) -> Table:
    is_tcb = (par.text("UNITS") or "TCB" * (par.text("EPHVER") == "5")).upper() in ("TCB", "SI")
    rate = _TCB_RATE if is_tcb else 1.0

    def gps(*keys: str) -> float:
        mjd = par.number(*keys)
        return float(gps_of_mjd(mjd - (mjd - _TCB_ORIGIN) * (1 - 1 / rate)))

    cells: dict[str, object] = {"name": par.text(*_NAMES), "ref_time": gps("PEPOCH")}
    # The file describes the rotation, and the wave has twice its frequency.
    for order, (name, value) in enumerate(zip(SPINS, _rotation(par), strict=False)):
        if value:
            cells[name] = 2 * value * rate ** (order + 1)
    if par.has("ELONG", "LAMBDA") and not par.has("RAJ", "RA"):
        cells["elong [deg]"] = par.number("ELONG", "LAMBDA")
        cells["elat [deg]"] = par.number("ELAT", "BETA")
    else:
        cells |= {"alpha [h]": par.number("RAJ", "RA"), "delta [deg]": par.number("DECJ", "DEC")}
    if par.has("A1"):
        period = (1 / par.number("FB0") if par.has("FB0") else 86400 * par.number("PB")) / rate
        sine, cosine = par.number("EPS1", default=0), par.number("EPS2", default=0)
        argp = math.radians(par.number("OM")) if par.has("OM") else math.atan2(sine, cosine)
        lag = 0 if par.has("TASC") else argp / (2 * math.pi) * period
        cells |= {"asini": par.number("A1") / rate, "period": period, "argp": argp}
        cells["tasc"] = gps("TASC", "T0") - lag
        cells["ecc"] = par.number("ECC", "E", default=math.hypot(sine, cosine))
    table = _one_row(par.place, "par", par.line, cells)
    if unused := [k for k in par.entries if _CHANGES_THE_TRACK.fullmatch(k) and par.number(k)]:
        table.warnings.append(
            f"{table.locate(0)}: the track leaves out {listed(unused)}, so the source may be missed"
        )
    return table


def _rotation(par: _Par) -> list[float]:
    """Its frequency and the derivatives of that."""
    if not par.has("P0", "P") or par.has("F0", "F"):
        return [par.number("F0", "F"), *(par.number(f"F{n}", default=0) for n in (1, 2, 3))]
    f, p1 = 1 / par.number("P0", "P"), par.number("P1", "PDOT", default=0)
    # The first TEMPO wrote it in units of 1e-15.
    p1 *= 1e-15 if abs(p1) > 1e-7 else 1
    return [f, -p1 * f**2, 2 * p1 * p1 * f**3 - par.number("P2", default=0) * f**2]
