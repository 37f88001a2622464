"""What a result says of the search's axes."""

from cwcluster.formats.readers.names import is_template_parameter, role_of
from cwcluster.formats.readers.table import listed
from cwcluster_schemas.axes import PAPER_AXES, SKY, SPINS
from cwcluster_schemas.errors import ParameterError
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.results import Range, Result


def searched_ranges(result: Result, parameters: Parameters) -> tuple[dict[str, Range], list[str]]:
    """The range on each axis, and a warning about any axis that the regions must leave out."""
    ranges = dict(result.ranges) or _from_clusters(result)
    for name in SKY:
        stated = getattr(parameters, name)
        if stated is None and name not in ranges:
            raise ParameterError.at(
                name,
                "the result has no sky position; give that of the search with `alpha` and `delta`",
            )
        if name not in ranges:
            ranges[name] = stated, stated
        elif stated != getattr(result.parameters, name) and ranges[name] != (stated, stated):
            raise ParameterError.at(name, "is for a result that has no sky position")
    extra = result.clusters[0].seed.extra if result.clusters else {}
    known = {*ranges, *SPINS, *["tp"] * ("tasc" in ranges)}
    unused = [
        name
        for name in extra
        if is_template_parameter(name) and role_of(name) not in known
        if any(cluster.seed.extra.get(name) for cluster in result.clusters)
    ]
    warning = f"the regions say nothing of {listed(unused)}: add those ranges yourself"
    return ranges, [warning] * bool(unused)


def _from_clusters(result: Result) -> dict[str, Range]:
    """Version 0.1 stored no ranges, and had higher spin-downs only among the extra columns."""
    values = {
        name: [end for cluster in result.clusters for end in getattr(cluster.extent, name)] or [0.0]
        for name in PAPER_AXES
    }
    for name in SPINS[2:]:
        ends = [end for file in result.provenance.inputs for end in file.ranges.get(name, ())]
        for cluster in result.clusters:
            ends += [float(v or 0) for n, v in cluster.seed.extra.items() if role_of(n) == name]
        if any(ends):
            values[name] = ends
    return {name: (min(ends), max(ends)) for name, ends in values.items()}
