"""From candidates and parameters to a result.

settle -> find clusters in each band -> tag -> rank across bands -> cut -> result
"""

import time
from collections.abc import Iterator, Sequence

from cwcluster.backends.selection import expect
from cwcluster.methods.by_band import BandClusters, Part, as_one_part, join, split, with_edges
from cwcluster.methods.interface import Findings
from cwcluster.methods.interface import Progress as Progress
from cwcluster.methods.settling import settle
from cwcluster.methods.table import method_of
from cwcluster.model.candidates import Candidates
from cwcluster.model.points import Points, select_points
from cwcluster.model.settled import Settled
from cwcluster.support.cores import within_share
from cwcluster.vetting.cuts import apply_cuts
from cwcluster.vetting.false_alarm import mark_false_alarms, ranked
from cwcluster.vetting.outcome import as_result
from cwcluster.vetting.second_peaks import mark_second_peaks
from cwcluster.vetting.tags import mark_tags
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.results import Result


def cluster_candidates(
    candidates: Candidates,
    parameters: Parameters,
    progress: Progress | None = None,
    *,
    is_one_band: bool = False,
) -> Result:
    settled = settle(parameters, candidates)
    started = time.perf_counter()
    points = select_points(candidates, settled.parameters)
    expect(method_of(settled.parameters).demand(points, settled.parameters))
    parts = (
        [as_one_part(candidates, settled)]
        if is_one_band
        else split(candidates, parameters, settled)
    )
    with within_share():
        bands = list(_cluster_in_turn(parts, points, progress))
    staying = join(bands, candidates)
    for part, clusters in zip(parts, staying, strict=True):
        mark_second_peaks(clusters, candidates, part.settled)
    found = ranked(staying, parts, candidates)
    kept, left_out = apply_cuts(found, candidates, settled.parameters)
    result = as_result(found, kept, left_out, bands, points, settled, parameters)
    return result.model_copy(update={"elapsed_seconds": time.perf_counter() - started})


def cluster_band(points: Points, settled: Settled, progress: Progress | None) -> Findings:
    """Find one band's clusters, and tag them."""
    found = method_of(settled.parameters).find(points, settled, progress)
    mark_tags(found.clusters, points, settled)
    found.notes.extend(mark_false_alarms(found.clusters, len(points)))
    return found


def _cluster_in_turn(
    parts: Sequence[Part], batch: Points, progress: Progress | None
) -> Iterator[BandClusters]:
    if len(parts) == 1:
        yield with_edges(parts[0], batch, cluster_band(batch, parts[0].settled, progress))
        return
    done, total = 0, sum(part.seeds for part in parts)

    def report(seeds: int, _: int) -> None:
        if progress:
            progress(done + seeds, total)

    for part in parts:
        points = select_points(part.candidates(), part.settled.parameters)
        yield with_edges(part, points, cluster_band(points, part.settled, report))
        done += part.seeds
        report(0, total)
