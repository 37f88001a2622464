from pathlib import Path
from typing import Annotated

import typer

from cwcluster_cli.options import check_output
from cwcluster_cli.terminal import say


def report(
    result: Annotated[Path, typer.Argument(help="What `cwcluster run -o` wrote.")],
    files: Annotated[list[Path], typer.Argument(help="Its candidate files, in the same order.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", help="Ends in .html, .pdf or .png.")
    ] = Path("report.html"),
    top: Annotated[int, typer.Option(min=0, help="How many of the best clusters get panels.")] = 10,
    cluster: Annotated[
        list[int] | None, typer.Option(help="Draw this cluster's panels instead. May be repeated.")
    ] = None,
) -> None:
    """Draw a result: the band, a table of clusters, and how the best ones formed.

    A PNG holds the band, or with --cluster that cluster's panels.

    \b
    Example:
      cwcluster report result.json toplist.txt.gz -o report.html
    """
    from cwcluster.formats.readers.loading import load_candidates
    from cwcluster.formats.writers.files import read_result
    from cwcluster.report.files import write_report

    check_output(output, result, *files)
    stored = read_result(result)
    write_report(stored, load_candidates(files, stored.parameters), output, {*(cluster or ())}, top)
    say(f"wrote {output}")


def register(app: typer.Typer) -> None:
    app.command()(report)
