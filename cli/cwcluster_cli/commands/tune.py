import json
import math
from pathlib import Path
from typing import Annotated

import typer

from cwcluster_cli.options import check_output, with_parameters
from cwcluster_cli.terminal import progress_bar, say
from cwcluster_schemas.errors import InputError
from cwcluster_schemas.parameters import Parameters


def tune(
    bands: Annotated[list[Path], typer.Argument(help="A file for each band, or folders of them.")],
    parameters: Parameters,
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
    from cwcluster.evaluation import tuning
    from cwcluster.evaluation.bands import find_bands, load_band, truth_path
    from cwcluster.evaluation.measuring import can_measure, measure_containment
    from cwcluster.evaluation.report import evaluate
    from cwcluster.support.files import atomic_write
    from cwcluster_cli.figures import show_evaluation

    goal: tuning.Budget | tuning.Efficiency
    if budget is None and efficiency is not None and 0 < efficiency <= 1:
        goal, aim = tuning.Efficiency(efficiency), f"{100 * efficiency:g}% efficiency"
    elif efficiency is None and budget is not None and 0 <= budget < math.inf:
        goal, aim = tuning.Budget(budget), f"{budget:g} follow-ups per band"
    else:
        raise InputError("give either --efficiency, above 0 and at most 1, or --budget, 0 or more")
    if not 0 < coverage <= 1:
        raise InputError("--coverage should be above 0 and at most 1")
    held_paths = find_bands(holdout or [])
    paths = [p for p in find_bands(bands) if p.resolve() not in map(Path.resolve, held_paths)]
    check_output(output, *paths, *held_paths, *map(truth_path, paths + held_paths))
    used, held = ([load_band(path, parameters) for path in some] for some in (paths, held_paths))
    if not held:
        used, held = tuning.hold_out(used)
    tuning.check_split(used, held)

    parameters = parameters.replace(method=parameters.method_name)
    if not keep_containment and can_measure(used[0], parameters):
        box, said = measure_containment(used, parameters, coverage)
        say("\n".join(said))
        parameters = parameters.replace(**box, n99=2 * box["containment_sky"])
    with progress_bar("trials") as progress:
        tuned, is_met = tuning.tune(used, parameters, goal, trials, progress)
    if not is_met:
        say(f"warning: no setting tried reached {aim}; this is the nearest, with no min_score")
    with atomic_write(output) as stream:
        stream.write(_as_toml(tuned, f"Tuned by cwcluster tune for {aim}.").encode())

    say(f"tuned on: {', '.join(band.name for band in used)}")
    chosen = [
        *tuning.search_ranges(used[0], tuned),
        "max_clusters" if tuned.max_clusters else "min_score",
    ]
    say(
        f"wrote {output}: "
        + ", ".join(f"{name} = {getattr(tuned, name) or 'not set'}" for name in chosen)
    )
    say("the figures below are from the held-out bands")
    budgets = sorted({3, 10, 30, 100, 100 if budget is None else budget})
    show_evaluation(evaluate(held, tuned, {"before": parameters, "tuned": tuned}, budgets), budgets)


def _as_toml(parameters: Parameters, comment: str) -> str:
    """The values that differ from what the preset and the defaults give."""
    implied = Parameters.parse({"preset": parameters.preset}).model_dump() | {"preset": None}
    values = parameters.model_dump(exclude_none=True, exclude={"inputs_sha256"})
    lines = [
        f"{name} = {json.dumps(value, ensure_ascii=False)}"
        for name, value in values.items()
        if name == "method" or value != implied.get(name)
    ]
    return "\n".join([f"# {comment}", *lines, ""])


def register(app: typer.Typer) -> None:
    app.command()(with_parameters(tune))
