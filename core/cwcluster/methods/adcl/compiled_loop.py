"""The procedure's loop in compiled code, for the usual seeds of a counted batch.

A usual seed has an over-density in the finest annuli, and a minimum among the tabulated ones. The
loop stops at any other, which `procedure` then takes. The counts may be the CPU's or the GPU's.
"""

import math
from typing import NamedTuple, cast

import numpy as np

from cwcluster.backends.numba_backend import NumbaBackend
from cwcluster.backends.numba_kernels import shortlist
from cwcluster.methods.adcl.compiled import combine_rows, fit_heights, subtract
from cwcluster.methods.adcl.fitting.curve import first_dip
from cwcluster.methods.adcl.fitting.dictionary import Tables, build_dictionary
from cwcluster.methods.adcl.fitting.hill import Limits, judge_hill, limits_of
from cwcluster.methods.adcl.lookahead import (
    NO_DISTANCE,
    Batch,
    LookaheadPool,
    is_worth_subtracting,
)
from cwcluster.methods.adcl.sky import SkyBins, sky_cut
from cwcluster.methods.interface import RawCluster, RawHill
from cwcluster.support.arrays import Floats, Ints
from cwcluster.support.compiled import compiled
from cwcluster_schemas.parameters import Parameters


class _Rules(NamedTuple):
    nf: int
    cf: float
    cs: float
    terms: int
    limits: Limits


class Loop:
    def __init__(self, pool: LookaheadPool, parameters: Parameters) -> None:
        p = parameters
        self._pool, self._parameters = pool, p
        self._rules = _Rules(p.nf_max, p.cf, p.cs, p.fit_terms, limits_of(p))
        self._dictionary = build_dictionary(p.nf_max)
        self._by_name = np.argsort(pool.points.seeds)
        self._batch: Batch | None = None

    def go_on_after(self, seed: int) -> list[RawCluster]:
        """The next clusters, which are taken out of the pool. `seed` is the one counted last."""
        pool, batch, d = self._pool, self._pool.batch, self._dictionary
        if (first := batch.rows[seed] + 1) == len(batch.seeds):
            return []
        if batch is not self._batch:
            self._take_up(batch)
        columns = cast(NumbaBackend, pool.backend).resident()
        counted = batch.seeds, batch.d2max, batch.histograms(), self._sky_table
        records, members = _cluster_usual_seeds(
            counted,
            first,
            batch.removed_since,
            columns,
            pool.remaining,
            d.tables,
            d.all_tabulated,
            self._rules,
        )
        if not len(records):
            return []
        batch.used += len(records)
        pool.remove(members)
        return [self._as_cluster(batch, members, *record) for record in records.tolist()]

    def _take_up(self, batch: Batch) -> None:
        points = self._pool.points
        ranks = self._by_name[points.seeds.searchsorted(batch.seeds, sorter=self._by_name)]
        self._batch, self._statistics = batch, points.seed_statistics[ranks].tolist()
        self._skies = [SkyBins.of(statistic, self._parameters) for statistic in self._statistics]
        self._sky_table = np.array(self._skies)

    def _as_cluster(self, batch: Batch, members: Ints, *record: float) -> RawCluster:
        row, start, stop, last_annulus, last_sky_bin = map(int, record[:5])
        found = RawCluster(int(batch.seeds[row]), members[start:stop], self._statistics[row])
        prominence, dominance, goodness, passed = record[5:]
        found.nf, found.hill = (
            self._rules.nf,
            RawHill(prominence, dominance, goodness, bool(passed)),
        )
        found.radius_f = math.sqrt(last_annulus * batch.d2max[row]) / found.nf
        if last_sky_bin:
            found.radius_sky = self._skies[row].radius(last_sky_bin, self._parameters.dsky)
        else:
            found.outcome = "no_sky_overdensity"
        return found


@compiled
def _cluster_usual_seeds(
    counted: tuple[Ints, Floats, Ints, Floats],
    first: int,
    gone: Floats,
    columns: tuple[Floats, Floats, Floats, Floats, Ints],
    remaining: int,
    dictionary: Tables,
    tabulated: Floats,
    rules: _Rules,
) -> tuple[Floats, Ints]:
    """A record for each cluster, as `_as_cluster` takes it, and their members end to end.

    The members are marked as removed in `columns`.
    """
    seeds, d2max, histograms, skies = counted
    x, y, sky_x, sky_y, names = columns
    records, count, members = np.empty((len(seeds), 9)), 0, np.empty(0, np.int64)
    bins = histograms.shape[1]
    for row in range(first, len(seeds)):
        at = np.searchsorted(names, seeds[row])
        if at == len(names) or names[at] != seeds[row] or x[at] == np.inf:
            continue

        # 3.1 and 3.2
        if d2max[row] < NO_DISTANCE or not is_worth_subtracting(gone.shape[1], remaining):
            break
        histogram, holds = subtract(histograms[row], gone, x[at], y[at], d2max[row])
        if not holds or histogram[0] < rules.cf * remaining / bins:
            break

        # 3.3 and 3.4
        chosen, heights = fit_heights(histogram, dictionary, rules.terms)
        g = combine_rows(tabulated, chosen, heights)[:bins]
        minimum = first_dip(g)
        if not (minimum and g[0] > 0):
            break
        hill = judge_hill(minimum, rules.nf, histogram[0], g[0], g[minimum - 1], rules.limits)
        last_annulus = minimum if hill[3] else 1

        # 3.5 to 3.7
        scale, sky_scale, sky_bins = bins / d2max[row], skies[row, 1], int(skies[row, 2])
        near, sky_bin = shortlist(x, y, sky_x, sky_y, at, scale, last_annulus, sky_scale, sky_bins)
        last_sky_bin, taken = _cut_in_sky(near, sky_bin, sky_bins, rules.cs, at)

        start, stop = len(members), len(members) + len(taken)
        members, gone = _remove(taken, columns, members, gone)
        remaining -= len(taken)
        for field, whole in enumerate((row, start, stop, last_annulus, last_sky_bin)):
            records[count, field] = whole
        for field, value in enumerate((hill[0], hill[1], hill[2], 1.0 * hill[3])):
            records[count, 5 + field] = value
        count += 1
    return records[:count], members


@compiled
def _cut_in_sky(near: Ints, sky_bin: Ints, bins: int, cs: float, seed: int) -> tuple[int, Ints]:
    """The last sky bin and the points up to it, or zero and the seed alone."""
    counts = np.zeros(bins, np.int64)
    for one in sky_bin:
        counts[one] += 1
    last = sky_cut(counts, cs)  # type: ignore[arg-type]
    if last is None:
        return 0, np.full(1, seed)
    # Numba keeps its type optional until it is used as a number.
    last += 0
    return last, near[sky_bin < last]


@compiled
def _remove(
    taken: Ints, columns: tuple[Floats, Floats, Floats, Floats, Ints], members: Ints, gone: Floats
) -> tuple[Ints, Floats]:
    """`members` and `gone`, with the points at `taken`."""
    x, y, _, _, names = columns
    before = gone.shape[1]
    more_members = np.empty(len(members) + len(taken), np.int64)
    more_gone = np.empty((2, before + len(taken)))
    for i in range(len(members)):
        more_members[i] = members[i]
    for i in range(before):
        more_gone[0, i], more_gone[1, i] = gone[0, i], gone[1, i]
    for i, point in enumerate(taken):
        more_members[len(members) + i] = names[point]
        more_gone[0, before + i], more_gone[1, before + i] = x[point], y[point]
        x[point] = np.inf
    return more_members, more_gone
