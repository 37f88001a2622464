"""One sentence on why a seed ended as it did."""

from cwcluster.methods.interface import ClusterSnapshot
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.results import Cluster, Hill


def explain(snapshot: ClusterSnapshot, parameters: Parameters) -> str:
    cluster, seen = snapshot.cluster, snapshot.diagnostics
    if cluster.outcome == "no_overdensity":
        return (
            f"The seed stayed alone: for no NF from {parameters.nf_max} down to "
            f"{parameters.nf_min} did the first annulus hold {parameters.cf:g} times the mean."
        )
    start = _shortlist_clause(cluster, parameters)
    shortlisted = f"{len(snapshot.members) + len(snapshot.others):,}"
    if cluster.outcome == "no_sky_overdensity" and seen.sky_histogram is not None:
        sky = seen.sky_histogram
        return (
            f"{start}, but on the sky annulus {sky.argmax() + 1} held {sky.max():,} of them "
            f"against {sky[0]:,} in the first, so the seed stayed alone."
        )
    if cluster.radius_sky is None:
        return f"{start}, and with one sky position all {shortlisted} were kept."
    return (
        f"{start}, and the sky cut at {cluster.radius_sky:.3g} rad kept "
        f"{cluster.occupants:,} of {shortlisted}."
    )


def _shortlist_clause(cluster: Cluster, parameters: Parameters) -> str:
    if cluster.hill is None:
        return "All remaining candidates shared the seed's frequency and spin-down"
    reach = f"candidates within {cluster.radius_f:,.0f} grid steps were shortlisted"
    if cluster.hill.passed:
        return f"The hill passed its tests, so {reach}"
    return f"The hill failed ({_failures(cluster.hill, parameters)}), so only {reach}"


def _failures(hill: Hill, p: Parameters) -> str:
    if hill.dominance is None or hill.goodness is None:
        return "the fit is not positive at the seed"
    checks = {
        f"prominence {hill.prominence:.3g} > {p.prominence_max:g}": (
            hill.prominence > p.prominence_max
        ),
        f"dominance {hill.dominance:.3g} < {p.dominance_min:g}": hill.dominance < p.dominance_min,
        f"goodness {hill.goodness:.3g} > {p.goodness_max:g}": hill.goodness > p.goodness_max,
    }
    return ", ".join(text for text, failed in checks.items() if failed)
