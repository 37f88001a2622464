from pathlib import Path
from typing import Annotated, Any

import typer

from cwcluster_cli.options import with_parameters
from cwcluster_cli.terminal import progress_bar
from cwcluster_schemas.files import check_output


def evaluate(
    bands: Annotated[list[Path], typer.Argument(help="A file for each band, or folders of them.")],
    parameters: dict[str, Any],
    compare: Annotated[
        list[str] | None,
        typer.Option(
            metavar="METHOD|FILE",
            help="Add a column: a method, or a config file laid over the parameters. Repeatable.",
        ),
    ] = None,
    budget: Annotated[
        list[float] | None,
        typer.Option(help="Follow-ups per band. Repeatable. Default: 3, 10, 30 and 100."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write every figure here, as JSON.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(help="Draw the curves here: .png, .pdf or .svg.")
    ] = None,
) -> None:
    """Measure noise rejection and efficiency on bands with known signals.

    A band NAME.txt.gz holds the injections in NAME.injections.csv, or only noise if there is no
    such file. NAME.segments.txt gives its segments. With no method chosen and no --compare, every
    method that has its parameters is shown.

    \b
    Example:
      cwcluster evaluate bands/ --config search.toml -o figures.json --plot curve.png
    """
    import cwcluster
    from cwcluster.evaluation.bands import files_of
    from cwcluster.evaluation.plot import check_plot
    from cwcluster_cli.figures import show_evaluation
    from cwcluster_schemas.evaluation import BUDGETS

    for target in (output, plot):
        check_output(target, *files_of(bands), *(compare or ()))
    if plot:
        check_plot(plot)
    budgets = budget or BUDGETS
    with progress_bar("bands") as progress:
        evaluation = cwcluster.evaluate(
            bands, compare=compare or (), budgets=budgets, progress=progress, **parameters
        )
    show_evaluation(evaluation, budgets)
    if output:
        evaluation.write(output)
    if plot:
        evaluation.write_plot(plot)


def register(app: typer.Typer) -> None:
    app.command()(with_parameters(evaluate))
