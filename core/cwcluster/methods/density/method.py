"""The density method behind the interface of methods."""

from cwcluster.backends.selection import Demand, run_on_backend
from cwcluster.methods.density.guests import hand_back, with_guests
from cwcluster.methods.density.scales import (
    derive_levels,
    derive_own_thresholds,
    derive_radii,
    learn_levels,
)
from cwcluster.methods.interface import ClusterSnapshot, Findings, Method, Progress
from cwcluster.methods.noise.sharing import Noise
from cwcluster.methods.times import derive_times
from cwcluster.model.candidates import Candidates
from cwcluster.model.points import Points
from cwcluster.model.settled import Settled
from cwcluster_schemas.axes import OTHER_AXES
from cwcluster_schemas.density import DensityParameters
from cwcluster_schemas.parameters import Parameters

# With NumPy.
_SECONDS_A_ROW, _SECONDS_A_SEED = 1e-5, 1e-4


class Density(Method):
    # The occupants include sidelobes, which lie far from their source.
    regions_hold_occupants = False
    own_parameters = tuple(DensityParameters.model_fields)
    score_is = (
        "in units of the statistic: that of the seed, raised by the loud candidates on "
        "nearly the same frequency track, and lowered by what lines and louder sources put there"
    )

    def settle(
        self, parameters: Parameters, candidates: Candidates
    ) -> tuple[Parameters, list[str]]:
        notes = []
        for derive in derive_times, derive_levels, derive_radii:
            parameters, said = derive(parameters, candidates)
            notes += said
        return parameters, notes

    def settle_band(self, given: Parameters, settled: Parameters, band: Candidates) -> Parameters:
        return derive_own_thresholds(given, settled, band)

    def learn(self, given: Parameters, settled: Settled, noise: Noise) -> Settled:
        return learn_levels(given, settled, noise)

    def demand(self, points: Points, parameters: Parameters) -> Demand:
        return Demand("density", _SECONDS_A_ROW * len(points) + _SECONDS_A_SEED * len(points.seeds))

    def find(
        self, points: Points, settled: Settled, noise: Noise, progress: Progress | None
    ) -> Findings:
        # SciPy is slow to import, and commands that only read a result need none of it.
        from cwcluster.methods.density.procedure import find_clusters

        warnings = [
            f"{name} varies, but without tracks density ignores it: give `segments`"
            for name in points.candidates.varying
            if name in OTHER_AXES and settled.observation is None
        ]
        report = progress or (lambda *_: None)
        seen = with_guests(points, noise.guests, settled.parameters)
        found, backend = run_on_backend(
            settled.parameters.backend,
            self.demand(points, settled.parameters),
            lambda new: find_clusters(seen, settled, noise, new(), report),
        )
        found, sidelobes = hand_back(found, points.candidates, noise.guests)
        return Findings(found, backend, warnings, sidelobes)

    def tuning_ranges(self, start: Parameters) -> dict[str, tuple[float, float]]:
        names = ("temperature", "track_radius", "sky_radius", "sidelobe_reach")
        return {name: (v / 3, v * 3) for name in names if (v := getattr(start, name))}

    def explain(self, snapshot: ClusterSnapshot, parameters: Parameters) -> str:
        cluster, threshold = snapshot.cluster, parameters.require("seed_threshold")
        seed, peak = cluster.seed.statistic, cluster.second_peak
        lowered = ""
        if background := cluster.background:
            lowered = (
                f", after subtracting {background:.3g} for lines and louder sources on its track"
            )
        sentences = [f"A peak gathered {snapshot.size} and scored {cluster.score:.4g}{lowered}."]
        if seed < threshold:
            sentences.append(
                f"Its seed, at {seed:.4g}, is below seed_threshold ({threshold:.4g}): a seed is "
                "where the weight is densest, and need not be loud itself."
            )
        if peak and peak.statistic > seed:
            sentences.append(
                f"Its second peak is louder than its seed ({peak.statistic:.4g} against "
                f"{seed:.4g}), but has less weight around it, or owes more to what crosses it."
            )
        return " ".join(sentences)
