from pathlib import Path
from typing import Annotated, Any, cast

import typer

from cwcluster_cli.options import with_parameters
from cwcluster_cli.terminal import print_table, progress_bar, say
from cwcluster_schemas.summary import counted
from cwcluster_schemas.survey import SurveySummary

_MAX_SHOWN = 10


def survey(
    files: Annotated[list[Path], typer.Argument(help="Candidate files, or folders of them.")],
    parameters: dict[str, Any],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="Folder to write, or to resume.")
    ],
    overlap: Annotated[
        float | None,
        typer.Option(help="How far a band looks past its edges, Hz. Default: a tenth of it."),
    ] = None,
    disturbed_excess: Annotated[
        float, typer.Option(help="Flag a band with this many times the seeds of those nearby.")
    ] = 5.0,
    format: Annotated[str, typer.Option(help="Of the catalogue: csv, fits or parquet.")] = "csv",
    workers: Annotated[
        int | None, typer.Option(min=1, help="Local processes. Default: one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Run on dask, whose workers see the same files."),
    ] = None,
    restart: Annotated[
        bool, typer.Option("--restart", help="Discard the work of an earlier run in DIR.")
    ] = False,
) -> None:
    """Cluster a whole search, band by band, into one catalogue.

    Run the same command again to resume.

    \b
    Example:
      cwcluster survey toplists/ --config search.toml -o survey
    """
    import cwcluster

    with progress_bar("files, noise, bands, catalogue") as progress:
        summary = cwcluster.run_survey(
            files,
            output,
            overlap=overlap,
            disturbed_excess=disturbed_excess,
            format=cast(Any, format),
            workers=workers,
            scheduler=scheduler,
            restart=restart,
            progress=progress,
            **parameters,
        )
    _show(summary, output / f"catalogue.{format}")
    if not summary.complete:
        raise typer.Exit(2 if all(failure.bad_input for failure in summary.failures) else 1)


def _show(summary: SurveySummary, catalogue: Path) -> None:
    for note in summary.notes:
        say(f"note: {note}")
    for warning in summary.warnings[:_MAX_SHOWN]:
        say(f"warning: {warning}")
    if len(summary.warnings) > _MAX_SHOWN:
        say(f"warning: and {len(summary.warnings) - _MAX_SHOWN:,} more in summary.json")
    disturbed = [band for band in summary.bands if band.disturbed]
    print(
        f"{counted(summary.clusters, 'cluster')} from {counted(len(summary.bands), 'band')}, "
        f"{len(disturbed):,} disturbed: {catalogue}{'' if summary.complete else ' (INCOMPLETE)'}"
    )
    if disturbed:
        shown = disturbed[:_MAX_SHOWN]
        print_table(
            ("band", "seeds", "clusters", "disturbed"),
            [(band.freq_min, band.seeds, band.clusters, band.reason) for band in shown],
        )
        if len(disturbed) > len(shown):
            print(f"... and {len(disturbed) - len(shown):,} more in bands.csv")
    for failure in summary.failures[:_MAX_SHOWN]:
        say(f"error: {failure.message}")
    if summary.failures:
        say(
            f"error: the catalogue is incomplete. {catalogue.with_name('summary.json')} names "
            f"every failure ({len(summary.failures):,}); mend them and run the command again"
        )


def register(app: typer.Typer) -> None:
    app.command()(with_parameters(survey))
