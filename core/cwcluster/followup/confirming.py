"""The clusters of one result that another search confirms, and how many chance would."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cwcluster.followup.matching import Matcher, Search, at_epoch
from cwcluster.followup.peaks import Peaks, history_of, peaks_of, times_of
from cwcluster.model.candidates import Candidates
from cwcluster.model.observation import Observation
from cwcluster.model.points import loudest_first
from cwcluster.support.arrays import Floats, Ints, Mask
from cwcluster_schemas.axes import AXES
from cwcluster_schemas.errors import ParameterError
from cwcluster_schemas.history import Match
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.provenance import InputFile
from cwcluster_schemas.results import ASSUMED_EPOCH, Range, Result, with_clusters
from cwcluster_schemas.tags import LINE_KINDS

# The best clusters are slid this often in each direction. From the rank _SLIDES_TIMES_RANK /
# _SLIDES on they need less precision and get fewer, which bounds the cost of a whole survey.
_SLIDES, _SLIDES_TIMES_RANK = 200, 200_000
# A search with this many times the coherence is a follow-up, whose word counts alone.
_DEEPER = 1.5
_TIMES = ("segments", "t_coh", "t_start", "t_span", "ref_time")


@dataclass(frozen=True, eq=False)
class Witness:
    """Search B."""

    rows: Candidates
    """Best first."""
    parameters: Parameters
    covers: list[Range]
    """The frequencies that it searched, at its own epoch."""
    inputs: list[InputFile]
    warnings: list[str]
    complete: bool = True

    @classmethod
    def of_result(cls, result: Result, given: Parameters) -> "Witness":
        parameters = with_times(result, given)
        rows = peaks_of(result.clusters, parameters).candidates
        covers = [band.freq for band in result.bands if "survey" not in result.provenance.steps]
        covers = covers or [(result.ranges or rows.ranges)["freq"]]
        warnings = [f"B: {warning}" for warning in result.warnings]
        return cls(rows, parameters, covers, result.provenance.inputs, warnings, result.complete)

    @classmethod
    def of_candidates(cls, c: Candidates, given: Parameters) -> "Witness":
        """Each file covers its own range: a follow-up's files leave gaps between them."""
        ends = np.cumsum([file.rows for file in c.inputs], dtype=int)
        covers = [(part.min(), part.max()) for part in np.split(c.freq, ends) if len(part)]
        rows = np.flatnonzero(c.statistic >= (given.occupant_threshold or -np.inf))
        from_header = {"ref_time": c.header.get("ref_time")}
        parameters = Parameters.parse(from_header, given.model_dump())
        warnings = [f"B: {warning}" for warning in c.warnings]
        rows = rows[loudest_first(c, rows)]
        return cls(c.take(rows), parameters, covers, list(c.inputs), warnings)


def with_times(result: Result, given: Parameters) -> Parameters:
    """The result's own parameters, with the given times and sky where it has none."""
    own = result.parameters
    names = [*_TIMES, *(name for name in AXES if name != "freq" and name not in result.ranges)]
    return own.replace(**{n: getattr(given, n) for n in names if getattr(own, n) is None})


def confirm(result: Result, witness: Witness, given: Parameters, radius: float) -> Result:
    """The clusters with a row of the `witness` within `radius` bins, best pair first."""
    parameters = with_times(result, given)
    peaks = peaks_of(result.clusters, parameters)
    a, b, notes, warnings = _with_observations(peaks, parameters, witness)
    if any(note.endswith(ASSUMED_EPOCH) for note in result.notes):
        warnings.append("A's reference time was not given. If it is wrong, nothing will match")
    chosen, notes = [], [*notes, *(n for n in result.notes if n.endswith(ASSUMED_EPOCH))]
    if len(a.rows) and len(b.rows):
        is_line = [any(tag.kind in LINE_KINDS for tag in one.tags) for one in result.clusters]
        pairing = _Pairing(Matcher(a, b), a, b, peaks.owners, np.array(is_line), radius)
        rows, merits, distances = pairing.best(np.arange(len(a.rows)))
        chances, said = _chances(pairing, merits, witness.covers)
        for i in np.argsort(merits, kind="stable")[: np.count_nonzero(rows >= 0)].tolist():
            one, chance = result.clusters[i], chances[i]
            match = Match(
                freq=b.rows.freq[rows[i]],
                statistic=b.rows.statistic[rows[i]],
                distance=distances[i],
                chance=None if np.isnan(chance) else chance,
            )
            history = history_of(one, one.seed, parameters, a.observation)
            changes = {"match": match, "history": history, "expected_noise": match.chance}
            chosen.append(one.model_copy(update=changes))
        notes += said
        warnings += _never_searched(pairing, witness.covers, rows)
    elif len(a.rows):
        warnings.append("B has no rows, so it confirms nothing")
    provenance = result.provenance.model_copy(
        update={
            "inputs": [*result.provenance.inputs, *witness.inputs],
            "steps": [*result.provenance.steps, "match"],
        }
    )
    return with_clusters(
        result.model_copy(
            update={"counts": result.counts.model_copy(update={"dropped_clusters": 0})}
        ),
        chosen,
        parameters=parameters,
        complete=result.complete and witness.complete,
        warnings=[*result.warnings, *witness.warnings, *warnings],
        notes=notes,
        provenance=provenance,
    )


