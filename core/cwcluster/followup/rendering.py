"""Regions as the follow-up programs take them."""

import json
from collections.abc import Callable

from cwcluster.followup.regions import Plan, Region
from cwcluster.formats.readers.epochs import fixed_notation
from cwcluster.version import __version__

_PYFSTAT_NAMES = {
    "freq": "F0",
    "f1dot": "F1",
    "f2dot": "F2",
    "f3dot": "F3",
    "alpha": "Alpha",
    "delta": "Delta",
}
_CONDOR_RANGES = ("freq", "f1dot", "f2dot", "f3dot", "alpha", "delta")
# Not plain "cluster", which is HTCondor's own name for a batch of jobs.
CONDOR_VARIABLES = (
    "region",
    "cluster_id",
    "mirror",
    "ref_time",
    *(f"{name}_{end}" for name in _CONDOR_RANGES for end in ("min", "max")),
)


def _name(region: Region) -> str:
    return f"{region.cluster}-{region.part}" + "-mirror" * region.mirror


def for_weave(plan: Plan) -> str:
    """A line of arguments for each region. The reference time belongs to the setup file."""
    used = [order for order in (2, 3) if any(any(getattr(r, f"f{order}dot")) for r in plan.regions)]
    spindowns = max(used, default=1)
    names = ["alpha", "delta", "freq", *(f"f{order + 1}dot" for order in range(spindowns))]
    setup = f"--ref-time={fixed_notation(plan.ref_time)} --spindowns={spindowns}"
    lines = [f"# lalpulsar_WeaveSetup {setup}"]
    for region in plan.regions:
        ranges = (f"--{name}={_weave_range(*getattr(region, name))}" for name in names)
        lines.append(f"{' '.join(ranges)} --output-file=weave-{_name(region)}.fits")
    return "\n".join(lines) + "\n"


def _weave_range(least: float, most: float) -> str:
    # While it searches the sky, Weave refuses a spin-down that is fixed.
    sliver = max(abs(least) * 1e-9, 1e-40) if least == most else 0
    return f"{least - sliver!r},{most + sliver!r}"


def for_pyfstat(plan: Plan) -> str:
    """JSON in which each region has a `theta_prior` for PyFstat's MCMC searches."""
    regions = [
        {
            "region": _name(region),
            "cluster": region.cluster,
            "mirror": region.mirror,
            "position": dict(zip(("Alpha", "Delta"), region.position, strict=True)),
            "theta_prior": {
                key: _prior(*getattr(region, name))
                for name, key in _PYFSTAT_NAMES.items()
                if name != "f3dot" or any(region.f3dot)
            },
        }
        for region in plan.regions
    ]
    tref = int(plan.ref_time) if plan.ref_time % 1 == 0 else plan.ref_time
    document = {"schema_version": 1, "version": __version__, "tref": tref, "regions": regions}
    return json.dumps(document, indent=2) + "\n"


def _prior(lower: float, upper: float) -> object:
    return lower if lower == upper else {"type": "unif", "lower": lower, "upper": upper}


def for_condor(plan: Plan) -> str:
    """A row of `CONDOR_VARIABLES` for each region. A header would be queued as a job."""
    rows = (
        [_name(region), region.cluster, int(region.mirror), fixed_notation(plan.ref_time)]
        + [end for name in _CONDOR_RANGES for end in getattr(region, name)]
        for region in plan.regions
    )
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


RENDERERS: dict[str, Callable[[Plan], str]] = {
    "weave": for_weave,
    "pyfstat": for_pyfstat,
    "condor": for_condor,
}
