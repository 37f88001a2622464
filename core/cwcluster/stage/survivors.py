"""Judge what a stage found, and make one survivor of the parents that found one source."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cwcluster.followup.matching import Matcher, Search
from cwcluster.followup.peaks import history_of
from cwcluster.methods.noise.sharing import Noise
from cwcluster.model.containment import box_coordinates
from cwcluster.model.observation import SIDEREAL_DAY, Observation, sideband_reach
from cwcluster.model.points import Points
from cwcluster.model.settled import Settled
from cwcluster.model.sky import equatorial_to_cartesian, plane_tilt
from cwcluster.model.statistics import NOISE_2F
from cwcluster.model.tracks import RECOVERY_RADIUS
from cwcluster.stage.children import Child, Pool
from cwcluster.stage.cut import least_excess
from cwcluster.vetting.steadiness import detector_tags
from cwcluster.vetting.tags import tags_of
from cwcluster_schemas.history import Step
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.results import Cluster, Extent
from cwcluster_schemas.tags import LINE_KINDS, Tag

# In cycles a day. The antenna pattern has two harmonics, and so has a template's.
_SIDEBANDS = (-4, -3, -2, -1, 1, 2, 3, 4)
# Tracks within this many reaches of the sidebands cross them, which gives at most this share of the
# source's excess.
_REACHES, _FAINT = 2.0, 0.5


@dataclass(frozen=True, eq=False)
class Judge:
    """The search before, this stage's search, and the rule that compares them."""

    earlier: Parameters
    before: Observation | None
    parameters: Parameters
    now: Observation
    share: float | None
    """None if the stage has all the data of the search before. Else how much it has, over that."""
    mismatch: float
    min_growth: float | None

    def sort(self, children: Sequence[Child], pool: Pool) -> tuple[list[Cluster], list[Cluster]]:
        """The survivors, best first, and what was cut. `children` come loudest first."""
        tags = self._tags(children, pool)
        judged = [self._judged(*pair, pool) for pair in zip(children, tags, strict=True)]
        passed = [i for i, one in enumerate(judged) if one.cut is None]
        # A line must not swallow a signal beside it.
        passed.sort(key=lambda i: any(tag.kind in LINE_KINDS for tag in judged[i].tags))
        survivors, sidelobes = self._merged(
            [judged[i] for i in passed], [children[i].row for i in passed], pool
        )
        # A peak that passed nowhere is kept with the loudest of its rows.
        cut, seen = [], {id(children[i].peak) for i in passed}
        for child, one in zip(children, judged, strict=True):
            if id(child.peak) not in seen:
                seen.add(id(child.peak))
                cut.append(one)
        return survivors, sorted(cut + sidelobes, key=lambda one: -one.score)

    def _tags(self, children: Sequence[Child], pool: Pool) -> list[list[Tag]]:
        seeds, none = np.array([child.row for child in children]), np.empty(0, int)
        points = Points(pool.rows, seeds, seeds, 0.0, none, none)
        # The rows crowd around their parents, so hot cells would mean nothing.
        tags = tags_of(seeds, points, Settled.of(self.parameters, pool.rows), Noise(), None)
        _, in_all_detectors = detector_tags(points, seeds, None)
        for i, child in enumerate(children):
            # Only a whole band shows a line, so that tag stays until the detectors refute it.
            if i not in in_all_detectors:
                tags[i] += [tag for tag in child.parent.tags if tag.kind == "line"]
        return tags

    def _judged(self, child: Child, tags: list[Tag], pool: Pool) -> Cluster:
        seed, count = pool.seed(child.row), len(self.now.segments)
        history = history_of(child.parent, child.peak, self.earlier, self.before)
        excess = count * (seed.statistic - NOISE_2F)
        step = Step(
            cluster=0,
            statistic=seed.statistic,
            t_coh=self.now.t_coh,
            segments=count,
            excess=excess,
            # A pending parent was last seen by an earlier search than the one compared here.
            least_excess=None if child.parent.pending else self._least_excess(history),
            new_data=self.share is not None,
            job=pool.job(child.row).name,
            edges=pool.edges(child.row),
        )
        places = seed.axes | box_coordinates(seed.axes, self.parameters)
        return Cluster(
            id=child.parent.id,
            occupants=1,
            outcome="clustered",
            score=excess,
            seed=seed,
            extent=Extent(**{name: (float(v), float(v)) for name, v in places.items()}),
            both_hemispheres=False,
            tags=tags,
            history=[*history, step],
            cut=self._reason_to_cut(step, tags),
        )

    def _least_excess(self, history: Sequence[Step]) -> float | None:
        count, last = len(self.now.segments), history[-1]
        if self.min_growth is None:
            return least_excess(history, count, self.mismatch, self.share)
        if last.excess is None or last.segments is None:
            return None
        return self.min_growth * last.excess / last.segments * count

    def _reason_to_cut(self, step: Step, tags: Sequence[Tag]) -> str | None:
        for tag in tags:
            if tag.kind in ("single_detector", *(self.parameters.drop_tags or ())):
                return f"{tag.kind}: {tag.detail}"
        if step.excess is None or step.least_excess is None or step.excess >= step.least_excess:
            return None
        rule = "a signal would keep" if self.min_growth is None else "min_growth asks for"
        return f"faded: N (mean 2F - 4) is {step.excess:.1f}, but {rule} {step.least_excess:.1f}"

    def _merged(
        self, passed: list[Cluster], rows: list[int], pool: Pool
    ) -> tuple[list[Cluster], list[Cluster]]:
        """One for each source, and those that were taken for a louder one's sidelobes."""
        survivors, sidelobes = list[Cluster](), list[Cluster]()
        if not passed:
            return survivors, sidelobes
        search = Search(pool.rows.take(np.array(rows)), self.now)
        matcher, left = Matcher(search, search), set(range(len(passed)))
        for best, survivor in enumerate(passed):
            if best not in left:
                continue
            same = left & {best, *matcher.within(RECOVERY_RADIUS, best)}
            lobes = (left - same) & self._sidelobes(best, passed, matcher)
            left -= same | lobes
            reason = f"sidelobe: it lies on the daily sidebands of survivor {len(survivors)}"
            distinct = {rows[i]: passed[i] for i in sorted(lobes, reverse=True)}
            sidelobes += [one.model_copy(update={"cut": reason}) for one in distinct.values()]
            self._join(survivor, [passed[i] for i in same | lobes])
            survivors.append(survivor)
        return survivors, sidelobes

    def _sidelobes(self, source: int, passed: Sequence[Cluster], matcher: Matcher) -> set[int]:
        """Those on one of a source's sidebands, and those among them that are far fainter."""
        reach = RECOVERY_RADIUS + _REACHES * sideband_reach(self.now.t_coh)
        most = _FAINT * passed[source].score
        found = {i for i in matcher.within(reach, source) if passed[i].score <= most}
        for cycles in _SIDEBANDS:
            found.update(matcher.within(RECOVERY_RADIUS, source, cycles / SIDEREAL_DAY))
        return found

    def _join(self, survivor: Cluster, group: Sequence[Cluster]) -> None:
        firsts = {one.history[0].cluster for one in group}
        firsts |= {first for one in group for step in one.history for first in step.merged}
        firsts -= {first for step in survivor.history for first in step.merged}
        survivor.history[-1].merged = sorted(firsts - {survivor.history[0].cluster})
        survivor.occupants = len({(one.history[-1].job, one.seed.index) for one in group})
        # Where tracks cannot tell a mirror image, the next stage must search both.
        alpha, delta = np.array([(one.seed.alpha, one.seed.delta) for one in group]).T
        heights = equatorial_to_cartesian(alpha, delta, plane_tilt(self.parameters))[2]
        survivor.both_hemispheres = bool(heights.min() < 0 < heights.max())
