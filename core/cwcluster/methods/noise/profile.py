"""A first look at one band: its best sources, and the noise in the rows that they leave."""

from collections.abc import Iterable

import numpy as np
from pydantic import BaseModel, ConfigDict

from cwcluster.methods.noise.lines import Line, as_line
from cwcluster.methods.noise.tail import MIN_ROWS, Tail, fit_tail
from cwcluster.model.candidates import Candidates
from cwcluster.model.cells import tracks_in_reaches
from cwcluster.model.points import Points
from cwcluster.model.settled import Settled
from cwcluster.support.arrays import Floats, Ints, Mask
from cwcluster.support.closeness import ENVELOPE, closeness
from cwcluster_schemas.results import Range

# These bound the cost: an even sample of the rows, and the loudest, among which sources are sought.
_SAMPLE_ROWS, _LOUDEST_ROWS, _MAX_SOURCES = 20_000, 2000, 30
# With fewer of the rows quiet, those are only sidelobes that the model of the leak has missed.
_MIN_QUIET_SHARE = 0.1
# A band may join several toplists, so its floor is found in this many pieces.
_PIECES, _ROWS_OF_A_FLOOR = 20, 200


class _Stored(BaseModel):
    model_config = ConfigDict(frozen=True, ser_json_inf_nan="constants")


class Floor(_Stored):
    """Where the list ends, over a range of frequency."""

    statistic: float
    freq: Range


class Source(_Stored):
    """A row that stands above the others, and leaks into those that cross its track."""

    row: int
    axes: dict[str, float]
    statistic: float
    sweeps: Range
    """The frequencies of its track."""
    share: float
    """Of the band's rows: those that it explains."""
    floor: float
    """Of the list around it."""
    line: Line | None
    """What it would be, if it fills its band."""
    fills: bool = False
    """That is decided beside the other bands."""


def are_sources(candidates: Candidates, rows: Ints, sources: Iterable[Source]) -> Mask:
    """Which of `rows` are among `sources`, whose own row numbers may be of another band."""
    known = [complex(source.axes["freq"], source.statistic) for source in sources]
    return np.isin(candidates.freq[rows] + 1j * candidates.statistic[rows], known)


class Profile(_Stored):
    rows: int
    tail: Tail | None = None
    is_hidden: bool = False
    """Whether sources explain nearly all the rows, so that `tail` is theirs and not the noise's."""
    thin: list[float] = []
    """The statistics of a band that has too few for a tail of its own."""
    highest_floor: Floor | None = None
    sources: list[Source] = []
    sweeps: Range | None = None
    """The frequencies of its rows' tracks."""


def profile_of(points: Points, settled: Settled) -> Profile:
    c, ranked = points.candidates, points.ranked
    tail = fit_tail(c.statistic[ranked[::-1]])
    if len(points) < MIN_ROWS or tail is None:
        return Profile(rows=len(points), thin=c.statistic[ranked[:MIN_ROWS]].tolist())
    stride = -(-len(ranked) // _SAMPLE_ROWS)
    pieces = _pieces(c, ranked[::stride])
    freq = c.freq[pieces[-1]]
    highest = Floor(statistic=c.statistic[pieces[-1]].min(), freq=(freq.min(), freq.max()))
    if settled.observation is None:
        return Profile(rows=len(points), tail=tail, highest_floor=highest)
    ranks = np.union1d(
        np.arange(min(_LOUDEST_ROWS, len(ranked))), np.arange(0, len(ranked), stride)
    )
    look = _Look(points, settled, ranked[ranks], ranks % stride == 0)
    # Sources may fill only a part of the band.
    quietest = fit_tail(np.sort(c.statistic[pieces[0]]), stride * len(pieces))
    sources, quiet_tail = look.take_out_sources(_unless_raised(tail, quietest), stride)
    return Profile(
        rows=len(points),
        tail=quiet_tail or tail,
        is_hidden=quiet_tail is None,
        highest_floor=highest,
        sources=sources,
        sweeps=look.in_hz(look.tracks),
    )


def _pieces(candidates: Candidates, rows: Ints) -> list[Ints]:
    """Runs of `rows` that are next to each other in frequency, by rising floor."""
    rows = rows[np.argsort(candidates.freq[rows], kind="stable")]
    pieces = np.array_split(rows, min(_PIECES, len(rows) // _ROWS_OF_A_FLOOR))
    return sorted(pieces, key=lambda piece: candidates.statistic[piece].min())


def _unless_raised(tail: Tail, other: Tail | None) -> Tail:
    """`other` if it is far quieter, since sources must then have raised `tail`."""
    return other if other and other.loud < tail.loud - tail.temperature else tail


class _Look:
    """Some of a band's rows, loudest first. Those `in_sample` stand for all."""

    def __init__(self, points: Points, settled: Settled, rows: Ints, in_sample: Mask) -> None:
        assert settled.observation
        self.candidates, self.dated, self.rows = points.candidates, settled.dated, rows
        self.statistic, self.in_sample = self.candidates.statistic[rows], in_sample
        self.reach = settled.observation.reach
        self.tracks = tracks_in_reaches(self.candidates.at(rows), settled.observation)

    def in_hz(self, tracks: Floats) -> Range:
        return float(tracks.min() * self.reach), float(tracks.max() * self.reach)

    @np.errstate(all="ignore")
    def take_out_sources(self, tail: Tail, stride: int) -> tuple[list[Source], Tail | None]:
        """The sources, and the tail of the rows that they leave, if enough are left.

        Where one fills the band it sets the first `tail` itself, so the loudest row always counts.
        """
        sources: list[Source] = []
        leak, quiet_tail = np.zeros(len(self.rows)), None
        for _ in range(_MAX_SOURCES):
            best = int(np.argmax(self.statistic - leak))
            if sources and self.statistic[best] - leak[best] < tail.loud:
                break
            near = closeness(self.tracks - self.tracks[best])
            own_leak = ENVELOPE * (self.statistic[best] - tail.mean) * near.mean(axis=1)
            explained = (own_leak > tail.temperature) & (own_leak > leak)
            sources.append(self._source(best, explained))
            leak += own_leak
            leak[best] = np.inf
            quiet = self.statistic[self.in_sample & (leak < tail.temperature)]
            is_enough = len(quiet) >= _MIN_QUIET_SHARE * self.in_sample.sum()
            quiet_tail = fit_tail(quiet[::-1], stride) if is_enough else None
            if quiet_tail:
                tail = quiet_tail = _unless_raised(quiet_tail, tail)
        return sources, quiet_tail

    def _source(self, best: int, explained: Mask) -> Source:
        row, track = int(self.rows[best]), self.tracks[best]
        axes = self.candidates.at(row)
        line = None
        if self.dated and "alpha" in axes:
            line = as_line(track, self.tracks[explained], self.statistic[explained], self.dated)
        gaps = np.abs(self.candidates.freq[self.rows[self.in_sample]] - axes["freq"])
        nearest = gaps <= np.sort(gaps)[_ROWS_OF_A_FLOOR]
        return Source(
            row=row,
            axes=axes,
            statistic=self.statistic[best],
            sweeps=self.in_hz(track),
            share=explained[self.in_sample].mean(),
            floor=self.statistic[self.in_sample][nearest].min(),
            line=line,
        )
