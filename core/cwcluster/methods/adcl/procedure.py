"""The adaptive clustering procedure of Singh et al. (2017). Sections are the paper's."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import import_module

import numpy as np

from cwcluster.backends.interface import Backend
from cwcluster.methods.adcl.fitting.curve import Curve
from cwcluster.methods.adcl.fitting.hill import measure_hill
from cwcluster.methods.adcl.fitting.selection import load_fitter
from cwcluster.methods.adcl.lookahead import NO_DISTANCE, LookaheadPool
from cwcluster.methods.grid import GridPoints
from cwcluster.methods.interface import RawCluster
from cwcluster.support.arrays import Ints
from cwcluster_schemas.parameters import Parameters


@dataclass(slots=True, eq=False)
class Diagnostics:
    """What one iteration saw, as far as it got."""

    d2max: float
    histogram: Ints | None = None
    curve: Curve | None = None
    scale: float = 1.0
    last_annulus: int = 1
    first_sky_edge: float | None = None
    sky_histogram: Ints | None = None


def iterations(
    points: GridPoints, backend: Backend, parameters: Parameters
) -> Iterator[tuple[RawCluster, Diagnostics]]:
    """Each cluster with its diagnostics, while `backend` still holds its members."""
    compiled = import_module("cwcluster.methods.adcl.compiled") if backend.is_compiled else None
    pool = LookaheadPool(points, backend, parameters.nf_max**2, compiled)
    fit = load_fitter(parameters, compiled)
    for seed, statistic in pool.seeds():
        found, diagnostics = _grow_cluster(seed, statistic, pool, fit, parameters)
        yield found, diagnostics
        pool.remove(found.members)


def _grow_cluster(
    seed: int,
    statistic: float,
    pool: LookaheadPool,
    fit: Callable[[Ints], Curve],
    parameters: Parameters,
) -> tuple[RawCluster, Diagnostics]:
    found = RawCluster(seed, members=np.array([seed]), score=statistic)

    # 3.1: distances in frequency and spin-down.
    d2max, finest = pool.count(seed)
    seen = Diagnostics(d2max)
    if d2max >= NO_DISTANCE:
        # 3.2: the finest annuli that show an over-density at the seed.
        seen.histogram = _overdense_histogram(seed, d2max, finest, pool, parameters)
        if seen.histogram is None:
            found.outcome, seen.histogram = "no_overdensity", finest
            return found, seen
        found.nf = math.isqrt(len(seen.histogram))
        seen.scale = found.nf**2 / d2max

        # 3.3: the radius is the first minimum of a smooth fit.
        seen.curve = fit(seen.histogram)
        minimum, at_first, at_minimum = seen.curve.first_minimum(found.nf**2)

        # 3.4: a hill of the wrong shape keeps only the first annulus.
        n_first = int(seen.histogram[0])
        found.hill = measure_hill(minimum, found.nf, n_first, at_first, at_minimum, parameters)
        seen.last_annulus = minimum if found.hill.passed else 1
        found.radius_f = math.sqrt(seen.last_annulus * d2max) / found.nf

    # 3.5 and 3.6: annuli in the sky, for the shortlist.
    edge = seen.first_sky_edge = ((parameters.n99 or 1.0) + ns(statistic, parameters)) / 2
    shortlist = (seed, seen.scale, seen.last_annulus, 1 / max(edge**2, NO_DISTANCE))
    sky = seen.sky_histogram = pool.backend.sky_histogram(*shortlist, sky_bin_count(edge))

    # 3.7: the cluster ends where the density in the sky drops.
    last_sky_bin = sky_cut(sky.tolist(), parameters.cs)
    if last_sky_bin is None:
        found.outcome = "no_sky_overdensity"
        return found, seen
    found.radius_sky = parameters.dsky and math.sqrt(last_sky_bin) * edge * parameters.dsky
    found.members = pool.backend.members(*shortlist, last_sky_bin)
    return found, seen


def _overdense_histogram(
    seed: int, d2max: float, finest: Ints, pool: LookaheadPool, parameters: Parameters
) -> Ints | None:
    """The histogram for the largest NF whose first annulus holds `cf` times the mean."""
    needed = parameters.cf * pool.remaining
    if finest[0] >= needed / len(finest):
        return finest
    seeds = np.array([seed])
    bins = np.arange(parameters.nf_max, parameters.nf_min - 1, -1) ** 2
    passing = bins[pool.backend.first_bin_counts(seeds, bins[None] / d2max)[0] >= needed / bins]
    if not len(passing):
        return None
    return pool.backend.start_histograms(seeds, passing[:1] / d2max, int(passing[0]))().ravel()


def ns(statistic: float, parameters: Parameters) -> float:
    """The sky pixels added to the first bin's diameter for a loud seed (section 4.1)."""
    if statistic > parameters.ns_stop:
        return parameters.ns_max
    return max(statistic - parameters.ns_start, 0.0)


def sky_bin_count(first_edge: float) -> int:
    """The largest K with first_edge * (sqrt(K) - sqrt(K - 1)) >= 1 pixel, and at least 1."""
    return int(((first_edge + 1 / first_edge) / 2) ** 2) if first_edge > 1 else 1


def sky_cut(counts: list[int], cs: float) -> int | None:
    """The last sky bin of the cluster, or None if some bin holds more than the first."""
    if max(counts) > counts[0]:
        return None
    drops = (r for r in range(1, len(counts)) if counts[r - 1] - counts[r] > cs * counts[r - 1])
    return next(drops, len(counts))
