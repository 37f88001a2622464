"""What the command shows: results on standard output, everything else on standard error."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from cwcluster_schemas.axes import AXES, PAPER_AXES
from cwcluster_schemas.errors import shorten
from cwcluster_schemas.results import Cluster, Result, clusters_of


def say(message: str) -> None:
    """Print to standard error. A file's own text cannot move the cursor."""
    for line in message.split("\n"):
        print(shorten(line, 4000), file=sys.stderr)


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Plain columns that are never cut or wrapped, so that a pipe can read them."""
    cells = [[shorten(cell, 200) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)))


@contextmanager
def progress_bar(what: str) -> Iterator[Callable[[int, int], None] | None]:
    """Yield a callback for (done, total), or None if standard error is not a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(what, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def show_result(result: Result, top: int) -> None:
    for note in result.notes:
        say(f"note: {note}")
    for warning in result.warnings:
        say(f"warning: {warning}")
    counts = result.counts
    print(
        f"{counts.clusters:,} clusters from {counts.seeds:,} seeds among {counts.candidates:,} "
        f"candidates ({result.parameters.method}, {result.backend}, {result.elapsed_seconds:.2f} s)"
    )
    rows = [_cells(cluster) for cluster in clusters_of(result)[:top]]
    if rows:
        print_table(list(rows[0]), [list(row.values()) for row in rows])
        if counts.clusters > top:
            print(f"... and {counts.clusters - top:,} more")


def _cells(cluster: Cluster) -> dict[str, object]:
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
    }
