from pathlib import Path
from typing import Annotated

import typer

from cwcluster_cli.options import check_output, with_parameters
from cwcluster_cli.terminal import progress_bar, show_result
from cwcluster_schemas.errors import InputError
from cwcluster_schemas.parameters import Parameters

Files = Annotated[
    list[str],
    typer.Argument(help="Candidate files or folders, clustered as one batch; - is standard input."),
]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", help="Write the result here: .json, .csv, .fits or .parquet."),
]
Top = Annotated[int, typer.Option(min=0, help="How many clusters to print.")]


def run(
    files: Files,
    parameters: Parameters,
    output: Output = None,
    labelled: Annotated[
        Path | None, typer.Option(help="Write every input row here, with its cluster's id.")
    ] = None,
    top: Top = 10,
    server: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Cluster on this service. Reads CWCLUSTER_TOKEN."),
    ] = None,
) -> None:
    """Cluster candidates.

    \b
    Example:
      cwcluster run toplist.fits --segments segments.txt -o result.json
      cwcluster run toplist.txt.gz --config search.toml -o result.json
    """
    from cwcluster.formats.readers.loading import load_candidates
    from cwcluster.formats.writers.files import check_result_path, write_labelled, write_result
    from cwcluster.pipeline import cluster_candidates

    for path in filter(None, (output, labelled)):
        check_output(path, *files)
        check_result_path(path)
    if output and labelled and output.resolve() == labelled.resolve():
        raise InputError(f"{output}: is named by both --output and --labelled")
    if server and labelled and any(name == "-" or Path(name).is_fifo() for name in files):
        raise InputError(
            "with --server, --labelled reads the input twice, which a pipe cannot give"
        )
    with progress_bar("seeds") as progress:
        if labelled or not server:
            candidates = load_candidates(files, parameters)
        if server:
            from cwcluster.client import Client

            with Client(server) as client:
                given = parameters.model_dump(exclude_unset=True)
                result = client.cluster(files, progress=progress, **given)
        else:
            result = cluster_candidates(candidates, parameters, progress)
    if output:
        write_result(result, output)
    if labelled:
        write_labelled(candidates, result, labelled)
    show_result(result, top)


def register(app: typer.Typer) -> None:
    app.command()(with_parameters(run))
