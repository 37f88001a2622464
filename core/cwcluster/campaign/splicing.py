"""Put an injection's small toplist in place of the search's rows there, if it is fit for that."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cwcluster.formats.readers.joining import join
from cwcluster.formats.readers.limits import Budget
from cwcluster.formats.readers.table import Table, listed
from cwcluster.methods.by_band import Part
from cwcluster.model.candidates import Candidates, Ranges, varying_axes
from cwcluster.model.containment import box_coordinates
from cwcluster.model.epochs import fixed_notation
from cwcluster.model.settled import Settled
from cwcluster.model.sky import equatorial_to_cartesian, plane_tilt
from cwcluster.model.tracks import Axes
from cwcluster.support.arrays import Floats, Mask
from cwcluster_schemas.efficiency import Doubt
from cwcluster_schemas.errors import InputError
from cwcluster_schemas.parameters import Parameters

# A band may join toplists that end at different levels, so its floor is that of the rows nearby.
_ROWS_OF_A_FLOOR = 200
# In temperatures. Below this, two lists end at the same level.
_SAME_FLOOR = 0.05
# The faintest of n rows of noise lies this many temperatures over n above their cut once in 1,000.
_RARE_GAP = 2.3
# Of the containment box. That is about a bin, within which a peak gathers most of its score.
_NEEDED_REACH = 1 / 3
# Fewer rows, all above the floor, may be one clump anywhere in what was searched.
_ROWS_THAT_SHOW_A_REGION = 50
# Of an axis's span: how far the search's templates may reach beyond its listed rows.
_BEYOND_THE_ROWS = 0.01


class Splice(NamedTuple):
    rows: Candidates
    """The band's, ending in those of the toplist."""
    added: int
    flaw: tuple[Doubt, str] | None
    """Why rows may be lacking that could have recovered the injection."""
    warnings: list[str]


def splice(part: Part, toplist: Candidates, position: Axes, search: Settled) -> Splice:
    """`search` has the ranges and the containment box of the whole search."""
    noise, p = part.candidates(), part.settled.parameters
    _check_alike(toplist, noise, p)
    toplist = _with_finite_means(toplist, len(p.segments or toplist.header.get("segments", ())))
    floor = max(_floor_at(noise, position["freq"]), p.require("occupant_threshold"))
    in_view = {**search.ranges, "freq": part.band.view}
    is_listed = (toplist.statistic >= floor) & are_within(toplist.axes, in_view, _BEYOND_THE_ROWS)
    parts = [
        noise.take(np.flatnonzero(~_are_replaced(noise, toplist, p))),
        toplist.take(np.flatnonzero(is_listed)),
    ]
    rows = join([Table("the search", "memory"), Table("its toplist", "memory")], parts, Budget(p))

    warnings = [one for one in rows.warnings if one not in noise.warnings]
    if lacking := [name for name in noise.extra if name not in toplist.extra]:
        warnings.append(f"a toplist lacks {listed(lacking)}, so tags that need them were not given")
    temperature, end = part.noise.temperature or 0.0, toplist.statistic.min()
    flaw: tuple[Doubt, str] | None = None
    if end > floor + temperature * min(_SAME_FLOOR + _RARE_GAP / len(toplist), 1):
        flaw = "cut_too_high", f"it ends at {end:.5g}, and the search's list at {floor:.5g}"
    is_sparse = end > floor - temperature * _SAME_FLOOR and len(toplist) < _ROWS_THAT_SHOW_A_REGION
    if is_sparse and is_listed.any() and not flaw:
        warnings.append(
            "a toplist has too few rows to show what was searched, and is taken to cover its "
            "injection. Rows below the search's floor would show it"
        )
    elif not (flaw and is_sparse) and (short := _short_axes(toplist, noise, position, search)):
        flaw = "too_narrow", f"its rows do not reach around the injection in {listed(short)}"
    return Splice(rows, len(parts[1]), flaw, warnings)


