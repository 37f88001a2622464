"""Run a method on each band, and say of each cluster what may have caused it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from cwcluster.backends.selection import Selection
from cwcluster.methods.by_band import Part, account_of, bands_used, join
from cwcluster.methods.interface import Findings, Progress, RawCluster
from cwcluster.methods.table import method_of
from cwcluster.model.bands import band_width
from cwcluster.model.containment import box_of_batch
from cwcluster.model.points import Points, loudest_first, select_points
from cwcluster.vetting.false_alarm import by_false_alarm, false_alarms
from cwcluster.vetting.second_peaks import mark_second_peaks
from cwcluster.vetting.tags import tags_of
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.results import BandUsed


@dataclass(frozen=True, eq=False)
class Vetted:
    clusters: list[RawCluster]
    """Best first."""
    parameters: Parameters
    seeds: int
    backend: Selection
    warnings: list[str]
    notes: list[str]
    bands: list[BandUsed] = field(default_factory=list)

    def still_holds(self, note: str) -> bool:
        """A value that was derived for the whole batch may have given way to each band's own."""
        return not (self.bands and note.partition(" = ")[0] in self.bands[0].parameters)


def vetted(points: Points, p: Parameters, progress: Progress | None) -> Vetted:
    found, box, notes = _find(points, p, progress)
    mark_second_peaks(found.clusters, points.candidates, box, p)
    return Vetted(found.clusters, p, len(points.seeds), found.backend, found.warnings, notes)


def vetted_by_band(
    points: Points, parts: Sequence[Part], p: Parameters, progress: Progress | None
) -> Vetted:
    c, total, done = points.candidates, sum(part.seeds for part in parts), 0
    accounts, boxes, findings, nulls = [], [], [], []
    for part in parts:

        def report(seeds: int, _: int, before: int = done) -> None:
            if progress:
                progress(before + seeds, total)

        own = select_points(c.take(part.rows), part.parameters)
        found, box, notes = _find(own, part.parameters, report)
        accounts.append(account_of(part, own, found.clusters))
        found.clusters.clear()
        boxes.append(box)
        findings.append(found)
        nulls += notes
        report(part.seeds, 0)
        done += part.seeds

    staying = join(accounts, c)
    for some, box, part in zip(staying, boxes, parts, strict=True):
        mark_second_peaks(some, c, box, part.parameters)
    shared, bands = bands_used(parts, p)
    compare = bands[0].parameters.keys().isdisjoint(method_of(shared).scores_depend_on)
    notes = _band_notes(shared, bands, compare)
    if nulls:
        notes.append(nulls[0].replace(":", f" in {len(nulls):,} bands. In the first,", 1))
    return Vetted(
        _ranked(staying, points, compare),
        shared,
        sum(len(account.own_seeds) for account in accounts),
        # A band that fell back to the CPU has the warning.
        max((found.backend for found in findings), key=lambda backend: len(backend.warnings)),
        list(dict.fromkeys(warning for found in findings for warning in found.warnings)),
        notes,
        bands,
    )


def _find(
    points: Points, p: Parameters, progress: Progress | None
) -> tuple[Findings, dict[str, float], list[str]]:
    """With tags and false alarms. Also the containment box, if a cluster could exceed it."""
    found = method_of(p).find(points, p, progress)
    probabilities, notes = false_alarms(found.clusters, len(points))
    tags = tags_of(found.clusters, points, p)
    for one, own, probability in zip(found.clusters, tags, probabilities, strict=True):
        one.tags, one.false_alarm = own, probability
    return (
        found,
        box_of_batch(points.candidates, p) if found.clusters and len(points) > 1 else {},
        notes,
    )


def _ranked(by_band: list[list[RawCluster]], points: Points, compare: bool) -> list[RawCluster]:
    clusters = [one for some in by_band for one in some]
    scores = np.array([one.score for one in clusters])
    order = loudest_first(points.candidates, np.array([one.seed for one in clusters], np.int64))
    if compare:
        order = order[np.argsort(-scores[order], kind="stable")]
    else:
        ranks = np.array([rank for some in by_band for rank in range(len(some))])
        order = by_false_alarm(scores, np.array([o.false_alarm for o in clusters], float), ranks)
    return [clusters[i] for i in order]


def _band_notes(shared: Parameters, bands: Sequence[BandUsed], compare: bool) -> list[str]:
    notes = [
        f"the batch is wider than a band of {band_width(shared):g} Hz, so its {len(bands):,} bands "
        "were clustered one by one. False alarms are those of each band"
    ]
    for name in bands[0].parameters:
        values = [band.parameters[name] for band in bands]
        notes.append(f"{name} = {min(values):.6g} to {max(values):.6g}: derived for each band")
    return notes + ["the bands' scores do not compare, so false_alarm ranks the clusters"] * (
        not compare
    )
