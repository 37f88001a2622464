"""Reference times: candidates from different ones are moved to one, or refused."""

from dataclasses import replace

import numpy as np

from cwcluster.formats.readers.names import role_of
from cwcluster.formats.readers.table import Table
from cwcluster.model.candidates import Candidates, in_table_order
from cwcluster.model.epochs import fixed_notation, shift_epoch
from cwcluster.support.arrays import Floats
from cwcluster_schemas.axes import SPINS
from cwcluster_schemas.errors import ParameterError
from cwcluster_schemas.parameters import Parameters

# Over this many seconds, no spin-down that is searched moves a frequency by a bin.
_SAME_TIME = 1e-3


def to_one_epoch(
    tables: list[Table], parts: list[Candidates], parameters: Parameters
) -> tuple[list[Candidates], float | None, list[str], list[str]]:
    """The parts, the reference time that their headers now agree on, warnings and notes."""
    epochs = [_epoch(part) for part in parts]
    places = [table.place or "the table" for table in tables]
    known = [(e, p) for e, p in zip(epochs, places, strict=True) if e is not None]
    unknown = [t for e, t in zip(epochs, tables, strict=True) if e is None]
    warnings = []
    # Without --refTime, GCT takes the middle of its own data, which the header does not give.
    if unknown and (known or parameters.move_epochs or sum(t.format == "gct" for t in unknown) > 1):
        more = f" (nor do {len(unknown) - 1} more)" if len(unknown) > 1 else ""
        warnings.append(
            f"{unknown[0].place or 'the table'} states no reference time{more}, "
            "and is taken to share that of the batch"
        )
    if not known:
        return parts, None, warnings, []
    first, early = min((float(np.min(epoch)), place) for epoch, place in known)
    last, late = max((float(np.max(epoch)), place) for epoch, place in known)
    if not parameters.move_epochs:
        if last - first > _SAME_TIME:
            raise ParameterError.at(
                "ref_time",
                f"the reference time is {fixed_notation(first)} in {early} but "
                f"{fixed_notation(last)} in {late}. Set `move_epochs=True` to move all candidates "
                "to `ref_time`, or to the earliest",
            )
        if parameters.ref_time is not None and abs(parameters.ref_time - first) > _SAME_TIME:
            warnings.append(
                f"ref_time = {fixed_notation(parameters.ref_time)} contradicts the header of "
                f"{early}, which says {fixed_notation(first)}. The candidates were not moved, so "
                "a follow-up would look in the wrong place: drop `ref_time`, or set "
                "`move_epochs=True`"
            )
        return parts, first, warnings, []
    target = first if parameters.ref_time is None else parameters.ref_time
    moved = [
        part if epoch is None else _move(part, epoch, target)
        for part, epoch in zip(parts, epochs, strict=True)
    ]
    notes = [f"candidates were moved to the reference time {fixed_notation(target)}"]
    return moved, target, warnings, notes if first != target or last != target else []


def _label(part: Candidates, role: str) -> str | None:
    return next((label for label in part.extra if role_of(label) == role), None)


def _epoch(part: Candidates) -> Floats | float | None:
    label = _label(part, "ref_time")
    if label and len(part):
        return part.extra[label]
    return part.header.get("ref_time")


def _move(part: Candidates, epoch: Floats | float, target: float) -> Candidates:
    spins = SPINS[: 1 + max(order for order, name in enumerate(SPINS) if name in part.axes)]
    with np.errstate(all="ignore"):
        values = shift_epoch([part.axes.get(name, 0.0) for name in spins], target - epoch)
    moved = dict(zip(spins, values, strict=True))
    extra = {label: moved.get(role_of(label) or "", old) for label, old in part.extra.items()}
    extra |= {name: moved[name] for name in spins[2:] if not _label(part, name)}
    if label := _label(part, "ref_time"):
        extra[label] = np.full(len(part), target)
    return replace(part, axes=in_table_order({**part.axes, **moved}), extra=extra)
