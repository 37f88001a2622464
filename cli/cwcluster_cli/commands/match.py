from pathlib import Path
from typing import Annotated, Any

import typer

from cwcluster_cli.commands.run import Output
from cwcluster_cli.options import Source, with_parameters
from cwcluster_cli.terminal import SHOWN, show_result
from cwcluster_schemas.files import check_output


def match(
    a: Source,
    b: Annotated[list[Path], typer.Argument(help="The same, or candidate files or folders.")],
    parameters: dict[str, Any],
    output: Output = None,
    top: Annotated[int | None, typer.Option(min=1, help="Only this many of A's best.")] = None,
    radius: Annotated[
        float, typer.Option(help="The most that tracks may differ, in the coarser search's bins.")
    ] = 3.0,
) -> None:
    """Keep the clusters of A that another search, B, confirms.

    They are compared by their tracks. The parameters say how to read B's candidate files, and when
    their data were taken.

    \b
    Example:
      cwcluster match H1.json L1.json -o both.json
      cwcluster match result.json pyfstat/*.dat --segments longer.txt -o confirmed.json
    """
    import cwcluster
    from cwcluster.formats.writers.files import check_result_path

    if output:
        check_output(output, a, *b)
        check_result_path(output)
    result = cwcluster.match(a, b, top=top, radius=radius, **parameters)
    if output:
        result.write(output)
    show_result(result, SHOWN)


def register(app: typer.Typer) -> None:
    app.command()(with_parameters(match))
