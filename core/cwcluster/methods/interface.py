"""A cluster as a method reports it."""

from dataclasses import dataclass

from cwcluster.support.arrays import Ints
from cwcluster_schemas.results import Hill, Outcome


@dataclass(slots=True, eq=False)
class RawCluster:
    """`seed` and `members` are indices of `Points`. The members include the seed."""

    seed: int
    members: Ints
    score: float
    outcome: Outcome = "clustered"
    nf: int | None = None
    radius_f: float | None = None
    radius_sky: float | None = None
    hill: Hill | None = None
    background: float | None = None
