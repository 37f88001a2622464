"""What the paper's two methods share: a regular grid in freq, f1dot and sky, and a backend."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from cwcluster.backends.interface import Backend, BackendFactory
from cwcluster.backends.selection import run_on_backend
from cwcluster.backends.threads import Threads
from cwcluster.methods.interface import Findings, Method, Progress, RawCluster
from cwcluster.methods.noise.sharing import Noise
from cwcluster.model.candidates import Candidates
from cwcluster.model.containment import grid_names
from cwcluster.model.points import Points
from cwcluster.model.settled import Settled
from cwcluster.model.sky import equatorial_to_cartesian, plane_tilt
from cwcluster.support.arrays import Floats, Ints, blocks
from cwcluster_schemas.axes import OTHER_AXES
from cwcluster_schemas.errors import ParameterError
from cwcluster_schemas.parameters import Parameters

# Squared distances must stay finite.
_MAX_STEPS = 1e100
_THRESHOLDS = ("seed_threshold", "occupant_threshold")


@dataclass(frozen=True, eq=False)
class GridPoints:
    """Sorted by `sky_x`, so that a backend can find a seed's sky neighbours by bisection."""

    rows: Ints
    """The input row of each point."""
    x: Floats
    """Frequency above the lowest, in steps of `df`."""
    y: Floats
    """Spin-down above the lowest, in steps of `df1dot`."""
    sky_x: Floats
    """On the sky plane, in pixels of `dsky`."""
    sky_y: Floats
    seeds: Ints
    """The points at or above `seed_threshold`, loudest first."""
    seed_statistics: Floats

    def __len__(self) -> int:
        return len(self.rows)

    def held_by(self, factory: BackendFactory) -> Backend:
        return factory(self.x, self.y, self.sky_x, self.sky_y)


class GridMethod(Method):
    required: ClassVar[tuple[str, ...]] = ("df", "df1dot", "dsky", *_THRESHOLDS)

    @abstractmethod
    def needs(self, grid: list[tuple[str, str]]) -> list[str]:
        """The parameters beyond steps and thresholds, given the pairs of `grid_names`."""

    @abstractmethod
    def clusters(
        self, points: GridPoints, backend: Backend, parameters: Parameters
    ) -> Iterator[RawCluster]:
        """With seeds and members as indices of `points`."""

    def check_early(self, parameters: Parameters) -> None:
        parameters.check_given(*_THRESHOLDS)

    def settle(
        self, parameters: Parameters, candidates: Candidates
    ) -> tuple[Parameters, list[str]]:
        grid = grid_names(candidates.ranges)
        steps = [step for _, step in grid]
        try:
            parameters.check_given(*steps, *_THRESHOLDS, *self.needs(grid))
        except ParameterError as error:
            missing = [fault.field for fault in error.faults if fault.field in steps]
            offer = f"`infer_spacings=True` would look for {', '.join(missing)} in the candidates. "
            advice = f'{offer * bool(missing)}`method="density"` needs none of them'
            raise ParameterError(f"{error}. {advice}", error.faults) from None
        return parameters, []

    def find(
        self, points: Points, settled: Settled, noise: Noise, progress: Progress | None
    ) -> Findings:
        parameters = settled.parameters
        grid = on_grid(points, parameters)
        is_seed = np.zeros(len(grid), bool)
        is_seed[grid.seeds] = True

        def run(factory: BackendFactory) -> list[RawCluster]:
            found, done = [], 0
            if progress:
                progress(done, len(grid.seeds))
            for one in self.clusters(grid, grid.held_by(factory), parameters):
                found.append(one)
                if progress:
                    done += int(np.count_nonzero(is_seed[one.members]))
                    progress(done, len(grid.seeds))
            return found

        found, backend = run_on_backend(parameters.backend, self.demand(points, parameters), run)
        for one in found:
            one.seed, one.members = int(grid.rows[one.seed]), grid.rows[one.members]
        warnings = [
            f"{name} varies, but {parameters.method} ignores it: candidates that differ only there "
            'fall into one cluster. `method="density"` uses every axis'
            for name in points.candidates.varying
            if name in OTHER_AXES
        ]
        return Findings(found, backend, warnings)


def on_grid(points: Points, parameters: Parameters) -> GridPoints:
    """An axis that does not vary may lack its step, since any serves."""
    candidates = points.candidates
    sky_x, sky_y = _project(candidates, points.rows, parameters)
    order = np.argsort(sky_x)
    rows = points.rows[order]
    sky_x = sky_x[order]
    sky_y = sky_y[order]
    del order

    seeds = np.flatnonzero(candidates.statistic[rows] >= parameters.require("seed_threshold"))
    # Put them in the order of `points.seeds`.
    seeds[np.argsort(points.seeds)] = seeds[np.argsort(rows[seeds])]
    return GridPoints(
        rows=rows,
        x=_in_steps(candidates.freq[rows], "df", parameters),
        y=_in_steps(candidates.f1dot[rows], "df1dot", parameters),
        sky_x=sky_x,
        sky_y=sky_y,
        seeds=seeds,
        seed_statistics=candidates.statistic[points.seeds],
    )


def _project(candidates: Candidates, rows: Ints, parameters: Parameters) -> tuple[Floats, Floats]:
    dsky = parameters.dsky or 1.0
    if not 1 / _MAX_STEPS < dsky < _MAX_STEPS:
        raise ParameterError.at("dsky", f"{dsky:g} is not a usable pixel size")
    sky_x, sky_y = np.empty(len(rows)), np.empty(len(rows))

    def fill(block: slice) -> None:
        x, y, _ = equatorial_to_cartesian(
            candidates.alpha[rows[block]], candidates.delta[rows[block]], plane_tilt(parameters)
        )
        sky_x[block], sky_y[block] = x / dsky, y / dsky

    list(Threads().each(fill, blocks(len(rows))))
    return sky_x, sky_y


def _in_steps(values: Floats, spacing: str, parameters: Parameters) -> Floats:
    """Rescale `values` in place. Subtracting first keeps the digits that tell bins apart."""
    if len(values):
        lowest, step = float(values.min()), getattr(parameters, spacing) or 1.0
        if not (float(values.max()) - lowest) / step < _MAX_STEPS:
            raise ParameterError.at(spacing, f"the candidates span over {_MAX_STEPS:g} steps")
        values -= lowest
        values /= step
    return values
