import itertools
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cwcluster_cli.commands.followup import write_regions
from cwcluster_cli.commands.run import PRINTED, Files, Labelled, Output, check_distinct
from cwcluster_cli.options import RegionsFormat, Target, Verbose, with_parameters, with_regions
from cwcluster_cli.terminal import print_table, progress_bar, say, show_result
from cwcluster_schemas.errors import InputError
from cwcluster_schemas.files import check_output
from cwcluster_schemas.jobs import ACTIVE, ServiceError
from cwcluster_schemas.reports import PANELS, report_format

if TYPE_CHECKING:
    from cwcluster.client import Client

Server = Annotated[
    str,
    typer.Option(
        metavar="URL", envvar="CWCLUSTER_SERVER", help="The service. Reads CWCLUSTER_TOKEN."
    ),
]
JobId = Annotated[str, typer.Argument(help="As submit printed it.")]

_LOCAL = "http://127.0.0.1:8000"


def _connect(server: str) -> "Client":
    from cwcluster.client import Client

    return Client(server)


def submit(
    files: Files,
    parameters: dict[str, Any],
    server: Server = _LOCAL,
    idempotency_key: Annotated[
        str | None, typer.Option(help="With the same key and input, you get the same job.")
    ] = None,
) -> None:
    """Queue a job on a service, and print its id without waiting.

    \b
    Example:
      cwcluster submit toplist.txt.gz --config search.toml --server http://127.0.0.1:8000
    """
    with _connect(server) as client:
        print(client.submit(files, idempotency_key=idempotency_key, **parameters).id)


def list_jobs(
    server: Server = _LOCAL,
    state: Annotated[
        str | None, typer.Option(help="Only queued, running, done, failed or cancelled jobs.")
    ] = None,
    limit: Annotated[int, typer.Option(min=1, help="How many jobs to print.")] = 50,
) -> None:
    """List your jobs on a service, newest first.

    \b
    Example:
      cwcluster list --state running --server http://127.0.0.1:8000
    """
    with _connect(server) as client:
        jobs = list(itertools.islice(client.jobs(state), limit + 1))  # type: ignore[arg-type]
    rows = [
        (
            job.id,
            job.state,
            f"{job.created:%Y-%m-%dT%H:%M:%SZ}",
            f"{job.progress.done}/{job.progress.total}",
            "-" if job.clusters is None else job.clusters,
            job.name,
        )
        for job in jobs[:limit]
    ]
    print_table(("id", "state", "created", "seeds", "clusters", "name"), rows)
    if len(jobs) > limit:
        say("there are more; raise --limit to see them")


def fetch(
    job: JobId,
    regions: dict[str, Any],
    server: Server = _LOCAL,
    output: Output = None,
    labelled: Labelled = None,
    report: Annotated[
        Path | None, typer.Option(help="Write a report here: .html, .pdf or .png.")
    ] = None,
    followup: Annotated[Path | None, typer.Option(help="Write search regions here.")] = None,
    format: RegionsFormat = Target.weave,
    top: Annotated[
        int | None,
        typer.Option(
            min=0,
            metavar="N",
            help="How many of the best clusters are printed, get panels in the report, and get "
            f"regions. Default: {PRINTED}, {PANELS} and all.",
        ),
    ] = None,
    wait: Annotated[bool, typer.Option(help="Wait for a job that has not ended.")] = True,
    verbose: Verbose = False,
) -> None:
    """Get a job's result, labelled rows, report or regions.

    --cluster chooses the report's panels as well as the regions.

    \b
    Example:
      cwcluster fetch $(cwcluster submit toplist.txt.gz -c search.toml) -o result.json
      cwcluster fetch $JOB --report report.html --followup regions.txt --top 20
    """
    from cwcluster.formats.writers.files import check_result_path, result_format

    check_distinct(output=output, labelled=labelled, report=report, followup=followup)
    for path in output, labelled, report, followup:
        check_output(path)
    if output:
        check_result_path(output)
    if labelled:
        result_format(labelled)
    if report:
        report_format(report)
    unused = regions.keys() - ({"clusters"} if report else set())
    if not followup and (unused or format != Target.weave):
        raise InputError("the options of regions need --followup FILE")
    if followup and top == 0:
        raise InputError("--top: should be 1 or more with --followup")

    with _connect(server) as client:
        if not wait and (state := client.job(job).state) in ACTIVE:
            raise ServiceError(f"the job is still {state}", 409)
        with progress_bar("seeds") as progress:
            result = client.result(job, progress=progress)
        if output:
            result.write(output)
        show_result(result, PRINTED if top is None else top, verbose)
        if labelled:
            client.write_labelled(job, labelled)
        if followup:
            write_regions(result, regions | {"top": top}, format, followup)
        if report:
            panels = PANELS if top is None else top
            client.write_report(job, report, top=panels, clusters=regions.get("clusters", ()))


def cancel(
    job: JobId,
    server: Server = _LOCAL,
    remove: Annotated[
        bool, typer.Option("--remove", help="Remove the job too, with its input and any result.")
    ] = False,
) -> None:
    """Stop a job on a service, and print its state.

    \b
    Example:
      cwcluster cancel 5f0c1e9a7b3d4c2e8a6f0b1d2c3e4f50 --server http://127.0.0.1:8000
    """
    with _connect(server) as client:
        if remove:
            client.remove(job)
        print("removed" if remove else client.cancel(job).state)


def register(app: typer.Typer) -> None:
    app.command()(with_parameters(submit))
    app.command("list")(list_jobs)
    app.command()(with_regions(fetch))
    app.command()(cancel)
