import enum
from pathlib import Path
from typing import Annotated

import typer

from cwcluster_cli.options import check_output
from cwcluster_cli.terminal import say
from cwcluster_schemas.errors import InputError
from cwcluster_schemas.parameters import Parameters


class Target(enum.StrEnum):
    weave = enum.auto()
    pyfstat = enum.auto()
    condor = enum.auto()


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
    from cwcluster.followup.regions import plan_followup
    from cwcluster.followup.rendering import RENDERERS, condor_recipe
    from cwcluster.formats.writers.files import read_result
    from cwcluster.model.epochs import fixed_notation
    from cwcluster.support.files import atomic_write

    check_output(output, result)
    Parameters.parse({"ref_time": ref_time})
    found = read_result(result)
    given = {
        "containment_freq": containment_freq,
        "containment_f1dot": containment_f1dot,
        "containment_sky": containment_sky,
        "alpha": alpha,
        "delta": delta,
    }
    if unknown := set(cluster or ()) - {one.id for one in found.clusters}:
        raise InputError(f"{result}: has no cluster {min(unknown)}")
    chosen = [one for one in found.clusters if not cluster or one.id in cluster][:top]
    plan = plan_followup(
        found,
        chosen,
        seed_only=seed_only,
        always_mirror=always_mirror,
        ref_time=ref_time,
        given=given,
    )
    text = RENDERERS[format](plan)
    if output:
        with atomic_write(output) as stream:
            stream.write(text.encode())
    else:
        print(text, end="")
    for warning in (*found.warnings, *plan.warnings):
        say(f"warning: {warning}")
    say(
        f"{len(plan.regions):,} regions for {len(chosen):,} of {len(found.clusters):,} clusters, "
        f"at reference time {fixed_notation(plan.ref_time)}"
    )
    if format == Target.condor:
        say("\n".join(condor_recipe(plan, str(output or "FILE"))))


def register(app: typer.Typer) -> None:
    app.command()(followup)
