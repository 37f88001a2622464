"""A result in a line, and a cluster in a row, as the command and Python both show them."""

import re
from collections.abc import Sequence

from cwcluster_schemas.axes import AXES, PAPER_AXES
from cwcluster_schemas.results import Cluster, Result

# What was read, or follows from what was. Any other note may be a guess, or point to a signal.
_ROUTINE_NOTE = re.compile(
    r"\w+ = .*: (from the header|derived for each band)$"
    r"|\w+ = .*: (the only statistic|the search selected by it|the length of the segments)$"
    r"|(occupant_threshold|seed_threshold|temperature|track_radius|sidelobe_reach) = "
    r"|(segments|known_lines|hardware_injections) from "
    r"|tags on the "
)


def notes_to_check(result: Result) -> list[str]:
    return [note for note in result.notes if not _ROUTINE_NOTE.match(note)]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def headline(result: Result) -> str:
    counts, state = result.counts, "" if result.complete else " (INCOMPLETE)"
    clusters, dropped = counted(counts.clusters, "cluster"), counts.dropped_clusters
    match result.provenance.steps[-1:]:
        case ["stage"]:
            pending = sum(one.pending is not None for one in result.clusters)
            waiting = f", {pending:,} pending" if pending else ""
            survivors = counted(counts.clusters - pending, "survivor")
            return f"{survivors}, {dropped:,} cut{waiting}{state}"
        case ["match"]:
            return f"{clusters} confirmed, {dropped:,} not{state}"
    seeds, candidates = counted(counts.seeds, "seed"), counted(counts.candidates, "candidate")
    how = f"{result.parameters.method}, {result.backend}, {result.elapsed_seconds:.2f} s"
    return f"{clusters} from {seeds} among {candidates} ({how}){state}"


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.rjust, row, widths)) for row in rows]


def cells_of(cluster: Cluster) -> dict[str, object]:
    axes = {name: format(value, AXES[name].style) for name, value in cluster.seed.axes.items()}
    if cluster.history:
        return {"id": cluster.id, **axes, **later_cells(cluster)}
    # Only the annuli give a seed a choice of outcomes.
    has_outcome = cluster.nf is not None or cluster.outcome != "clustered"
    # The further axes come late, so that the first columns keep their places for a pipe.
    return {
        "id": cluster.id,
        **{name: axes.pop(name) for name in PAPER_AXES if name in axes},
        "score": f"{cluster.score:.2f}",
        "occupants": cluster.occupants,
        "outcome": cluster.outcome if has_outcome else "-",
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
    """A row for each. Columns that say nothing of any of them are left out."""
    rows = [cells_of(cluster) for cluster in clusters]
    names = dict.fromkeys(name for row in rows for name, cell in row.items() if cell != "-")
    order = dict.fromkeys([*max(rows, key=len, default={}), *names])
    return [{name: row.get(name, "-") for name in order if name in names} for row in rows]


def shown_count(expected: float | None) -> str:
    if expected is None:
        return ""
    return f"{expected:.2g}" if expected < 10 else f"{expected:.0f}"
