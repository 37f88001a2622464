from pathlib import Path
from typing import Annotated

import typer

from cwcluster_cli.options import Verbose
from cwcluster_cli.terminal import progress_bar, say, show_result
from cwcluster_schemas.files import check_output


def rerun(
    result: Annotated[Path, typer.Argument(help="A result of cwcluster run, in any format.")],
    files: Annotated[
        list[Path] | None, typer.Argument(help="The input files, if they have moved.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write the new result here.")
    ] = None,
    verbose: Verbose = False,
) -> None:
    """Run a result again from its own parameters and inputs.

    Refuses inputs whose checksum has changed, and exits 1 if anything but timings differs.

    \b
    Example:
      cwcluster rerun result.fits -o again.json
    """
    import cwcluster
    from cwcluster.formats.writers.files import check_result_path
    from cwcluster.rerun import input_paths

    earlier = cwcluster.read_result(result)
    files = files or input_paths(earlier, result)
    check_output(output, result, *files)
    if output:
        check_result_path(output)
    with progress_bar("seeds") as progress:
        again = cwcluster.reproduce(earlier, files, progress=progress)
    if output:
        again.result.write(output)
    show_result(again.result, 0, verbose)
    for label, lines in ("in this version", again.remarks), ("differs", again.differences):
        for line in lines:
            say(f"{label}: {line}")
    verdict = "differ from" if again.differences else "are the same as"
    say(f"the clusters {verdict} those of {result} (cwcluster {earlier.provenance.version})")
    raise typer.Exit(int(bool(again.differences)))


def register(app: typer.Typer) -> None:
    app.command()(rerun)
