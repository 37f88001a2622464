"""Regions as the follow-up programs take them."""

import json
import math
from collections.abc import Callable, Iterator, Mapping

from cwcluster.followup.regions import Plan, Region
from cwcluster.model.epochs import fixed_notation
from cwcluster.support.version import __version__
from cwcluster_schemas.axes import AXES, ORBIT, SKY, SPINS
from cwcluster_schemas.errors import InputError
from cwcluster_schemas.results import Range


def _name(region: Region, plan: Plan) -> str:
    place = f"{sum(region.ranges['freq']) / 2:.7f}Hz-" if plan.is_of_a_band else ""
    return f"{place}{region.cluster}-{region.part}" + "-mirror" * region.mirror


def _has_orbit(plan: Plan) -> bool:
    return any("asini" in region.ranges for region in plan.regions)


def _spins(plan: Plan, least: int) -> tuple[str, ...]:
    """The frequency and its derivatives, up to the last that is not zero."""
    used = [i for i, name in enumerate(SPINS) if any(any(r.ranges[name]) for r in plan.regions)]
    return SPINS[: 1 + max([least, *used])]


def _is_directed(plan: Plan) -> bool:
    return bool(plan.regions) and all(len({*r.ranges["delta"]}) == 1 for r in plan.regions)


def setup_arguments(plan: Plan) -> list[str]:
    """Those of lalpulsar_WeaveSetup that the regions decide."""
    spindowns = len(_spins(plan, 1)) - 1
    metric = ["--metric-type=directed"] if _is_directed(plan) else []
    return [f"--ref-time={fixed_notation(plan.ref_time)}", f"--spindowns={spindowns}", *metric]


def _weave_setup(plan: Plan) -> str:
    return " ".join(["lalpulsar_WeaveSetup", *setup_arguments(plan)])


def _with_slivers(plan: Plan) -> Iterator[tuple[Region, dict[str, Range]]]:
    """While it searches the sky, Weave refuses a spin-down that is fixed, so that gets a sliver."""
    spins = () if _is_directed(plan) else _spins(plan, 1)
    for region in plan.regions:
        ranges = dict(region.ranges)
        for name in (name for name in spins if ranges[name][0] == ranges[name][1]):
            value = ranges[name][0]
            sliver = max(abs(value) * 1e-9, 1e-40)
            ranges[name] = value - sliver, value + sliver
        yield region, ranges


def weave_ranges(plan: Plan) -> Iterator[tuple[Region, dict[str, Range]]]:
    """On the axes that Weave takes with this plan's set-up."""
    names = (*SKY, *_spins(plan, 1))
    for region, ranges in _with_slivers(plan):
        yield region, {name: ranges[name] for name in names}


def range_arguments(ranges: Mapping[str, Range]) -> list[str]:
    return [f"--{name}={low!r},{high!r}" for name, (low, high) in ranges.items()]


def for_weave(plan: Plan) -> str:
    """A line of arguments for each region. The reference time belongs to the setup file."""
    if _has_orbit(plan):
        raise InputError('Weave cannot search an orbit: use `format="pyfstat"` or "condor"')
    lines = [f"# {_weave_setup(plan)}"]
    for region, ranges in weave_ranges(plan):
        output = f"--output-file=weave-{_name(region, plan)}.fits"
        lines.append(" ".join([*range_arguments(ranges), output]))
    return "\n".join(lines) + "\n"


def for_pyfstat(plan: Plan) -> str:
    """JSON in which each region has a `theta_prior` for PyFstat's MCMC searches."""
    names = (*_spins(plan, 2), *SKY, *ORBIT * _has_orbit(plan))
    regions = [
        {
            "region": _name(region, plan),
            "cluster": region.cluster,
            "mirror": region.mirror,
            "position": dict(zip(("Alpha", "Delta"), region.position, strict=True)),
            "theta_prior": {AXES[name].pyfstat: _prior(region, name) for name in names},
        }
        for region in plan.regions
    ]
    tref = int(plan.ref_time) if plan.ref_time % 1 == 0 else plan.ref_time
    document = {"schema_version": 1, "version": __version__, "tref": tref}
    return json.dumps(document | {"binary": _has_orbit(plan), "regions": regions}, indent=2) + "\n"


def _prior(region: Region, name: str) -> object:
    lower, upper = _range(region, name)
    if name == "tasc":
        # PyFstat takes the time of periapsis.
        argps, periods = _range(region, "argp"), _range(region, "period")
        delays = [argp / (2 * math.pi) * period for argp in argps for period in periods]
        lower, upper = lower + min(delays), upper + max(delays)
    return lower if lower == upper else {"type": "unif", "lower": lower, "upper": upper}


def _range(region: Region, name: str) -> Range:
    return region.ranges.get(name, (0.0, 0.0))


def _condor_axes(plan: Plan) -> tuple[str, ...]:
    return *_spins(plan, 3), *SKY, *ORBIT * _has_orbit(plan)


def _condor_variables(plan: Plan) -> list[str]:
    ends = (f"{name}_{end}" for name in _condor_axes(plan) for end in ("min", "max"))
    # Not plain "cluster", which is HTCondor's own name for a batch of jobs.
    return ["region", "cluster_id", "mirror", "ref_time", *ends]


def condor_recipe(plan: Plan, table: str) -> list[str]:
    """What it takes to submit the table. Weave refuses a spin-down that its setup file lacks."""
    queue = f"submit with: queue {','.join(_condor_variables(plan))} from {table}"
    if _has_orbit(plan):
        return [queue]
    flags = " ".join(f"--{name}=$({name}_min),$({name}_max)" for name in (*SKY, *_spins(plan, 1)))
    arguments = f"for Weave: arguments = {flags} --output-file=weave-$(region).fits"
    return [f"set up with: {_weave_setup(plan)}", arguments, queue]


def for_condor(plan: Plan) -> str:
    """A row of the recipe's variables for each region. A header would be queued as a job."""
    names = _condor_axes(plan)
    rows = (
        [_name(region, plan), region.cluster, int(region.mirror), fixed_notation(plan.ref_time)]
        + [end for name in names for end in ranges.get(name, (0.0, 0.0))]
        for region, ranges in _with_slivers(plan)
    )
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


RENDERERS: dict[str, Callable[[Plan], str]] = {
    "weave": for_weave,
    "pyfstat": for_pyfstat,
    "condor": for_condor,
}
