"""The fixed-volume procedure that Singh et al. (2017) compare with."""

from collections.abc import Iterator

from cwcluster.backends.interface import Backend
from cwcluster.backends.selection import Demand
from cwcluster.methods.grid import GridMethod, GridPoints
from cwcluster.methods.interface import ClusterSnapshot, Outline, RawCluster
from cwcluster.methods.pool import Pool
from cwcluster.model.containment import given_half_widths, in_steps
from cwcluster.model.points import Points
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.results import Cluster


class Fixed(GridMethod):
    required = (*GridMethod.required, "containment_freq", "containment_f1dot", "containment_sky")

    def needs(self, grid: list[tuple[str, str]]) -> list[str]:
        return [width for width, _ in grid]

    def demand(self, points: Points, parameters: Parameters) -> Demand:
        return Demand("grid", len(points.seeds) * (2e-5 + 2e-9 * len(points)))

    def clusters(
        self, points: GridPoints, backend: Backend, parameters: Parameters
    ) -> Iterator[RawCluster]:
        pool, half_widths = Pool(points, backend), in_steps(parameters)
        for seed, statistic in pool.seeds():
            members = backend.box(seed, *half_widths)
            yield RawCluster(seed, members, score=statistic)
            pool.remove(members)

    def tuning_ranges(self, start: Parameters) -> dict[str, tuple[float, float]]:
        """The box is measured, which leaves only a cut."""
        return {"min_occupants": (1.0, 30.0)}

    def explain(self, snapshot: ClusterSnapshot, parameters: Parameters) -> str:
        return f"The seed was the loudest candidate left, and its fixed box held {snapshot.size}."

    def outline(self, cluster: Cluster, parameters: Parameters) -> Outline:
        return Outline(given_half_widths(parameters))
