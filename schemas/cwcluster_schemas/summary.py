"""A result in a line, and a cluster in a row, as the command and Python both show them."""

from collections.abc import Sequence

from cwcluster_schemas.axes import AXES, PAPER_AXES
from cwcluster_schemas.results import Cluster, Result


def headline(result: Result) -> str:
    counts = result.counts
    return (
        f"{counts.clusters:,} clusters from {counts.seeds:,} seeds among {counts.candidates:,} "
        f"candidates ({result.parameters.method}, {result.backend}, {result.elapsed_seconds:.2f} s)"
    )


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.rjust, row, widths)) for row in rows]


def cells_of(cluster: Cluster) -> dict[str, object]:
    axes = {name: format(value, AXES[name].style) for name, value in cluster.seed.axes.items()}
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


def shown_count(expected: float | None) -> str:
    if expected is None:
        return ""
    return f"{expected:.2g}" if expected < 10 else f"{expected:.0f}"
