from pathlib import Path
from typing import Annotated

import typer

from cwcluster_cli.options import Source
from cwcluster_cli.terminal import say
from cwcluster_schemas.files import check_output
from cwcluster_schemas.reports import PANELS


def report(
    result: Source,
    files: Annotated[
        list[Path] | None, typer.Argument(help="For one batch: its candidate files, in order.")
    ] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", help="Ends in .html, .pdf or .png.")
    ] = Path("report.html"),
    top: Annotated[
        int, typer.Option(min=0, help="How many of the best clusters get panels.")
    ] = PANELS,
    cluster: Annotated[
        list[int] | None, typer.Option(help="Draw this cluster's panels instead. May be repeated.")
    ] = None,
) -> None:
    """Draw a result: the band, a table of clusters, and how the best ones formed.

    A PNG holds the band, or with --cluster that cluster's panels. Without files, the report shows
    the whole search or the stages, and numbers the best clusters.

    \b
    Example:
      cwcluster report result.json toplist.txt.gz -o report.html
      cwcluster report survey -o survey.html
    """
    import cwcluster

    check_output(output, result, *files or ())
    cwcluster.write_report(result, files or None, output, top=top, clusters=cluster or ())
    say(f"wrote {output}")


def register(app: typer.Typer) -> None:
    app.command()(report)
