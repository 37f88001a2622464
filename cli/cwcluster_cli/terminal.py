"""What the command shows: results on standard output, everything else on standard error."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from cwcluster_schemas.dialects import as_flags
from cwcluster_schemas.errors import shorten
from cwcluster_schemas.results import Result, clusters_of
from cwcluster_schemas.summary import aligned, counted, headline, notes_to_check, table_of

SHOWN = 20
"""How many clusters `match` and `stage` print."""


def say(message: str) -> None:
    """Print to standard error, with options as flags. A file's own text cannot move the cursor."""
    for line in message.split("\n"):
        print(shorten(as_flags(line), 4000), file=sys.stderr)


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Plain columns that are never cut or wrapped, so that a pipe can read them."""
    cells = [[shorten(cell, 200) for cell in row] for row in (header, *rows)]
    print("\n".join(aligned(cells)))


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


def progress_lines(what: str) -> Callable[[int, int], None]:
    """For a log, where there is no bar: a line at each tenth."""

    def report(done: int, total: int) -> None:
        if done and 10 * done // total > 10 * (done - 1) // total:
            say(f"{done:,} of {total:,} {what} have ended")

    return report


def show_result(result: Result, top: int, verbose: bool = True) -> None:
    notes = result.notes if verbose else notes_to_check(result)
    for note in notes:
        say(f"note: {note}")
    if routine := len(result.notes) - len(notes):
        say(f"(--verbose adds {counted(routine, 'note')} on what was read and derived)")
    for warning in result.warnings:
        say(f"warning: {warning}")
    counts = result.counts
    print(headline(result))
    rows = table_of(clusters_of(result)[:top])
    if rows:
        print_table(list(rows[0]), [list(row.values()) for row in rows])
        if counts.clusters > top:
            print(f"... and {counts.clusters - top:,} more")
