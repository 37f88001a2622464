"""Bands learn their noise from each other, and of the sources that reach into them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cwcluster.methods.noise.profile import Floor, Profile, Source
from cwcluster.methods.noise.tail import Tail, fit_tail
from cwcluster.model.bands import Band
from cwcluster.support.arrays import Floats

# Their median scatters a fifth as much as one band, and still follows a slope.
_NEIGHBOURS = 41
# Of the temperature. Quiet toplists of 5,000 rows scatter by 7%, and up to 35% beside a signal.
_TOLERANCE = math.log(1.5)
# In temperatures above the quiet level. The loudest of the weak signals in simulated surveys raised
# their lists' floors by 0.6. At 1, all but the loudest twentieth of the noise is pushed out.
_RAISED_FLOOR = 1.0
# A lone band, or a toplist for each work unit, may not show a raised floor. A source then fills its
# band if it explains this share of the rows.
_FILLING_SHARE = 0.5


@dataclass(frozen=True)
class Noise:
    """What a band knows before it is clustered."""

    rows: int = 0
    temperature: float | None = None
    quiet: Tail | None = None
    """That of the quiet bands nearby, or failing those its own."""
    sources: tuple[Source, ...] = ()
    """Its own loud ones, and its guests."""
    guests: tuple[Source, ...] = ()
    """The loud sources of other bands whose tracks cross its own."""
    full: Floor | None = None
    """Where its list ends too high to hold weak signals."""
    is_hidden: bool = False
    """Whether sources explain nearly all its rows."""

    def disturbances(self, band: Band) -> list[str]:
        """What may hide weak signals in the band."""
        found = [f"its list is full, and ends at {self.full.statistic:.4g}"] if self.full else []
        if any(one.line and band.owns(one.axes["freq"]) for one in self.sources):
            found.append("a line")
        return found


def share_noise(bands: Sequence[Band], profiles: Sequence[Profile]) -> list[Noise]:
    """The bands come in order of frequency."""
    tails = _quiet_tails(profiles)
    loud = [_loud_sources(*pair, len(bands) == 1) for pair in zip(profiles, tails, strict=True)]
    owned = [
        source
        for band, sources in zip(bands, loud, strict=True)
        for source in sources
        if band.owns(source.axes["freq"])
    ]
    lows, highs = np.reshape([source.sweeps for source in owned], (-1, 2)).T
    noises = []
    for band, profile, tail, own in zip(bands, profiles, tails, loud, strict=True):
        low, high = profile.sweeps or (np.inf, -np.inf)
        crossing = (owned[i] for i in np.flatnonzero((lows <= high) & (highs >= low)))
        guests = tuple(s for s in crossing if not band.view[0] <= s.axes["freq"] < band.view[1])
        sources = (*own, *guests)
        noises.append(
            Noise(
                rows=profile.rows,
                temperature=_temperature(profile, tail, sources),
                quiet=tail,
                sources=sources,
                guests=guests,
                full=profile.highest_floor if _is_full(profile, tail) else None,
                is_hidden=profile.is_hidden,
            )
        )
    return noises


def with_own_sources(noise: Noise, profile: Profile, is_alone: bool) -> Noise:
    """The same noise, for a band whose rows have changed to those of `profile`."""
    return replace(noise, sources=(*_loud_sources(profile, noise.quiet, is_alone), *noise.guests))


def usual_nearby(values: Floats) -> Floats:
    """For each band: the median over the nearest whose value is not NaN."""
    known = np.flatnonzero(~np.isnan(values))
    if not len(known):
        return values
    count = min(_NEIGHBOURS, len(known))
    medians = np.median(np.lib.stride_tricks.sliding_window_view(values[known], count), axis=1)
    first = known.searchsorted(np.arange(len(values))) - count // 2
    usual: Floats = medians[first.clip(0, len(medians) - 1)]
    return usual


def as_far_as_proven(own: Floats, usual: Floats, tolerance: Floats | float) -> Floats:
    """The usual value within the tolerance, and nearly a band's own far beyond it."""
    with np.errstate(all="ignore"):
        gap = own - usual
        return np.where(np.abs(gap) > tolerance, own - tolerance * (tolerance / gap), usual)


def _quiet_tails(profiles: Sequence[Profile]) -> Sequence[Tail | None]:
    """For each band, the usual one nearby."""
    tails = [None if profile.is_hidden else profile.tail for profile in profiles]
    if not any(tails):
        together = fit_tail(np.sort([value for profile in profiles for value in profile.thin]))
        return [profile.tail or together for profile in profiles]
    # A band that is full beside the usual one shows no noise after all.
    is_full = list(map(_is_full, profiles, _usual_tails(tails)))
    quiet = [None if full else tail for tail, full in zip(tails, is_full, strict=True)]
    return _usual_tails(quiet if any(quiet) else tails)


def _usual_tails(tails: Sequence[Tail | None]) -> list[Tail]:
    own = np.array([tail or (np.nan, np.nan) for tail in tails])
    return list(map(Tail, *(usual_nearby(column).tolist() for column in own.T)))


def _is_full(profile: Profile, quiet: Tail | None) -> bool:
    if not (quiet and profile.highest_floor):
        return False
    return profile.is_hidden or quiet.above(profile.highest_floor.statistic) >= _RAISED_FLOOR


def _loud_sources(profile: Profile, quiet: Tail | None, is_alone: bool) -> list[Source]:
    """Judged beside the quiet bands. Only one that fills its band can be a line."""
    if not (quiet and profile.tail):
        return []
    # The best of a band that is merely noisier than the others is no source.
    stands_out = (
        s.statistic >= profile.tail.loud or s.share >= _FILLING_SHARE for s in profile.sources
    )
    if not (profile.is_hidden or any(stands_out)):
        return []
    # If no band shows the noise, a source that hides it has set `quiet` itself.
    is_reference = profile.is_hidden and quiet == profile.tail
    sources = []
    for source in profile.sources:
        if source.statistic < quiet.loud and not is_reference:
            continue
        has_raised_floor = quiet.above(source.floor) >= _RAISED_FLOOR
        fills = has_raised_floor or source.share >= _FILLING_SHARE
        # A weak signal too can explain half of a list, stand nearly still or crowd at one time.
        may_be_line = has_raised_floor or profile.is_hidden or (is_alone and fills)
        line = source.line if may_be_line else None
        sources.append(source.model_copy(update={"fills": fills, "line": line}))
    return sources


def _temperature(profile: Profile, quiet: Tail | None, sources: Sequence[Source]) -> float | None:
    """A list that a source has filled proves nothing of the noise."""
    if not (quiet and profile.tail) or profile.is_hidden or any(one.fills for one in sources):
        return quiet.temperature if quiet else None
    own = np.log([profile.tail.temperature / quiet.temperature])
    return quiet.temperature * math.exp(as_far_as_proven(own, np.zeros(1), _TOLERANCE)[0])
