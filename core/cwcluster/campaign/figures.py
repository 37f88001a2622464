"""From the verdicts to amplitudes, depths and what must be said of them."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from cwcluster.campaign.fitting import Fit
from cwcluster.evaluation.intervals import proportion
from cwcluster.formats.readers.joining import at_most
from cwcluster.support.arrays import Floats, Mask
from cwcluster_schemas.efficiency import LEVELS, DisturbedBand, Figures, Point, Verdict
from cwcluster_schemas.errors import ParameterError, shorten
from cwcluster_schemas.results import Range

# With fewer, the interval of h0_90 is wider than a factor of two.
_INJECTIONS_A_RANGE = 50
_DEFAULT_RANGES, _MAX_RANGES = 10, 10_000
_MAX_POINTS, _MAX_NAMED = 12, 10
# The factors by which to go beyond the amplitudes so far. From 50% to 95% is about a factor of two.
_FURTHER = (1.4, 2.0)


def figures_of(
    verdicts: Sequence[Verdict], freq: Range, chance: float, sqrt_sh: float | None
) -> Figures:
    usable = [one for one in verdicts if one.h0 and not one.disturbed and one.reason != "outside"]
    h0 = np.array([one.h0 for one in usable], float)
    recovered = np.array([bool(one.recovered) for one in usable], bool)
    is_judged = np.array([one.recovered is not None for one in usable], bool)
    counts = Figures(
        freq=freq,
        injections=len(verdicts),
        recovered=sum(bool(one.recovered) for one in verdicts),
        unjudged=sum(one.recovered is None for one in verdicts),
        fitted=int(is_judged.sum()),
    )
    if not is_judged.any():
        return counts
    fit = Fit(h0[is_judged], recovered[is_judged], chance)
    # Lists are more often unfit for faint signals, so the interval allows that all were missed.
    worst = fit if is_judged.all() else Fit(h0, recovered, chance)
    found: dict[str, Any] = {"points": list(_points(fit.h0, fit.recovered))}
    further: set[float] = set()
    for level in LEVELS:
        fainter, louder = fit.lacks(level / 100)
        further |= {fit.h0.min() / factor for factor in _FURTHER if fainter}
        further |= {fit.h0.max() * factor for factor in _FURTHER if louder}
        if not (fainter or louder):
            value, low, high = fit.amplitude(level / 100)
            high = max(high, worst.amplitude(level / 100).high)
            found[f"h0_{level}"], found[f"depth_{level}"] = value, sqrt_sh and sqrt_sh / value
            found[f"h0_{level}_interval"] = low, high if high < math.inf else None
    if any(f"h0_{level}" in found for level in LEVELS):
        along = np.geomspace(fit.h0.min(), fit.h0.max(), 60)
        found["curve"] = list(zip(along.tolist(), fit.efficiency(along).tolist(), strict=True))
    found["add_h0"] = sorted(float(f"{one:.2g}") for one in further)
    return counts.model_copy(update=found)


def _points(h0: Floats, recovered: Mask) -> Iterator[Point]:
    """One for each amplitude if those are few, and else for runs of about equal numbers."""
    distinct, group = np.unique(h0, return_inverse=True)
    if len(distinct) > _MAX_POINTS:
        runs = min(_MAX_POINTS, max(round(len(h0) ** 0.5 / 1.5), 2))
        group = np.sort(h0).searchsorted(h0) * runs // len(h0)
    for own in (group == number for number in np.unique(group)):
        share = proportion(int(recovered[own].sum()), int(own.sum()))
        assert share
        yield Point(h0=np.median(h0[own]), injections=own.sum(), efficiency=share)


def frequency_ranges(freq: Range, step: float | None, injections: int, band: float) -> list[Range]:
    """Unless `step` is given: equal ones that hold enough injections, and a band or more."""
    low, high = freq
    if step is None:
        bands = math.ceil((high - low) / band - 1e-6)
        count = max(min(injections // _INJECTIONS_A_RANGE, bands, _DEFAULT_RANGES), 1)
        return list(itertools.pairwise(np.linspace(low, high, count + 1).tolist()))
    if (high - low) / step > _MAX_RANGES:
        raise ParameterError.at("freq_step", f"would give over {_MAX_RANGES:,} ranges")
    first, stop = math.floor(low / step + 1e-6), math.ceil(high / step - 1e-6)
    edges = [float(f"{number * step:.12g}") for number in range(first, max(stop, first + 1) + 1)]
    return list(itertools.pairwise(edges))


def by_frequency(
    verdicts: Sequence[Verdict], ranges: Sequence[Range], chance: float, sqrt_sh: float | None
) -> list[Figures]:
    own = defaultdict[int, list[Verdict]](list)
    edges = np.array([low for low, _ in ranges[1:]])
    for one in (one for one in verdicts if one.reason != "outside"):
        own[int(edges.searchsorted(one.freq, "right"))].append(one)
    return [figures_of(own[number], freq, chance, sqrt_sh) for number, freq in enumerate(ranges)]


def warnings_on(
    verdicts: Sequence[Verdict], overall: Figures, disturbed: Sequence[DisturbedBand]
) -> Iterator[str]:
    if outside := [one for one in verdicts if one.reason == "outside"]:
        yield f"not judged, since the search did not cover them: injections {_numbers(outside)}"
    doubted = [one for one in verdicts if one.detail]
    if unjudged := [one for one in doubted if one.recovered is None]:
        yield (
            f"{len(unjudged):,} of {len(verdicts):,} injections could not be judged. The figures "
            "leave them out, and the intervals allow that all were missed"
        )
    if len({one.detail for one in unjudged}) == 1 and len(unjudged) > _MAX_NAMED:
        yield f"each of their toplists: {unjudged[0].detail}"
    else:
        yield from at_most([f"{_named(one)} is not judged: {one.detail}" for one in unjudged])
    if found := [one for one in doubted if one.recovered]:
        yield (
            f"recovered although their toplists are narrow or end high, so that their ranks may "
            f"be better still: injections {_numbers(found)}"
        )
    if overall.add_h0:
        missing = [f"h0_{n}" for n in LEVELS if getattr(overall, f"h0_{n}") is None]
        amplitudes = ", ".join(f"{one:g}" for one in overall.add_h0)
        yield f"the injections do not bracket {', '.join(missing)}: add some at h0 = {amplitudes}"
    if disturbed:
        bands = [f"{one.freq[0]:.9g} to {one.freq[1]:.9g} Hz" for one in disturbed[:_MAX_NAMED]]
        more = f" and {len(disturbed) - _MAX_NAMED:,} more" * (len(disturbed) > _MAX_NAMED)
        yield f"the figures do not hold in these disturbed bands: {', '.join(bands)}{more}"


def _named(verdict: Verdict) -> str:
    toplist = f" ({shorten(verdict.toplist, 300)})" if verdict.toplist else ""
    return f"injection {verdict.injection}{toplist}"


def _numbers(verdicts: Sequence[Verdict]) -> str:
    more = f" and {len(verdicts) - _MAX_NAMED:,} more" if len(verdicts) > _MAX_NAMED else ""
    return ", ".join(str(one.injection) for one in verdicts[:_MAX_NAMED]) + more
