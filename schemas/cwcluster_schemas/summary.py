"""A result in a line, and a cluster in a row, as the command and Python both show them."""

from collections.abc import Sequence

from cwcluster_schemas.axes import AXES, PAPER_AXES
from cwcluster_schemas.results import Cluster, Result


def headline(result: Result) -> str:
    counts, state = result.counts, "" if result.complete else " (INCOMPLETE)"
    match result.provenance.steps[-1:]:
        case ["stage"]:
            pending = sum(one.pending is not None for one in result.clusters)
            waiting = f", {pending:,} pending" if pending else ""
            survivors = counts.clusters - pending
            return f"{survivors:,} survivors, {counts.dropped_clusters:,} cut{waiting}{state}"
        case ["match"]:
            return f"{counts.clusters:,} clusters confirmed, {counts.dropped_clusters:,} not{state}"
    return (
        f"{counts.clusters:,} clusters from {counts.seeds:,} seeds among {counts.candidates:,} "
        f"candidates ({result.parameters.method}, {result.backend}, {result.elapsed_seconds:.2f} s)"
        + state
    )


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.rjust, row, widths)) for row in rows]


def cells_of(cluster: Cluster) -> dict[str, object]:
    axes = {name: format(value, AXES[name].style) for name, value in cluster.seed.axes.items()}
    if cluster.history:
        return {"id": cluster.id, **axes, **later_cells(cluster)}
    # The further axes come last, so that the other columns keep their places for a pipe.
    return {
        "id": cluster.id,
        **{name: axes.pop(name) for name in PAPER_AXES if name in axes},
        "score": f"{cluster.score:.2f}",
        "occupants": cluster.occupants,
        "outcome": cluster.outcome,
        "peak2": f"{cluster.second_peak.statistic:.2f}" if cluster.second_peak else "-",
        **axes,
        "false_alarm": "-" if cluster.false_alarm is None else f"{cluster.false_alarm:.2g}",
        "tags": ",".join(tag.kind for tag in cluster.tags) or "-",
        "expected_noise": shown_count(cluster.expected_noise) or "-",
    }


def later_cells(cluster: Cluster) -> dict[str, object]:
    """Of a cluster that has a history."""
    history, match = cluster.history, cluster.match
    merged = dict.fromkeys(first for step in history for first in step.merged)
    excesses = ("?" if step.excess is None else f"{step.excess:.0f}" for step in history)
    cells = {
        "first": ",".join(map(str, [history[0].cluster, *merged])),
        "statistic": f"{cluster.seed.statistic:.2f}",
        "excess": ">".join(excesses) if len(history) > 1 else "",
        "edges": ",".join(history[-1].edges),
        "matched": f"{match.statistic:.2f}" if match else "",
        "distance": f"{match.distance:.2f}" if match else "",
        "chance": shown_count(match.chance) if match else "",
        "tags": ",".join(tag.kind for tag in cluster.tags),
        "state": "pending" if cluster.pending else "",
    }
    return {name: text or "-" for name, text in cells.items()}


def table_of(clusters: Sequence[Cluster]) -> list[dict[str, object]]:
    """A row for each. After a match or a stage, columns that say nothing are left out."""
    rows = [cells_of(cluster) for cluster in clusters]
    if not (clusters and clusters[0].history):
        return rows
    names = dict.fromkeys(name for row in rows for name, cell in row.items() if cell != "-")
    order = dict.fromkeys([*max(rows, key=len), *names])
    return [{name: row.get(name, "-") for name in order if name in names} for row in rows]


def shown_count(expected: float | None) -> str:
    if expected is None:
        return ""
    return f"{expected:.2g}" if expected < 10 else f"{expected:.0f}"
