"""What a stage searches, and how it compares with the search before."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from cwcluster.followup.peaks import history_of, peaks_of, times_of
from cwcluster.followup.regions import plan_followup
from cwcluster.followup.rendering import setup_arguments, weave_ranges
from cwcluster.model.observation import Observation, common_length, duration
from cwcluster.model.statistics import detectors_in
from cwcluster.stage.survivors import Judge
from cwcluster.stage.weave import STATISTIC, Job, Setup, Sfts
from cwcluster_schemas.errors import InputError, ParameterError
from cwcluster_schemas.followup import FollowupOptions, StageOptions
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.results import Cluster, Result

_ORBIT = (
    "Weave cannot search an orbit. Write priors with cwcluster followup --format pyfstat, run "
    "PyFstat on them, and tie its outputs to these clusters with cwcluster match"
)
# Segment lists that were made apart differ a little at their ends.
_SAME_DATA = 0.95


@dataclass(frozen=True, eq=False)
class Stage:
    source: Result
    parents: list[Cluster]
    setup: Setup
    jobs: list[Job]
    judge: Judge
    warnings: list[str]


def plan_stage(
    source: Result,
    regions: FollowupOptions,
    given: Parameters,
    sfts: Sequence[str],
    ephemerides: tuple[Path, Path] | None,
    options: StageOptions,
) -> Stage:
    """`given` has the stage's segments, and may have other lists and `drop_tags`."""
    if any(source.ranges.get("asini", ())):
        raise InputError(_ORBIT)
    plan = plan_followup(source, regions)
    if not plan.regions:
        raise InputError("the source has no clusters, so there is nothing to follow up")
    if plan.is_moved:
        raise ParameterError.at("ref_time", "differs from the source's, which a stage keeps")
    if not (segments := given.segments):
        raise ParameterError.at(
            "segments", "is required: those that this stage searches coherently"
        )
    now = Observation(
        segments, plan.ref_time, common_length(segments) or duration(segments) / len(segments)
    )
    setup = Setup(now, Sfts.matching(sfts), setup_arguments(plan), ephemerides, options.mismatch)
    jobs = [Job.of(region, ranges, setup) for region, ranges in weave_ranges(plan)]

    ids = set(plan.clusters)
    parents = [one for one in source.clusters if one.id in ids]
    sky = regions.model_dump(include={"alpha", "delta"})
    earlier = source.parameters.replace(ref_time=plan.ref_time, **sky)
    before = times_of(earlier, peaks_of(parents, earlier).candidates)
    last = history_of(parents[0], parents[0].seed, earlier, before)[-1]
    if options.min_growth is not None and last.excess is None:
        raise ParameterError.at(
            "min_growth", "needs a source whose rows have a 2F, and that knows its segments"
        )
    parameters = earlier.replace(**given.as_given(), t_coh=now.t_coh, statistic=STATISTIC)
    parameters = parameters.model_copy(update={"t_start": None, "t_span": None})
    share = _share_of_data(earlier, detectors_in(parents[0].seed.extra), setup)
    judge = Judge(earlier, before, parameters, now, share, options.mismatch, options.min_growth)
    return Stage(source, parents, setup, jobs, judge, plan.warnings)


def _share_of_data(earlier: Parameters, detectors: set[str], setup: Setup) -> float | None:
    """None if the stage has all the earlier data. Else how much it has, as a share of that."""
    old, new = earlier.segments, setup.observation.segments
    if old is None:
        return None
    in_both = duration(old) + duration(new) - duration(tuple(sorted((*old, *new))))
    if detectors <= set(setup.sfts.detectors) and in_both >= _SAME_DATA * duration(old):
        return None
    in_time = duration(new) / duration(old)
    return in_time * len(setup.sfts.detectors) / len(detectors) if detectors else in_time
