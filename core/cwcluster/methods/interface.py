"""What every method offers. No code outside a method's own folder asks which one ran."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import numpy as np

from cwcluster.backends.selection import Demand, Selection
from cwcluster.methods.noise.profile import Source
from cwcluster.methods.noise.sharing import Noise
from cwcluster.model.candidates import Candidates
from cwcluster.model.points import Points
from cwcluster.model.settled import Settled
from cwcluster.support.arrays import Ints
from cwcluster.support.pictures import Panel
from cwcluster_schemas.errors import InputError
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.results import Cluster, Outcome
from cwcluster_schemas.tags import LINE_KINDS, Tag

Progress = Callable[[int, int], object]
"""Called with the seeds dealt with and their total. An exception from it stops the work."""


class RawHill(NamedTuple):
    prominence: float
    dominance: float | None
    goodness: float | None
    passed: bool


@dataclass(slots=True, eq=False)
class RawCluster:
    """`seed` and `members` are input rows once a method hands them on. The seed is a member."""

    seed: int
    members: Ints
    score: float
    outcome: Outcome = "clustered"
    nf: int | None = None
    radius_f: float | None = None
    radius_sky: float | None = None
    hill: RawHill | None = None
    background: float | None = None
    false_alarm: float | None = None
    expected_noise: float | None = None
    tags: tuple[Tag, ...] = ()
    second_peak: int | None = None
    swallowed: tuple[float, ...] = ()
    """The statistic of each distinct peak that it holds far from its seed."""

    @property
    def is_line(self) -> bool:
        return any(tag.kind in LINE_KINDS for tag in self.tags)


def labels_of(found: Sequence[RawCluster], rows: int) -> Ints:
    """For each row: its cluster's place in `found`, or -1."""
    labels = np.full(rows, -1, np.int64)
    for number, one in enumerate(found):
        labels[one.members] = number
    return labels


@dataclass(frozen=True)
class Findings:
    clusters: list[RawCluster]
    """Best first."""
    backend: Selection
    warnings: list[str] = field(default_factory=list)
    sidelobes: list[tuple[Source, Ints]] = field(default_factory=list)
    """The rows that belong with a source of another band."""


@dataclass(frozen=True, eq=False)
class ClusterSnapshot:
    """A cluster as it formed: its members' input rows, and those of others that it left out."""

    cluster: Cluster
    members: Ints
    others: Ints
    diagnostics: Any = None
    """For the method's own explanation and panels."""

    @property
    def size(self) -> str:
        occupants = self.cluster.occupants
        return "the seed alone" if occupants == 1 else f"{occupants:,} candidates"


@dataclass(frozen=True)
class Outline:
    """The cut around a seed, by the coordinates of the containment box."""

    half_widths: Mapping[str, float] = field(default_factory=dict)
    is_round: bool = False


class Method(ABC):
    regions_hold_occupants: ClassVar[bool] = True
    """Whether a signal may be anywhere among the occupants, and not only at a cluster's peaks."""
    required: ClassVar[tuple[str, ...]] = ()
    """The parameters that it cannot derive for an all-sky search."""
    own_parameters: ClassVar[tuple[str, ...]] = ()
    """Those that nothing uses under another method."""
    score_is: ClassVar[str] = "the statistic of the seed"
    """Of a cluster, for a report."""
    others_are: ClassVar[str] = "nearby"
    swallowing_remedy: ClassVar[str | None] = None
    """None if its clusters take in distant peaks only on purpose, or not at all."""

    @abstractmethod
    def settle(
        self, parameters: Parameters, candidates: Candidates
    ) -> tuple[Parameters, list[str]]:
        """Derive what is missing, with a note for each choice, or raise `ParameterError`."""

    def settle_band(self, given: Parameters, settled: Parameters, band: Candidates) -> Parameters:
        """For one band of a wider batch, whose parameters are `settled`."""
        return settled

    def learn(self, given: Parameters, settled: Settled, noise: Noise) -> Settled:
        """With the parameters that follow from a band's noise."""
        return settled

    def check_early(self, parameters: Parameters) -> None:  # noqa: B027
        """Refuse now what no candidates could make good."""

    @abstractmethod
    def demand(self, points: Points, parameters: Parameters) -> Demand:
        """What `find` will ask of a backend."""

    @abstractmethod
    def find(
        self, points: Points, settled: Settled, noise: Noise, progress: Progress | None
    ) -> Findings:
        """The clusters of one band."""

    @abstractmethod
    def tuning_ranges(self, start: Parameters) -> dict[str, tuple[float, float]]:
        """What `tune` searches. `start` is settled."""

    @abstractmethod
    def explain(self, snapshot: ClusterSnapshot, parameters: Parameters) -> str:
        """One sentence on why a cluster came out as it did."""

    def seconds_per_seed(self, parameters: Parameters) -> float:
        """Zero unless that is known to be slow."""
        return 0.0

    def replay(
        self, clusters: Sequence[Cluster], candidates: Candidates, parameters: Parameters
    ) -> list[ClusterSnapshot] | None:
        """None if the labels tell all that there is to show."""
        return None

    def outline(self, cluster: Cluster, parameters: Parameters) -> Outline:
        return Outline()

    def table_cells(self, cluster: Cluster) -> dict[str, str]:
        """The method's own columns in a report, by heading."""
        return {}

    def panels(self, snapshot: ClusterSnapshot, parameters: Parameters) -> list[Panel]:
        """The method's own, for a report."""
        return []


def changed_error(cluster: Cluster) -> InputError:
    return InputError(
        f"cluster {cluster.id} does not form again from these candidates: they, or the version "
        "of cwcluster, differ from the result's. Cluster them again"
    )
