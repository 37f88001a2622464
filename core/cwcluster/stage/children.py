"""What a stage found for each parent, before anything is cut."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cwcluster.followup.matching import Matcher, Search
from cwcluster.followup.peaks import peaks_of
from cwcluster.model.candidates import Candidates, in_table_order
from cwcluster.model.observation import Observation
from cwcluster.model.tracks import RECOVERY_RADIUS
from cwcluster.stage.weave import STATISTIC, Job, Output
from cwcluster.support.arrays import Ints
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.results import Cluster, Row, Seed

# Of a region's width. A peak this near a bound may go on rising beyond it.
_EDGE = 0.05
# In summed 2F. Near the threshold, this much makes a row about 20 times as likely to be a signal.
_STANDS_OUT = 12.0


@dataclass(frozen=True, eq=False)
class Pool:
    """The rows of all finished jobs, loudest first."""

    rows: Candidates
    jobs: list[Job]
    job_of: Ints
    index: Ints
    """Each row's place in its job's output."""

    @classmethod
    def of(cls, jobs: Sequence[Job], outputs: Mapping[str, Output]) -> "Pool":
        done = list({job.name: job for job in jobs if job.name in outputs}.values())
        parts = [outputs[job.name].rows for job in done]
        # A reader leaves out an axis that is all zero.
        axes = {
            name: np.concatenate([part.axes.get(name, np.zeros(len(part))) for part in parts])
            for name in {name for part in parts for name in part.axes}
        }
        extra = {n: np.concatenate([part.extra[n] for part in parts]) for n in parts[0].extra}
        statistic = np.concatenate([part.statistic for part in parts])
        order = np.argsort(-statistic, kind="stable")
        rows = Candidates(in_table_order(axes), statistic, STATISTIC, extra).take(order)
        job_of = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        index = np.concatenate([np.arange(len(part)) for part in parts])
        return cls(rows, done, job_of[order], index[order])

    def job(self, row: int) -> Job:
        return self.jobs[int(self.job_of[row])]

    def seed(self, row: int) -> Seed:
        extra = {name: float(values[row]) for name, values in self.rows.extra.items()}
        return Seed(
            index=self.index[row],
            statistic=self.rows.statistic[row],
            extra={name: value if math.isfinite(value) else None for name, value in extra.items()},
            **self.rows.at(row),
        )

    def edges(self, row: int) -> list[str]:
        """Those of its job's region that it lies on, or beyond: Weave pads its ranges."""
        found = []
        for name, value in self.rows.at(row).items():
            low, high = self.job(row).region.ranges.get(name, (0.0, 0.0))
            offset = value - (low + high) / 2
            if name == "alpha":
                offset = math.remainder(offset, math.tau)
            if low < high and abs(offset) >= (0.5 - _EDGE) * (high - low):
                found.append(f"{name}_{'max' if offset > 0 else 'min'}")
        return found


@dataclass(frozen=True, eq=False)
class Child:
    parent: Cluster
    peak: Row
    """The parent's seed or its second peak."""
    row: int
    """In the pool."""


def find_children(
    parents: Sequence[Cluster],
    parameters: Parameters,
    before: Observation,
    jobs: Sequence[Job],
    pool: Pool,
    now: Observation,
) -> list[Child]:
    """Loudest first. For each peak: the loudest row on its track, from any job.

    A region is a box, whose corners are off the track. Its loudest row is a child too if it stands
    out, since the peak may be a sidelobe of that.
    """
    peaks = peaks_of(parents, parameters)
    matcher = Matcher(Search(peaks.candidates, before), Search(pool.rows, now))
    on_track = matcher.best(RECOVERY_RADIUS).rows.tolist()

    _, firsts = np.unique(pool.job_of, return_index=True)
    loudest = {job.name: row for job, row in zip(pool.jobs, firsts.tolist(), strict=True)}
    in_region = defaultdict[tuple[int, int], set[int]](set)
    for job in jobs:
        if job.name in loudest:
            in_region[job.region.cluster, job.region.peak].add(loudest[job.name])

    children, sums = [], len(now.segments) * pool.rows.statistic
    for peak, owner, matched in zip(peaks.rows, peaks.owners.tolist(), on_track, strict=True):
        parent = parents[owner]
        rows = in_region[parent.id, int(peak is not parent.seed)]
        if matched >= 0:
            least = sums[matched] + _STANDS_OUT
            rows = {matched} | {row for row in rows if sums[row] >= least}
        children += [Child(parent, peak, row) for row in rows]
    return sorted(children, key=lambda child: (child.row, child.parent.id))
