"""Let the candidates check the times.

Neighbouring templates share their noise, so loud rows lie close together, but only under the right
tracks. Times are compared by the number of close pairs among the loudest rows.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cwcluster.model.candidates import Candidates
from cwcluster.model.observation import Observation, Times, middle
from cwcluster.model.points import loudest_first
from cwcluster.model.settled import TimeFit
from cwcluster.model.tracks import Axes, frequency
from cwcluster_schemas.axes import SPINS
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.results import ASSUMED_EPOCH

WINDOW = 0.1
"""In Hz, to either side of the loudest row. A survey can gather as much from its files."""

# Enough for pairs in any toplist of noise. The times and the pairs tried only bound the cost.
_ROWS, _TIMES, _PAIRS_TRIED = 4000, 12, 25_000
_CLOSE_BINS = 2.0
# The factor by which other times must give more pairs. On 80 lists of all kinds, a wrong epoch gave
# at most 1.05 times the pairs of the right one, and the right one mostly 1.17 times or more those
# of a wrong one. For other dates the two figures were 1.13 and 1.7.
_BETTER_EPOCH, _BETTER_DATES = 1.1, 1.4
# Pairs come in clumps, so their number scatters by several times its square root.
_SCATTER = 5.0
# Of the span. Times that are nearer to each other fit alike.
_SAME_TIME = 0.1


class _Pairs(NamedTuple):
    number: float
    scatter: float

    def beats(self, other: "_Pairs", factor: float) -> bool:
        return self.number > factor * other.number + _SCATTER * self.scatter


def fit_times(p: Parameters, candidates: Candidates, observation: Observation | None) -> TimeFit:
    """`p` is settled, and `observation` follows from it."""
    if observation is None or not len(candidates) or candidates.varying in ([], ["freq"]):
        return TimeFit()
    rows, has_dates = _loudest(candidates, p), bool(p.segments) or p.t_start is not None
    if not len(rows["freq"]):
        return TimeFit()
    spins_vary = not set(candidates.varying).isdisjoint(SPINS[1:])
    if p.ref_time is not None:
        return TimeFit(warnings=tuple(_better_times(rows, observation, has_dates, spins_vary)))
    if has_dates and spins_vary:
        return _choose_epoch(rows, observation, "holds_at_start" in candidates.header)
    return TimeFit()


def loudest_frequency(candidates: Candidates) -> float:
    return float(candidates.freq[candidates.statistic == candidates.statistic.max()].min())


def _loudest(c: Candidates, p: Parameters) -> Axes:
    centre = loudest_frequency(c)
    rows = np.flatnonzero((c.freq >= centre - WINDOW) & (c.freq < centre + WINDOW))
    if p.occupant_threshold is not None:
        rows = rows[c.statistic[rows] >= p.occupant_threshold]
    if len(rows) > _ROWS:
        statistic = c.statistic[rows]
        rows = rows[statistic >= np.partition(statistic, -_ROWS)[-_ROWS]]
    return c.at(rows[loudest_first(c, rows)[:_ROWS]])


def _epochs(observation: Observation) -> dict[str, float]:
    """Those that searches use."""
    start, centre = observation.segments[0][0], middle(observation.segments)
    return {"start": start, "middle": centre, "end": 2 * centre - start}


def _choose_epoch(rows: Axes, observation: Observation, holds_at_start: bool) -> TimeFit:
    epochs, usual = _epochs(observation), "start" if holds_at_start else "middle"
    pairs = {name: _close_pairs(rows, observation, time) for name, time in epochs.items()}
    best = max(pairs, key=lambda name: pairs[name].number)
    rivals = [usual] if best != usual else [name for name in pairs if name != usual]
    if all(pairs[best].beats(pairs[rival], _BETTER_EPOCH) for rival in rivals):
        reason = f"the {best} of the data, which fits the candidates best; {ASSUMED_EPOCH}"
    elif holds_at_start:
        best, reason = usual, f"the start of the data, which is SkyHough's default; {ASSUMED_EPOCH}"
    else:
        return TimeFit(
            notes=(f"no ref_time: the middle of the data, {epochs[usual]:.0f}, is taken",)
        )
    return TimeFit(epochs[best], notes=(f"ref_time = {epochs[best]:.12g}: {reason}",))


def _better_times(
    rows: Axes, observation: Observation, has_dates: bool, spins_vary: bool
) -> Iterator[str]:
    """A warning if another epoch, or the same segments on other dates, fit clearly better."""
    epochs, ref_time = _epochs(observation), observation.ref_time
    near = _SAME_TIME * (epochs["end"] - epochs["start"])
    are_apart = not epochs["start"] - near <= ref_time <= epochs["end"] + near
    given = _close_pairs(rows, observation, ref_time)
    by_epoch, by_dates = [], []
    for name, time in epochs.items():
        if abs(time - ref_time) < near:
            continue
        if has_dates and spins_vary:
            pairs = _close_pairs(rows, observation, time)
            if pairs.beats(given, _BETTER_EPOCH):
                by_epoch.append((pairs.number, f"ref_time at the {name} of the data, {time:.0f}"))
        if are_apart or not has_dates:
            pairs = _close_pairs(rows, observation, ref_time, shift=ref_time - time)
            if pairs.beats(given, _BETTER_DATES):
                start = epochs["start"] + ref_time - time
                what = f"data from GPS {start:.0f} on, which have ref_time at their {name}"
                by_dates.append((pairs.number, what))
    if better := [max(some) for some in (by_dates, by_epoch) if some]:
        others = ", and ".join(f"{number:,.0f} do with {what}" for number, what in better)
        yield (
            f"other times fit the candidates better. With ref_time = {ref_time:.0f} and data from "
            f"GPS {epochs['start']:.0f} to {epochs['end']:.0f}, {given.number:,.0f} pairs of the "
            f"loudest rows share a track. But {others}. Wrong times split a source into many "
            "clusters: check `segments` and `ref_time`"
        )


@np.errstate(all="ignore")
def _close_pairs(rows: Axes, observation: Observation, ref_time: float, shift: float = 0) -> _Pairs:
    """Of distinct tracks. `shift` moves the dates of the data."""
    usual = observation.sample(_TIMES)
    times = Times.at(usual.gps + shift, ref_time) if shift else replace(usual, ref_time=ref_time)
    tracks = frequency(rows, times) * observation.t_coh
    means = tracks.mean(axis=1)
    order = np.argsort(means, kind="stable")
    # Without what they share, single precision serves, and halves the time.
    tracks, means = (tracks - tracks[0]).astype(np.float32, order="C")[order], means[order]
    # Only tracks whose means are close can be close. Those pairs are numbered, row after row.
    partners = means.searchsorted(means + _CLOSE_BINS, "right") - np.arange(1, len(means) + 1)
    ends = np.cumsum(partners.clip(0))
    stride = max(math.ceil(ends[-1] / _PAIRS_TRIED), 1)
    tried = np.arange(0, ends[-1], stride)
    first = ends.searchsorted(tried, "right")
    gaps = tracks.take(first, axis=0) - tracks.take(first + ends[first] - tried, axis=0)
    squares = np.einsum("ij,ij->i", gaps, gaps) / _TIMES
    close = int(np.count_nonzero((squares > 0) & (squares < _CLOSE_BINS**2)))
    return _Pairs(close * stride, math.sqrt(close) * stride)
