"""The density method behind the interface of methods."""

import importlib

from cwcluster.backends.selection import Selection
from cwcluster.methods.density.scales import derive_levels, derive_own_levels, derive_radii
from cwcluster.methods.interface import ClusterSnapshot, Findings, Method, Progress
from cwcluster.methods.times import derive_times
from cwcluster.model.candidates import Candidates
from cwcluster.model.observation import observation_of
from cwcluster.model.points import Points
from cwcluster_schemas.axes import OTHER_AXES
from cwcluster_schemas.parameters import Parameters


class Density(Method):
    # The occupants include sidelobes, which lie far from their source.
    regions_hold_occupants = False
    scores_depend_on = ("temperature",)

    def settle(
        self, parameters: Parameters, candidates: Candidates
    ) -> tuple[Parameters, list[str]]:
        notes = []
        for derive in derive_times, derive_levels, derive_radii:
            parameters, said = derive(parameters, candidates)
            notes += said
        return parameters, notes

    def settle_band(self, given: Parameters, settled: Parameters, band: Candidates) -> Parameters:
        return derive_own_levels(given, settled, band)

    def warm_up(self, parameters: Parameters) -> None:
        for module in "erfa", "cwcluster.methods.density.procedure":
            importlib.import_module(module)

    def find(self, points: Points, parameters: Parameters, progress: Progress | None) -> Findings:
        from cwcluster.methods.density.procedure import find_clusters

        varying = points.candidates.varying
        warnings = [
            f"{name} varies, but without tracks density ignores it: give --segments"
            for name in varying
            if name in OTHER_AXES and observation_of(parameters, varying) is None
        ]
        found = find_clusters(points, parameters, progress or (lambda *_: None))
        return Findings(found, Selection("numpy", "density runs on NumPy and SciPy"), warnings)

    def tuning_ranges(self, start: Parameters) -> dict[str, tuple[float, float]]:
        names = ("temperature", "track_radius", "sky_radius", "sidelobe_reach")
        return {name: (v / 3, v * 3) for name in names if (v := getattr(start, name))}

    def explain(self, snapshot: ClusterSnapshot, parameters: Parameters) -> str:
        cluster = snapshot.cluster
        lowered = cluster.background and f", after {cluster.background:.3g} off for what crosses it"
        return f"A peak gathered {snapshot.size} and scored {cluster.score:.4g}{lowered or ''}."
