from pathlib import Path
from typing import Annotated, Any

import typer

from cwcluster_cli.options import (
    Ephemerides,
    Restart,
    Run,
    Scheduler,
    Source,
    Workers,
    with_regions,
)
from cwcluster_cli.terminal import SHOWN, progress_bar, progress_lines, show_result
from cwcluster_schemas.followup import MISMATCH

_Files = Annotated[list[str] | None, typer.Option(metavar="FILE", help="In place of the source's.")]


def stage(
    source: Source,
    regions: dict[str, Any],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="Folder to write, or to resume.")
    ],
    segments: Annotated[
        list[str], typer.Option(metavar="FILE", help="Those that this stage searches coherently.")
    ],
    sfts: Annotated[
        list[str],
        typer.Option(metavar="GLOB", help="SFT files, in quotes, or a folder. May be repeated."),
    ],
    ephemerides: Ephemerides = None,
    run: Run = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    mismatch: Annotated[float, typer.Option(help="The maximum of Weave's grids.")] = MISMATCH,
    min_growth: Annotated[
        float | None, typer.Option(help="Cut below this ratio of (mean 2F - 4). Default: derived.")
    ] = None,
    known_lines: _Files = None,
    hardware_injections: _Files = None,
    drop_tags: Annotated[
        str | None, typer.Option(help="Also cut those with these tags, separated by commas.")
    ] = None,
    restart: Restart = False,
) -> None:
    """Search the best clusters again with Weave, and keep those that behave as signals.

    Without --run it prepares the jobs for HTCondor. The same command again collects those that
    have finished. DIR/result.json has the survivors, and DIR is the next stage's source.

    \b
    Example:
      cwcluster stage result.json --top 50 --segments longer.txt --sfts 'data/*.sft' --run -o one
    """
    import cwcluster
    from cwcluster.stage.folder import has_started

    with progress_bar("jobs") as progress:
        result = cwcluster.run_stage(
            source,
            output,
            segments=segments,
            sfts=sfts,
            ephemerides=ephemerides,
            run=run,
            workers=workers,
            scheduler=scheduler,
            mismatch=mismatch,
            min_growth=min_growth,
            known_lines=known_lines or None,
            hardware_injections=hardware_injections or None,
            drop_tags=drop_tags,
            restart=restart,
            progress=progress or progress_lines("jobs"),
            **regions,
        )
    is_only_prepared = not (run or has_started(output))
    show_result(result, 0 if is_only_prepared else SHOWN)
    if any(one.pending for one in result.clusters) and not is_only_prepared:
        raise typer.Exit(1)


def register(app: typer.Typer) -> None:
    app.command()(with_regions(stage))
