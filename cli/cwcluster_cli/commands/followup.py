import enum
from pathlib import Path
from typing import Annotated

import typer

from cwcluster_cli.terminal import say
from cwcluster_schemas.files import check_output


class Target(enum.StrEnum):
    weave = "weave"
    pyfstat = "pyfstat"
    condor = "condor"


def followup(
    result: Annotated[Path, typer.Argument(help="A result of cwcluster run, in any format.")],
    format: Annotated[
        Target,
        typer.Option(
            help="Arguments for lalpulsar_Weave, PyFstat priors, or a table for queue ... from."
        ),
    ] = Target.weave,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write here, not to standard output.")
    ] = None,
    top: Annotated[int | None, typer.Option(min=1, help="Only this many of the best.")] = None,
    cluster: Annotated[
        list[int] | None, typer.Option(metavar="ID", help="Only this cluster. May be repeated.")
    ] = None,
    seed_only: Annotated[
        bool,
        typer.Option("--seed-only", help="Only the seed's box: cheaper, but loses more signals."),
    ] = False,
    always_mirror: Annotated[
        bool,
        typer.Option("--always-mirror", help="Also for clusters that lie in one hemisphere."),
    ] = False,
    ref_time: Annotated[
        float | None,
        typer.Option(help="GPS time to move the regions to; that of the search if it is unknown."),
    ] = None,
    containment_freq: Annotated[float | None, typer.Option(help="Half-width, Hz.")] = None,
    containment_f1dot: Annotated[float | None, typer.Option(help="Half-width, Hz/s.")] = None,
    containment_sky: Annotated[float | None, typer.Option(help="Half-width, sky pixels.")] = None,
    alpha: Annotated[float | None, typer.Option(help="Radians, if the result has no sky.")] = None,
    delta: Annotated[float | None, typer.Option(help="Radians, likewise.")] = None,
) -> None:
    """Write a search region for each cluster.

    A region is the containment box around a seed, on the axes that were searched. For adcl and
    fixed it also holds the cluster's occupants.

    \b
    Example:
      cwcluster followup result.json --format weave --top 10 -o regions.txt
    """
    import cwcluster
    from cwcluster.model.epochs import fixed_notation

    check_output(output, result)
    found = cwcluster.read_result(result)
    plan = cwcluster.plan_followup(
        found,
        top=top,
        clusters=cluster or (),
        seed_only=seed_only,
        always_mirror=always_mirror,
        ref_time=ref_time,
        containment_freq=containment_freq,
        containment_f1dot=containment_f1dot,
        containment_sky=containment_sky,
        alpha=alpha,
        delta=delta,
    )
    if output:
        plan.write(output, format.value)
    else:
        print(plan.to_text(format.value), end="")
    for warning in (*found.warnings, *plan.warnings):
        say(f"warning: {warning}")
    say(
        f"{len(plan):,} regions for {len(plan.clusters):,} of {len(found.clusters):,} clusters, "
        f"at reference time {fixed_notation(plan.ref_time)}"
    )
    if format == Target.condor:
        say(plan.condor_recipe(output or "FILE"))


def register(app: typer.Typer) -> None:
    app.command()(followup)