def are_within(axes: Axes, ranges: Ranges, slack: float) -> Mask:
    """On the axes that the search varied, each widened by the share `slack` at both ends."""
    inside = np.ones(np.shape(axes["freq"]), bool)
    for name in varying_axes(ranges):
        low, high = ranges[name]
        offsets = axes.get(name, 0.0) - low + slack * (high - low)
        offsets = offsets % math.tau if name == "alpha" else offsets
        inside &= (offsets >= 0) & (offsets <= (1 + 2 * slack) * (high - low))
    return inside


def _check_alike(toplist: Candidates, noise: Candidates, p: Parameters) -> None:
    if not len(toplist):
        raise InputError("it has no rows, so nothing shows what was searched")
    if lacking := [name for name in noise.varying if name not in toplist.axes]:
        raise InputError(f"it has no column {listed(lacking)}")
    epoch = toplist.header.get("ref_time")
    if epoch and p.ref_time and abs(epoch - p.ref_time) > 1e-3:
        times = f"{fixed_notation(epoch)}, and the search's {fixed_notation(p.ref_time)}"
        raise InputError(f"its reference time is {times}")


def _with_finite_means(toplist: Candidates, segments: int) -> Candidates:
    """When Weave 8.0 adds a signal, each detector's mean 2F is infinite. Its sum is right."""
    extra = dict(toplist.extra)
    for name, values in toplist.extra.items():
        if name.startswith("mean2F_") and values.dtype.kind == "f" and np.isinf(values).all():
            del extra[name]
            if segments and (sums := extra.get(name.replace("mean", "sum"))) is not None:
                extra[name] = sums / segments
    return replace(toplist, extra=extra)


def _floor_at(noise: Candidates, freq: float) -> float:
    """Where the search's list ends. Beside a line, the rows on one side may be another list's."""
    order = np.argsort(noise.freq)
    at = int(noise.freq[order].searchsorted(freq))
    sides = order[max(at - _ROWS_OF_A_FLOOR, 0) : at], order[at : at + _ROWS_OF_A_FLOOR]
    floors = [noise.statistic[side].min() for side in sides if len(side) == _ROWS_OF_A_FLOOR]
    return float(max(floors, default=noise.statistic.min() if len(noise) else -np.inf))


def _are_replaced(noise: Candidates, toplist: Candidates, p: Parameters) -> Mask:
    """Which rows of the noise lie in the box around the toplist's."""
    inside, theirs = np.ones(len(noise), bool), _coordinates(toplist, p)
    for name, values in _coordinates(noise, p).items():
        if len(values) and (span := np.ptp(values)):
            rounding = 1e-6 * span
            inside &= values >= theirs[name].min() - rounding
            inside &= values <= theirs[name].max() + rounding
    return inside


def _coordinates(rows: Candidates, p: Parameters) -> dict[str, Floats]:
    """The sky is a unit vector, which has no seam or pole, and tells a mirror image apart."""
    coordinates = box_coordinates(rows.axes, p)
    if "alpha" in rows.axes:
        coordinates["sky_z"] = equatorial_to_cartesian(rows.alpha, rows.delta, plane_tilt(p))[2]
    return coordinates


def _short_axes(
    toplist: Candidates, noise: Candidates, position: Axes, search: Settled
) -> list[str]:
    """Those along which the list stops too near the injection, where the search does not."""
    own, searched, centre = (
        box_coordinates(axes, search.parameters) for axes in (toplist.axes, noise.axes, position)
    )
    short = []
    for name, width in search.half_widths(position).items():
        if not (len(noise) and (span := np.ptp(searched[name]))):
            continue
        reach = _NEEDED_REACH * width
        # The search's outermost templates are few, and a short list may hold none of them.
        slack = min(reach, span / 2) / 2
        low = max(centre[name] - reach, searched[name].min() + slack)
        high = min(centre[name] + reach, searched[name].max() - slack)
        if own[name].min() > low or own[name].max() < high:
            short.append("the sky" if name.startswith("sky") else name)
    return list(dict.fromkeys(short))
