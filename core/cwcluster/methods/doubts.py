"""Warn of parameters that were given, but can hardly be meant."""

from collections.abc import Iterator

import numpy as np

from cwcluster.methods.table import METHODS, method_of
from cwcluster.model.candidates import Candidates
from cwcluster_schemas.axes import GPS_TIMES
from cwcluster_schemas.errors import shorten
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.results import Range
from cwcluster_schemas.segments import Segments

# From 1999, when TAMA 300 first took data, to 2049.
_DATA_TAKING = (6e8, 2.2e9)
# Of the span: how far the ends of the data may lie from those stated elsewhere.
_SAME_DATES = 0.25


def doubts_on(given: Parameters, candidates: Candidates) -> Iterator[str]:
    yield from _of_other_methods(given)
    yield from _no_gps_times(given)
    yield from _contradicted_dates(given, candidates)


def _of_other_methods(given: Parameters) -> Iterator[str]:
    implied = Parameters.parse({"preset": given.preset})
    for name, method in METHODS.items():
        changed = [n for n in method.own_parameters if getattr(given, n) != getattr(implied, n)]
        if changed and method is not method_of(given):
            values = ", ".join(f"{n} = {getattr(given, n)}" for n in changed)
            yield f"ignored by {given.method_name}, since only {name} uses it: {values}"


def _no_gps_times(given: Parameters) -> Iterator[str]:
    dates = _dates(given.segments, given.t_start, given.t_span)
    if dates and not _DATA_TAKING[0] <= dates[0] <= dates[1] <= _DATA_TAKING[1]:
        yield (
            f"the data run from {dates[0]:.12g} to {dates[1]:.12g}, which cannot be GPS times of a "
            f"detector: those lie from {_DATA_TAKING[0]:.2g} to {_DATA_TAKING[1]:.2g}"
        )
    epochs = {"ref_time": given.ref_time} | {
        f"the ref_time of {shorten(source.name)}": source.ref_time
        for source in given.hardware_injections or ()
        if not isinstance(source, str)
    }
    for what, epoch in epochs.items():
        if epoch is not None and epoch < GPS_TIMES[0]:
            yield f"{what} is {epoch:.12g}, too small for a GPS time. An MJD must be converted"


def _contradicted_dates(given: Parameters, candidates: Candidates) -> Iterator[str]:
    if not (used := _dates(given.segments, given.t_start, given.t_span)):
        return
    others = {
        "the header says": _dates(*map(candidates.header.get, ("segments", "t_start", "t_span"))),
        "t_start and t_span, which segments overrules, say": _dates(
            None, given.t_start, given.t_span
        ),
    }
    for who_says, dates in others.items():
        if dates and max(abs(np.subtract(used, dates))) > _SAME_DATES * (dates[1] - dates[0]):
            yield (
                f"the data are taken to run from GPS {used[0]:.0f} to {used[1]:.0f}, as given, but "
                f"{who_says} from {dates[0]:.0f} to {dates[1]:.0f}"
            )


def _dates(segments: Segments | None, start: float | None, span: float | None) -> Range | None:
    if segments:
        return segments[0][0], max(end for _, end in segments)
    return (start, start + span) if start is not None and span else None
