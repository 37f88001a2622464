import math
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, get_args

import typer

from cwcluster_cli.options import check_output, with_parameters
from cwcluster_cli.terminal import progress_bar
from cwcluster_schemas.config import load_config
from cwcluster_schemas.errors import InputError, shorten
from cwcluster_schemas.parameters import MethodName, Parameters

_METHODS = get_args(MethodName)
_BUDGETS = [3.0, 10.0, 30.0, 100.0]


def evaluate(
    bands: Annotated[list[Path], typer.Argument(help="A file for each band, or folders of them.")],
    parameters: Parameters,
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
    from cwcluster.evaluation import report
    from cwcluster.evaluation.bands import EvaluationBand, find_bands, load_band, truth_path
    from cwcluster.evaluation.plot import check_plot, plot_curves
    from cwcluster.support.files import atomic_write
    from cwcluster_cli.figures import show_evaluation

    if not all(0 <= value < math.inf for value in budget or ()):
        raise InputError("--budget should be a finite number, 0 or more")
    paths, setups = find_bands(bands), _setups(parameters, compare or [])
    for target in (output, plot):
        check_output(target, *paths, *map(truth_path, paths), *(compare or ()))
    if plot:
        check_plot(plot)
    budgets = budget or _BUDGETS
    with progress_bar("bands") as progress:

        def loaded() -> Iterator[EvaluationBand]:
            for done, path in enumerate(paths):
                if progress:
                    progress(done, len(paths))
                yield load_band(path, parameters)

        evaluation = report.evaluate(
            loaded(), parameters, setups, budgets, optional=len(setups) > 1 and not compare
        )
    show_evaluation(evaluation, budgets)
    if output:
        with atomic_write(output) as stream:
            stream.write(evaluation.model_dump_json().encode())
    if plot:
        plot_curves(evaluation, plot)


def _setups(parameters: Parameters, compare: list[str]) -> dict[str, Parameters]:
    from cwcluster.vetting.cuts import NO_CUTS

    if not compare and parameters.method == "auto":
        return {name: parameters.replace(method=name) for name in _METHODS}
    setups = {str(parameters.method_name): parameters}
    # A cut suits the scores of one set-up only.
    uncut = parameters.model_copy(update=NO_CUTS | {"method": parameters.method_name})
    for name in compare:
        if name in _METHODS:
            setups.setdefault(name, uncut.replace(method=name))
        elif Path(name).exists():
            setups[name] = uncut.replace(**load_config(Path(name)))
        else:
            known = ", ".join(_METHODS)
            raise InputError(f"--compare {shorten(name)}: neither a file nor one of {known}")
    return setups


def register(app: typer.Typer) -> None:
    app.command()(with_parameters(evaluate))
