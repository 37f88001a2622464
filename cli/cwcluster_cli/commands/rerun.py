from pathlib import Path
from typing import Annotated

import typer

from cwcluster_cli.options import check_output
from cwcluster_cli.terminal import progress_bar, say, show_result
from cwcluster_schemas.errors import InputError
from cwcluster_schemas.provenance import batch_checksum


def rerun(
    result: Annotated[Path, typer.Argument(help="A result of cwcluster run, in any format.")],
    files: Annotated[
        list[Path] | None, typer.Argument(help="The input files, if they have moved.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write the new result here.")
    ] = None,
) -> None:
    """Run a result again from its own parameters and inputs.

    Refuses inputs whose checksum has changed, and exits 1 if the clusters differ.

    \b
    Example:
      cwcluster rerun result.fits -o again.json
    """
    from cwcluster.formats.readers.loading import load_candidates
    from cwcluster.formats.writers.files import check_result_path, read_result, write_result
    from cwcluster.pipeline import cluster_candidates

    earlier = read_result(result)
    inputs = earlier.provenance.inputs
    files = files or [Path(file.name) for file in inputs if file.part == 0]
    if not files:
        raise InputError(f"{result}: came from a table in memory; name a file that holds it")
    check_output(output, result, *files)
    if output:
        check_result_path(output)
    # Every backend gives the same labels, and this machine may lack the earlier one.
    parameters = earlier.parameters.replace(backend="auto")
    candidates = load_candidates(files, parameters)
    before, now = ([file.sha256 for file in group] for group in (inputs, candidates.inputs))
    if before and batch_checksum(before) != batch_checksum(now):
        changed = [file.name for file in candidates.inputs if file.sha256 not in before]
        cause = f"{changed[0]} has another checksum" if changed else "a file is missing"
        raise InputError(f"these are not the inputs of {result}: {cause}")
    with progress_bar("seeds") as progress:
        again = cluster_candidates(candidates, parameters, progress)
    if output:
        write_result(again, output)
    show_result(again, 0)
    old, new = (
        [(c.seed.freq, c.occupants, c.extent.freq, c.extent.f1dot) for c in one.clusters]
        for one in (earlier, again)
    )
    verdict = "are the same as" if old == new else "differ from"
    say(f"the clusters {verdict} those of {result} (cwcluster {earlier.provenance.version})")
    raise typer.Exit(int(old != new))


def register(app: typer.Typer) -> None:
    app.command()(rerun)
