import itertools
from pathlib import Path
from typing import Annotated, Any

import typer

from cwcluster_cli.options import Verbose, with_parameters
from cwcluster_cli.terminal import progress_bar, show_result
from cwcluster_schemas.errors import InputError
from cwcluster_schemas.files import check_output

Files = Annotated[
    list[str],
    typer.Argument(help="Candidate files or folders, clustered as one batch; - is standard input."),
]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", help="Write the result here: .json, .csv, .fits or .parquet."),
]
Labelled = Annotated[
    Path | None, typer.Option(help="Write every input row here, with its cluster's id.")
]

PRINTED = 10


def run(
    files: Files,
    parameters: dict[str, Any],
    output: Output = None,
    labelled: Labelled = None,
    top: Annotated[
        int, typer.Option(min=0, metavar="N", help="How many clusters to print.")
    ] = PRINTED,
    verbose: Verbose = False,
    server: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Cluster on this service. Reads CWCLUSTER_TOKEN."),
    ] = None,
) -> None:
    """Cluster and rank the candidates of one or more toplists.

    \b
    Example:
      cwcluster run toplist.fits --segments segments.txt -o result.json
      cwcluster run toplist.txt.gz --config search.toml -o result.json
    """
    import cwcluster
    from cwcluster.formats.writers.files import check_result_path

    for path in filter(None, (output, labelled)):
        check_output(path, *files)
        check_result_path(path)
    check_distinct(output=output, labelled=labelled)
    if server and labelled and any(name == "-" or Path(name).is_fifo() for name in files):
        raise InputError(
            "with --server, --labelled reads the input twice, which a pipe cannot give"
        )
    with progress_bar("seeds") as progress:
        candidates = cwcluster.read_candidates(files, **parameters) if labelled else files
        if server:
            with cwcluster.Client(server) as client:
                result = client.cluster(files, progress=progress, **parameters)
        else:
            result = cwcluster.cluster(candidates, progress=progress, **parameters)
    if output:
        result.write(output)
    if labelled:
        cwcluster.write_labelled(result, candidates, labelled)
    show_result(result, top, verbose)


def check_distinct(**outputs: Path | None) -> None:
    given = [(flag, path) for flag, path in outputs.items() if path]
    for (flag, path), (other_flag, other) in itertools.combinations(given, 2):
        if path.resolve() == other.resolve():
            raise InputError(f"{path}: is named by both --{flag} and --{other_flag}")


def register(app: typer.Typer) -> None:
    app.command()(with_parameters(run))
