from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cwcluster_cli.options import RegionsFormat, Source, Target, with_regions
from cwcluster_cli.terminal import say
from cwcluster_schemas.files import check_output

if TYPE_CHECKING:
    from cwcluster import Result


def followup(
    result: Source,
    regions: dict[str, Any],
    format: RegionsFormat = Target.weave,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write here, not to standard output.")
    ] = None,
) -> None:
    """Write a search region for each cluster.

    A region is the containment box around a seed, on the axes that were searched. For adcl and
    fixed it also holds the cluster's occupants.

    \b
    Example:
      cwcluster followup result.json --format weave --top 10 -o regions.txt
    """
    import cwcluster
    from cwcluster.formats.keywords import as_options

    check_output(output, result)
    found = cwcluster.read_result(result, top=as_options(regions).rows_needed)
    for warning in found.warnings:
        say(f"warning: {warning}")
    write_regions(found, regions, format, output)


def write_regions(
    found: "Result", regions: dict[str, Any], format: Target, output: Path | None
) -> None:
    import cwcluster
    from cwcluster.model.epochs import fixed_notation

    plan = cwcluster.plan_followup(found, **regions)
    if output:
        plan.write(output, format.value)
    else:
        print(plan.to_text(format.value), end="")
    for warning in plan.warnings:
        say(f"warning: {warning}")
    # Of a survey, only the best were loaded.
    counts, is_survey = found.counts, found.provenance.steps == ["survey"]
    total = counts.clusters + (counts.dropped_clusters if is_survey else 0)
    say(
        f"{len(plan):,} regions for {len(plan.clusters):,} of {total:,} clusters, "
        f"at reference time {fixed_notation(plan.ref_time)}"
    )
    if format == Target.condor:
        say(plan.condor_recipe(output or "FILE"))


def register(app: typer.Typer) -> None:
    app.command()(with_regions(followup))
