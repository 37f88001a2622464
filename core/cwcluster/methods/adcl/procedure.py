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
from cwcluster.methods.adcl.sky import SkyBins, sky_cut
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


def find_clusters(
    points: GridPoints, backend: Backend, parameters: Parameters
) -> Iterator[RawCluster]:
    """The clusters of `iterations`. Compiled code takes over the usual seeds where it can."""
    pool, fit = _start(points, backend, parameters)
    loop = None
    if backend.is_compiled and parameters.fitter == "fast":
        loop = import_module("cwcluster.methods.adcl.compiled_loop").Loop(pool, parameters)
    for seed, statistic in pool.seeds():
        found, _ = _grow_cluster(seed, statistic, pool, fit, parameters)
        pool.remove(found.members)
        yield found
        if loop:
            yield from loop.go_on_after(seed)


def iterations(
    points: GridPoints, backend: Backend, parameters: Parameters
) -> Iterator[tuple[RawCluster, Diagnostics]]:
    """Each cluster with its diagnostics, while `backend` still holds its members."""
    pool, fit = _start(points, backend, parameters)
    for seed, statistic in pool.seeds():
        found, diagnostics = _grow_cluster(seed, statistic, pool, fit, parameters)
        yield found, diagnostics
        pool.remove(found.members)


def _start(
    points: GridPoints, backend: Backend, parameters: Parameters
) -> tuple[LookaheadPool, Callable[[Ints], Curve]]:
    compiled = import_module("cwcluster.methods.adcl.compiled") if backend.is_compiled else None
    pool = LookaheadPool(points, backend, parameters.nf_max**2, compiled)
    return pool, load_fitter(parameters, compiled)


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
    bins = SkyBins.of(statistic, parameters)
    seen.first_sky_edge = bins.first_edge
    shortlist = (seed, seen.scale, seen.last_annulus, bins.scale)
    sky = seen.sky_histogram = pool.backend.sky_histogram(*shortlist, bins.bins)

    # 3.7: the cluster ends where the density in the sky drops.
    last_sky_bin = sky_cut(sky.tolist(), parameters.cs)
    if last_sky_bin is None:
        found.outcome = "no_sky_overdensity"
        return found, seen
    found.radius_sky = bins.radius(last_sky_bin, parameters.dsky)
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
