"""The adaptive procedure behind the interface of methods."""

from collections.abc import Iterator, Sequence

import numpy as np

from cwcluster.backends.interface import Backend, BackendFactory
from cwcluster.backends.selection import Demand, run_on_backend
from cwcluster.methods.adcl.explanation import explain
from cwcluster.methods.adcl.panels import annuli_panel, sky_annuli_panel
from cwcluster.methods.adcl.procedure import find_clusters, iterations
from cwcluster.methods.grid import GridMethod, GridPoints, on_grid
from cwcluster.methods.interface import ClusterSnapshot, Outline, RawCluster, changed_error
from cwcluster.model.candidates import Candidates
from cwcluster.model.containment import GRID, PLANE
from cwcluster.model.points import Points, select_points
from cwcluster.support.cores import usable_cores
from cwcluster.support.pictures import Panel
from cwcluster_schemas.parameters import AdclParameters, Parameters
from cwcluster_schemas.results import Cluster

# With this scale the first sky bin covers the whole disc.
_WHOLE_SKY = 1e-250


def _demand(points: int, seeds: int) -> Demand:
    distances = seeds * points
    return Demand("grid", 3e-3 * seeds + 2e-8 * distances, 1e-9 * distances / usable_cores())


class Adcl(GridMethod):
    required = (*GridMethod.required, "n99")
    # The containment box of any method may come from n99.
    own_parameters = tuple(name for name in AdclParameters.model_fields if name != "n99")
    others_are = "shortlisted"
    swallowing_remedy = (
        "adcl scales its annuli to the band, so give a smaller `band_width`, lower "
        '`prominence_max`, or use `method="density"`'
    )

    def needs(self, grid: list[tuple[str, str]]) -> list[str]:
        return ["n99"] * (GRID["sky_x"] in grid)

    def demand(self, points: Points, parameters: Parameters) -> Demand:
        return _demand(len(points), len(points.seeds))

    def clusters(
        self, points: GridPoints, backend: Backend, parameters: Parameters
    ) -> Iterator[RawCluster]:
        return find_clusters(points, backend, parameters)

    def tuning_ranges(self, start: Parameters) -> dict[str, tuple[float, float]]:
        return {
            "prominence_max": (0.01, 0.5),
            "dominance_min": (0.01, 0.9),
            "goodness_max": (0.01, 0.5),
            "cf": (1.0, 3.0),
            "cs": (0.05, 1.2),
            "min_occupants": (1.0, 30.0),
        }

    def seconds_per_seed(self, parameters: Parameters) -> float:
        return float(parameters.fitter == "scipy")

    def explain(self, snapshot: ClusterSnapshot, parameters: Parameters) -> str:
        return explain(snapshot, parameters)

    def replay(
        self, clusters: Sequence[Cluster], candidates: Candidates, parameters: Parameters
    ) -> list[ClusterSnapshot]:
        """A result keeps no histograms, so the procedure runs again as far as is needed."""
        selected = select_points(candidates, parameters)
        points, last = on_grid(selected, parameters), max(cluster.id for cluster in clusters)
        # The demand allows for several seeds a cluster.
        demand = _demand(len(points), 8 * (last + 1))

        def run(factory: BackendFactory) -> list[ClusterSnapshot]:
            backend, snapshots = points.held_by(factory), []
            waiting = {cluster.seed.index: cluster for cluster in clusters}
            for found, seen in iterations(points, backend, parameters):
                if (cluster := waiting.pop(int(points.rows[found.seed]), None)) is None:
                    continue
                if cluster.outcome != found.outcome:
                    raise changed_error(cluster)
                shortlist = found.members
                if found.outcome != "no_overdensity":
                    shortlist = backend.members(
                        found.seed, seen.scale, seen.last_annulus, _WHOLE_SKY, 1
                    )
                others = points.rows[np.setdiff1d(shortlist, found.members)]
                snapshots.append(ClusterSnapshot(cluster, points.rows[found.members], others, seen))
                if not waiting:
                    return snapshots
            raise changed_error(next(iter(waiting.values())))

        return run_on_backend("auto", demand, run)[0]

    def outline(self, cluster: Cluster, parameters: Parameters) -> Outline:
        steps = {"freq": parameters.df, "f1dot": parameters.df1dot}
        widths = {name: (cluster.radius_f or 0) * (step or 0) for name, step in steps.items()}
        widths |= dict.fromkeys(PLANE, cluster.radius_sky or 0)
        return Outline({name: width for name, width in widths.items() if width}, is_round=True)

    def table_cells(self, cluster: Cluster) -> dict[str, str]:
        return {
            "outcome": cluster.outcome,
            "radius_f": "" if cluster.radius_f is None else f"{cluster.radius_f:.1f}",
            "radius_sky": "" if cluster.radius_sky is None else f"{cluster.radius_sky:.3f}",
            "hill": "" if not cluster.hill else "passed" if cluster.hill.passed else "failed",
        }

    def panels(self, snapshot: ClusterSnapshot, parameters: Parameters) -> list[Panel]:
        cluster, seen = snapshot.cluster, snapshot.diagnostics
        return [annuli_panel(cluster, seen), sky_annuli_panel(cluster, seen, parameters.dsky)]
