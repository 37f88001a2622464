"""From the outputs that a stage has so far to its result."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from cwcluster.followup.peaks import history_of
from cwcluster.stage.children import Pool, find_children
from cwcluster.stage.planning import Stage
from cwcluster.stage.weave import Output
from cwcluster.support.version import __version__
from cwcluster_schemas.results import ASSUMED_EPOCH, Cluster, Result, with_clusters

Outcomes = dict[str, Output | str]
"""By the job's name: its output, or why there is none."""

_LACKING = "the source was incomplete, so signals may be missing that no job here looks for"
_NAMES_SHOWN, _REASONS_SHOWN = 10, 10


def collect(stage: Stage, outcomes: Outcomes) -> tuple[Result, Result]:
    """The survivors followed by the parents that are pending, and what was cut."""
    outputs = {name: one for name, one in outcomes.items() if isinstance(one, Output)}
    pending = _pending(stage, outcomes)
    judged = [one for one in stage.parents if one.id not in pending]
    survivors, cut = _sorted_out(stage, judged, outputs) if judged else ([], [])

    source, judge = stage.source, stage.judge
    provenance = {
        "version": __version__,
        "inputs": [file for one in outputs.values() for file in one.rows.inputs],
        "lists": list(judge.parameters.origins),
        "steps": [*source.provenance.steps, "stage"],
    }
    inherited = [_LACKING] if _lacks_parents(stage) else []
    result = with_clusters(
        source,
        [*survivors, *pending.values()],
        parameters=judge.parameters,
        complete=not (pending or inherited),
        elapsed_seconds=sum(one.seconds for one in outputs.values()),
        provenance=source.provenance.model_copy(update=provenance),
        warnings=[
            *inherited,
            *stage.warnings,
            *_unfinished(outcomes),
            *_doubts_of_the_cut(stage, survivors),
        ],
        notes=[
            *(note for note in source.notes if note.endswith(ASSUMED_EPOCH)),
            *([_summary(len(judged), survivors, cut)] if judged else []),
        ],
    )
    result.counts.dropped_clusters = len(cut)
    rest = with_clusters(result, cut, notes=[], warnings=[])
    rest.counts.dropped_clusters = 0
    return result, rest


def _pending(stage: Stage, outcomes: Outcomes) -> dict[int, Cluster]:
    """A parent is judged only once all its jobs have finished."""
    reasons = defaultdict[int, list[str]](list)
    for job in stage.jobs:
        if isinstance(reason := outcomes[job.name], str):
            reasons[job.region.cluster].append(f"job {job.name}: {reason}")
    pending = {}
    for one in (one for one in stage.parents if one.id in reasons):
        history = history_of(one, one.seed, stage.judge.earlier, stage.judge.before)
        changes = {"pending": "; ".join(reasons[one.id]), "history": history, "cut": None}
        pending[one.id] = one.model_copy(update=changes)
    return pending


def _sorted_out(
    stage: Stage, parents: Sequence[Cluster], outputs: dict[str, Output]
) -> tuple[list[Cluster], list[Cluster]]:
    judge, pool = stage.judge, Pool.of(stage.jobs, outputs)
    before = judge.before or judge.now
    children = find_children(parents, judge.earlier, before, stage.jobs, pool, judge.now)
    survivors, cut = judge.sort(children, pool)
    for rank, one in (*enumerate(survivors), *enumerate(cut)):
        one.history[-1].cluster = rank
    return survivors, cut


def _lacks_parents(stage: Stage) -> bool:
    """An earlier stage's pending clusters are made up for if this one searches them all."""
    source = stage.source
    if source.complete:
        return False
    pending = {one.id for one in source.clusters if one.pending}
    is_made_up = pending and pending <= {one.id for one in stage.parents}
    return _LACKING in source.warnings or not is_made_up


def _unfinished(outcomes: Outcomes) -> Iterator[str]:
    names = defaultdict[str, list[str]](list)
    for name, reason in outcomes.items():
        if isinstance(reason, str):
            names[reason].append(name)
    if not names:
        return
    yield (
        f"the result is incomplete: {sum(map(len, names.values())):,} of {len(outcomes):,} jobs "
        "have not finished. Their parents are kept as pending, each with its job's name"
    )
    for reason, some in list(names.items())[:_REASONS_SHOWN]:
        if len(some) == len(outcomes) > _NAMES_SHOWN:
            yield f"each job: {reason}"
            continue
        more = f" and {len(some) - _NAMES_SHOWN:,} more" if len(some) > _NAMES_SHOWN else ""
        yield f"{', '.join(some[:_NAMES_SHOWN])}{more}: {reason}"


def _doubts_of_the_cut(stage: Stage, survivors: Sequence[Cluster]) -> Iterator[str]:
    if (share := stage.judge.share) is not None:
        yield (
            f"this stage leaves out data of the search before, and has {share:.0%} as much. The "
            "cut takes their noise to be alike; if this stage's is worse, use `min_growth`"
        )
    if untested := sum(one.history[-1].least_excess is None for one in survivors):
        yield (
            f"{untested:,} survivors had no 2F and segments to compare with, so only tags could "
            "cut them"
        )


def _summary(parents: int, survivors: Sequence[Cluster], cut: Sequence[Cluster]) -> str:
    reasons = Counter(str(one.cut).partition(":")[0] for one in cut)
    said = ", ".join(f"{count:,} {reason}" for reason, count in reasons.most_common())
    merged = sum(len(one.history[-1].merged) for one in survivors)
    on_edges = sum(bool(one.history[-1].edges) for one in survivors)
    return (
        f"{parents:,} parents gave {len(survivors):,} survivors, of which {on_edges:,} lie on an "
        f"edge. {merged:,} converged on another's source. Peaks cut: {said or 'none'}"
    )
