from pathlib import Path
from typing import Annotated

import typer

from cwcluster_cli.options import Ephemerides, Restart, Run, Scheduler, Source, Workers
from cwcluster_cli.terminal import progress_bar, progress_lines, say
from cwcluster_schemas.efficiency import COUNT
from cwcluster_schemas.errors import ParameterError, shorten
from cwcluster_schemas.files import check_output


def efficiency(
    source: Source,
    injections: Annotated[
        Path | None, typer.Argument(help="A table with the search's axes and h0.")
    ] = None,
    toplists: Annotated[
        list[Path] | None,
        typer.Argument(help="One for each injection, in order, or a folder of them."),
    ] = None,
    top: Annotated[
        int | None, typer.Option(min=1, help="How many clusters are followed up. Default: all.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write every figure here, as JSON.")
    ] = None,
    plot: Annotated[Path | None, typer.Option(help="Draw it here: .png, .pdf or .svg.")] = None,
    sqrt_sh: Annotated[
        float | None, typer.Option(help="The noise per root hertz, for the sensitivity depth.")
    ] = None,
    freq_step: Annotated[
        float | None, typer.Option(help="Also give figures for ranges of this many Hz.")
    ] = None,
    candidates: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A result's inputs, if they have moved. Repeatable."),
    ] = None,
    sfts: Annotated[
        list[str] | None,
        typer.Option(metavar="GLOB", help="Make the toplists with Weave, from these. Repeatable."),
    ] = None,
    h0: Annotated[
        list[str] | None,
        typer.Option(metavar="H0,...", help="Draw injections at these amplitudes."),
    ] = None,
    count: Annotated[int, typer.Option(help="Injections drawn at each amplitude.")] = COUNT,
    seed: Annotated[int, typer.Option(help="Of the drawing.")] = 0,
    folder: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="For Weave's jobs. Default: OUT-jobs, for OUT.json."),
    ] = None,
    segments: Annotated[
        list[str] | None, typer.Option(metavar="FILE", help="The search's, if it lacks them.")
    ] = None,
    mismatch: Annotated[
        float | None, typer.Option(help="Of Weave's grids, if the search was not Weave's.")
    ] = None,
    ephemerides: Ephemerides = None,
    run: Run = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    restart: Restart = False,
) -> None:
    """Say which injections a search would have followed up, and the amplitudes that takes.

    Each toplist is from a search of one injection's neighbourhood, and takes the place of the
    search's rows there. With --sfts, Weave makes them, as it runs a stage. With neither, the
    injections are taken to be in the search already.

    \b
    Example:
      cwcluster efficiency result.json injections.csv toplists/ --top 100 -o found.json
    """
    import cwcluster
    from cwcluster.evaluation.plot import check_plot
    from cwcluster.stage.folder import has_started
    from cwcluster_cli.figures import show_efficiency

    inputs = [source, *filter(None, [injections]), *(toplists or ()), *(candidates or ())]
    for target in output, plot:
        check_output(target, *inputs, *(segments or ()))
    if plot:
        check_plot(plot)
    folder = folder or (output and output.with_name(f"{output.stem}-jobs"))
    with progress_bar("jobs and verdicts" if sfts else "verdicts") as progress:
        found = cwcluster.efficiency(
            source,
            injections,
            toplists or (),
            top=top,
            sqrt_sh=sqrt_sh,
            freq_step=freq_step,
            candidates=candidates or None,
            sfts=sfts,
            folder=folder,
            h0=[_amplitude(text) for some in h0 or () for text in some.split(",")],
            count=count,
            seed=seed,
            segments=segments or None,
            ephemerides=ephemerides,
            mismatch=mismatch,
            run=run,
            workers=workers,
            scheduler=scheduler,
            restart=restart,
            progress=progress or (progress_lines("jobs and verdicts") if sfts else None),
        )
    for note in found.notes:
        say(f"note: {note}")
    if sfts and folder and not (run or has_started(folder)):
        return
    if output:
        found.write(output)
    if plot:
        found.write_plot(plot)
    show_efficiency(found)
    if not found.complete:
        raise typer.Exit(1)


def _amplitude(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ParameterError.at("h0", f"'{shorten(text)}' is not a number") from None


def register(app: typer.Typer) -> None:
    app.command()(efficiency)
