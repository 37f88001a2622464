"""From candidates and parameters to a result.

settle -> learn the noise -> find clusters in each band -> tag -> rank across bands -> cut
"""

import time
from collections.abc import Iterator, Sequence

from cwcluster.backends.selection import as_one_batch
from cwcluster.methods.by_band import BandClusters, Part, as_one_part, join, split, with_edges
from cwcluster.methods.interface import Progress as Progress
from cwcluster.methods.noise.sharing import share_noise
from cwcluster.methods.settling import settle
from cwcluster.methods.table import method_of
from cwcluster.model.candidates import Candidates
from cwcluster.model.points import Points, select_points
from cwcluster.model.settled import Settled
from cwcluster.support.cores import within_share
from cwcluster.vetting.cuts import apply_cuts
from cwcluster.vetting.outcome import as_result
from cwcluster.vetting.ranking import rank_clusters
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
    bands = cluster_bands(points, parameters, settled, progress, is_one_band=is_one_band)
    parts = [band.part for band in bands]
    staying = join(bands, candidates)
    for part, clusters in zip(parts, staying, strict=True):
        mark_second_peaks(clusters, candidates, part.settled)

    found, notes = rank_clusters(parts, staying)
    kept, warnings = apply_cuts(found, candidates, settled.parameters)
    result = as_result(found, kept, bands, points, settled, parameters)
    result.warnings += warnings
    result.notes += notes
    result.elapsed_seconds = time.perf_counter() - started
    return result


def cluster_bands(
    points: Points,
    given: Parameters,
    settled: Settled,
    progress: Progress | None = None,
    *,
    is_one_band: bool = False,
) -> list[BandClusters]:
    """Lay out the bands, let them learn their noise from each other, and cluster each."""
    c = points.candidates
    demand = method_of(settled.parameters).demand(points, settled.parameters)
    parts = [as_one_part(c, settled)] if is_one_band else split(c, given, settled)
    with within_share(), as_one_batch(demand):
        noises = share_noise([part.band for part in parts], [p.profile(points) for p in parts])
        parts = [part.knowing(noise, given) for part, noise in zip(parts, noises, strict=True)]
        return list(_cluster_in_turn(parts, points, progress))


def cluster_band(part: Part, points: Points, progress: Progress | None = None) -> BandClusters:
    """Find one band's clusters and tag them. They come best first, and lines last."""
    found = method_of(part.settled.parameters).find(points, part.settled, part.noise, progress)
    mark_tags(found.clusters, points, part.settled, part.noise)
    found.clusters.sort(key=lambda one: one.is_line)
    return with_edges(part, points, found)


def _cluster_in_turn(
    parts: Sequence[Part], batch: Points, progress: Progress | None
) -> Iterator[BandClusters]:
    if len(parts) == 1:
        yield cluster_band(parts[0], parts[0].points(batch), progress)
        return
    done, total = 0, sum(part.seeds for part in parts)
    for part in parts:

        def report(seeds: int, _: int, before: int = done, most: int = part.seeds) -> None:
            if progress:
                progress(before + min(seeds, most), total)

        yield cluster_band(part, part.points(batch), report)
        report(part.seeds, total)
        done += part.seeds
