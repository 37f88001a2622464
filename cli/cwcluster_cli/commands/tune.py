from pathlib import Path
from typing import Annotated, Any

import typer

from cwcluster_cli.options import with_parameters
from cwcluster_cli.terminal import progress_bar, say
from cwcluster_schemas.files import check_output


def tune(
    bands: Annotated[list[Path], typer.Argument(help="A file for each band, or folders of them.")],
    parameters: dict[str, Any],
    output: Annotated[Path, typer.Option("--output", "-o", help="The config file to write.")],
    efficiency: Annotated[
        float | None, typer.Option(help="Seek the fewest noise clusters at this, such as 0.95.")
    ] = None,
    budget: Annotated[
        float | None,
        typer.Option(
            help="Seek the most signals for this many noise clusters, or best clusters, per band."
        ),
    ] = None,
    holdout: Annotated[
        list[Path] | None,
        typer.Option(help="A band or folder to report on. Repeatable. Default: a third of them."),
    ] = None,
    trials: Annotated[
        int, typer.Option(min=1, max=10_000, help="Maximum number of settings to try.")
    ] = 40,
    coverage: Annotated[
        float, typer.Option(help="Share of signals that the measured box holds on each axis.")
    ] = 0.9,
    keep_containment: Annotated[
        bool, typer.Option("--keep-containment", help="Use the given box; do not measure it.")
    ] = False,
) -> None:
    """Tune a method on bands with known signals, and write a config file.

    Bands are given as for evaluate. The figures printed come from bands that were not tuned on.

    \b
    Example:
      cwcluster tune bands/ --config search.toml --method density --budget 30 -o tuned.toml
    """
    import cwcluster
    from cwcluster.evaluation.bands import files_of
    from cwcluster_cli.figures import show_evaluation
    from cwcluster_schemas.evaluation import budgets_with

    check_output(output, *files_of([*bands, *(holdout or ())]))
    with progress_bar("trials") as progress:
        tuning = cwcluster.tune(
            bands,
            efficiency=efficiency,
            budget=budget,
            holdout=holdout or (),
            trials=trials,
            coverage=coverage,
            keep_containment=keep_containment,
            progress=progress,
            **parameters,
        )
    tuning.write(output)
    for line in *tuning.notes, *(f"warning: {warning}" for warning in tuning.warnings):
        say(line)
    say(f"wrote {output}; the figures below are from the held-out bands")
    show_evaluation(tuning.evaluation, budgets_with(budget))


def register(app: typer.Typer) -> None:
    app.command()(with_parameters(tune))