def _with_observations(
    peaks: Peaks, parameters: Parameters, witness: Witness
) -> tuple[Search, Search, list[str], list[str]]:
    """With notes and warnings. A search that does not tell its times is given the other's."""
    sides = {"A": (parameters, peaks.candidates), "B": (witness.parameters, witness.rows)}
    known = {name: times_of(*side) for name, side in sides.items()}
    stand_in = known["A"] or known["B"]
    if stand_in is None:
        raise ParameterError.at(
            "segments", "is required: neither A nor B says when data were taken"
        )
    epoch = next((p.ref_time for p, _ in sides.values() if p.ref_time is not None), None)
    searches, notes, warnings = [], [], []
    for name, (p, rows) in sides.items():
        observation: Observation = known[name] or stand_in
        if known[name] is None:
            notes.append(
                f"{name} does not say when its data were taken, so the other's times serve"
            )
        if p.ref_time is None and epoch is not None and rows.f1dot.any():
            warnings.append(
                f"{name} has no reference time, so the other's {epoch:.12g} was assumed. If that "
                "is wrong, signals will not match: give `ref_time`"
            )
        ref_time = next(t for t in (p.ref_time, epoch, stand_in.ref_time) if t is not None)
        t_coh = observation.t_coh if p.t_coh is None else p.t_coh
        searches.append(Search(rows, replace(observation, ref_time=ref_time, t_coh=t_coh)))
    return searches[0], searches[1], notes, warnings


@dataclass(frozen=True, eq=False)
class _Pairing:
    matcher: Matcher
    a: Search
    b: Search
    owners: Ints
    is_line: Mask
    radius: float

    def best(self, peaks: Ints, shift: float = 0.0) -> tuple[Ints, Floats, Floats]:
        """For each cluster up to that of the last of `peaks`: B's row, the merit, the distance.

        The merit is the product of the two ranks, so smaller is better. Lines come last.
        """
        found, owners = self.matcher.best(self.radius, peaks, shift), self.owners[peaks]
        count = int(owners.max(initial=-1)) + 1
        rows, distances = np.full(count, -1), np.full(count, np.nan)
        # Of a cluster's two peaks, the better match is written last.
        hits = np.flatnonzero(found.rows >= 0)
        hits = hits[np.argsort(-found.rows[hits], kind="stable")]
        rows[owners[hits]], distances[owners[hits]] = found.rows[hits], found.distances[hits]
        is_deeper = self.b.observation.t_coh >= _DEEPER * self.a.observation.t_coh
        merits = (rows + 1.0) * (1 if is_deeper else np.arange(1, count + 1))
        merits += self.is_line[:count] * float(len(self.is_line) * len(self.b.rows))
        return rows, np.where(rows >= 0, merits, np.inf), distances

    @property
    def freq(self) -> Floats:
        """Of A's peaks, at B's epoch."""
        return at_epoch(self.a, self.b.observation.ref_time)["freq"]


def _chances(pairing: _Pairing, merits: Floats, covers: list[Range]) -> tuple[Floats, list[str]]:
    """For each merit, the matches as good that a slide gives on average. And a note on that."""
    step = 2 * pairing.radius / max(pairing.matcher.bins_per_hz, 1e-300)
    freq, owners = pairing.freq, pairing.owners
    seeds = owners.searchsorted(owners)
    slides, slid_owners, slid_merits = np.zeros(len(merits)), [np.empty(0, int)], [np.empty(0)]
    for steps in range(1, _SLIDES + 1):
        some = np.arange(
            owners.searchsorted(_SLIDES_TIMES_RANK / steps) if steps > 2 else len(freq)
        )
        for shift in -steps * step, steps * step:
            # Where B did not search, it can match neither truly nor by chance.
            at = freq[seeds[some]]
            if not len(peaks := some[_covered(at, covers) & _covered(at + shift, covers)]):
                continue
            _, slid, _ = pairing.best(peaks, shift)
            slides[np.unique(owners[peaks])] += 1
            slid_owners.append(np.flatnonzero(np.isfinite(slid)))
            slid_merits.append(slid[slid_owners[-1]])
    if not slides.any():
        return np.full(len(merits), np.nan), ["chance is unknown: B is too narrow to slide"]
    order = np.argsort(all_merits := np.concatenate(slid_merits))
    counts = np.r_[0, np.cumsum(1 / slides[np.concatenate(slid_owners)[order]])]
    # One more slide might have matched, so a chance is never zero.
    chances = counts[all_merits[order].searchsorted(merits, "right")] + 1 / slides.max()
    note = (
        f"{np.isfinite(merits).sum():,} clusters have a match within {pairing.radius:g} bins, and "
        f"chance gives {counts[-1]:,.1f}, from up to {slides.max():.0f} slides of {step:.3g} Hz"
    )
    return chances, [note]


def _covered(freq: Floats, covers: Sequence[Range]) -> Mask:
    lows, highs = np.array([(-np.inf, -np.inf), *sorted(covers)]).T
    is_inside: Mask = freq <= np.maximum.accumulate(highs)[lows.searchsorted(freq, "right") - 1]
    return is_inside


def _never_searched(pairing: _Pairing, covers: list[Range], rows: Ints) -> list[str]:
    seeds = pairing.owners.searchsorted(np.arange(len(rows)))
    outside = np.flatnonzero(~_covered(pairing.freq[seeds], covers) & (rows < 0))
    if not len(outside):
        return []
    return [
        f"{len(outside):,} of {len(rows):,} clusters lie outside B's frequencies, and were left "
        f"out without being tested. The best of them is cluster {outside[0]}"
    ]
