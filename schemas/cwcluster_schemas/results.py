"""The result of clustering one batch. What a step never reached is null."""

import bisect
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_serializer, model_validator

from cwcluster_schemas.axes import AXES, omitted_if_null, with_axes
from cwcluster_schemas.history import Match, Step
from cwcluster_schemas.parameters import ADDED_PARAMETERS, Parameters
from cwcluster_schemas.provenance import Provenance
from cwcluster_schemas.tags import ADDED_KINDS, Tag

Outcome = Literal["clustered", "no_overdensity", "no_sky_overdensity"]
Range = tuple[float, float]

ASSUMED_EPOCH = "give `ref_time` if you know it"
"""Ends the note on a reference time that neither the user nor a header gave."""


class _Finite(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class _OnAxes(_Finite):
    @property
    def axes(self) -> dict[str, Any]:
        """The values on the axes that are known."""
        return {name: value for name in AXES if (value := getattr(self, name)) is not None}

    if TYPE_CHECKING:

        def __getattr__(self, axis: str) -> Any: ...


@with_axes(float, "The ")
class Row(_OnAxes):
    """One of the input's candidates. Axes beyond the first four appear if they were searched."""

    index: int = Field(description="Input row, from 0.")
    freq: float
    f1dot: float
    alpha: float | None = Field(description="Null if neither a column nor a parameter gave it.")
    delta: float | None
    statistic: float


class Seed(Row):
    """The candidate that stands for a cluster."""

    extra: dict[str, int | float | str | None] = Field(
        default_factory=dict, description="The row's other columns."
    )


class Hill(_Finite):
    """The shape of the fitted over-density, before any reset of the radius."""

    prominence: float
    dominance: float | None
    goodness: float | None
    passed: bool


@with_axes(Range, "The ")
class Extent(_OnAxes):
    """The minimum and maximum among a cluster's occupants."""

    freq: Range
    f1dot: Range
    alpha: Range | None = Field(
        description="Continuous around the seed's alpha, so it may pass below 0 or above 2 pi."
    )
    delta: Range | None
    sky_x: Range | None
    sky_y: Range | None


class Cluster(_Finite):
    """Candidates that have one cause. Its id is its rank, from 0."""

    id: int
    occupants: int = Field(description="Distinct candidates, the seed included.")
    outcome: Outcome
    score: float = Field(description="What the clusters of a band are ranked by.")
    seed: Seed
    nf: int | None = None
    radius_f: float | None = Field(None, description="In grid steps, after any reset.")
    radius_sky: float | None = Field(None, description="In the unit of dsky.")
    hill: Hill | None = None
    background: float | None = Field(
        None, description="Taken off a density score as the sidelobe of a louder cluster."
    )
    second_peak: Row | None = Field(
        None,
        description="The loudest occupant that reaches seed_threshold, lies outside the seed's "
        "containment box, and has no louder occupant in its own. It may be another signal.",
    )
    extent: Extent
    both_hemispheres: bool = Field(description="Occupants lie on both sides of the sky plane.")
    false_alarm: float | None = Field(
        None,
        description="The probability that its band's noise alone gives a cluster this good. "
        "If it is null, a note says why.",
    )
    expected_noise: float | None = Field(
        None,
        description="How many noise clusters at least as good the whole input should hold. It "
        "orders the clusters, and is null when false_alarm is.",
    )
    tags: list[Tag] = Field(default_factory=list)
    added_tags: list[Tag] = Field(
        default_factory=list,
        exclude_if=lambda added: not added,
        description="A service puts tags of the kind `line` here, since the client of version 0.2 "
        "refuses them among `tags`.",
    )
    match: Match | None = omitted_if_null("What the latest other search saw on its track.")
    history: list[Step] = Field(
        default_factory=list,
        exclude_if=lambda history: not history,
        description="After `match` or `stage`: its first cluster, and then each stage.",
    )
    pending: str | None = omitted_if_null("Why a stage could not judge it yet.")
    cut: str | None = omitted_if_null("Why a stage dropped it.")

    @model_validator(mode="after")
    def _join_tags(self) -> Self:
        if self.added_tags:
            self.tags, self.added_tags = self.tags + self.added_tags, []
        return self


class Counts(BaseModel):
    rows: int
    candidates: int = Field(description="Distinct rows at or above occupant_threshold.")
    duplicates: int = Field(description="Rows at or above it that repeat another, up to rounding.")
    seeds: int = Field(description="Distinct rows at or above seed_threshold.")
    clusters: int
    single_occupant_clusters: int
    dropped_clusters: int = Field(description="Found, but left out by a cut such as min_occupants.")
    second_peaks: int = Field(0, description="Clusters that hold a second distinct peak.")


class BandUsed(_Finite):
    """One of the bands of a batch that is wider than `band_width`."""

    freq: Range = Field(description="What it owns, from the first up to the second.")
    parameters: dict[str, float] = Field(description="Those that differ from band to band.")


class Result(_Finite):
    schema_version: Literal[1] = 1
    parameters: Parameters
    added_parameters: dict[str, Any] = Field(
        default_factory=dict,
        exclude_if=lambda added: not added,
        description="Derived parameters that version 0.1 lacks. A service puts them here when the "
        "request named none, since that version's client refuses them among `parameters`.",
    )
    bands: list[BandUsed] = Field(
        default_factory=list,
        exclude_if=lambda bands: not bands,
        description="Absent if the batch was one band. What they hold overrules `parameters`.",
    )
    complete: bool = Field(
        True,
        exclude_if=lambda complete: complete,
        description="Absent, or false if work that failed or has not run may hide signals.",
    )
    backend: str
    backend_reason: str
    elapsed_seconds: float = Field(description="The clustering alone, without reading or writing.")
    counts: Counts
    warnings: list[str]
    notes: list[str] = Field(description="Choices made on the user's behalf.")
    provenance: Provenance
    ranges: dict[str, Range] = Field(
        default_factory=dict, description="The minimum and maximum of the input on each axis."
    )
    clusters: list[Cluster]
    labels: list[int] = Field(
        repr=False, description="The cluster id of each input row, -1 for none."
    )

    @model_validator(mode="after")
    def _join_parameters(self) -> Self:
        if self.added_parameters:
            self.parameters = self.parameters.replace(**self.added_parameters)
            self.added_parameters = {}
        return self

    @field_serializer("clusters")
    def _listed(self, clusters: Sequence[Cluster]) -> list[Cluster]:
        return list(clusters)


class ListedOnFirstUse:
    """A fresh result holds its clusters in columns, until `clusters` is asked for as a list."""

    def __init__(self, kind: type[list[Cluster]] = list) -> None:
        self._kind = kind

    def __get__(self, result: Result | None, _: type) -> list[Cluster]:
        if result is None:
            raise AttributeError("clusters")
        if not isinstance(held := clusters_of(result), self._kind):
            self.__set__(result, held := self._kind(held))
        return held

    def __set__(self, result: Result, clusters: list[Cluster]) -> None:
        result.__dict__["clusters"] = clusters


Result.clusters = ListedOnFirstUse()  # type: ignore[assignment]


def clusters_of(result: Result) -> Sequence[Cluster]:
    """For reading only. Unlike `result.clusters`, this need not keep them all as objects."""
    held: Sequence[Cluster] = result.__dict__["clusters"]
    return held


def with_clusters(result: Result, chosen: Sequence[Cluster], **changes: Any) -> Result:
    """A copy that holds only `chosen`, numbered in that order, and has no labels."""
    counts = {
        "clusters": len(chosen),
        "single_occupant_clusters": sum(one.occupants == 1 for one in chosen),
        "dropped_clusters": result.counts.dropped_clusters
        + max(result.counts.clusters - len(chosen), 0),
        "second_peaks": sum(one.second_peak is not None for one in chosen),
    }
    own = {
        "clusters": [one.model_copy(update={"id": rank}) for rank, one in enumerate(chosen)],
        "counts": result.counts.model_copy(update=counts),
        "labels": [],
    }
    return result.model_copy(update=own | changes)


def parameters_at(result: Result, freq: float) -> Parameters:
    """Those of the band that owns `freq`, or else of the last one below it."""
    if not result.bands:
        return result.parameters
    number = bisect.bisect_right(result.bands, freq, key=lambda band: band.freq[0])
    return result.parameters.model_copy(update=result.bands[max(number - 1, 0)].parameters)


def parameters_to_repeat(result: Result) -> Parameters:
    """Without those that each band derived for itself."""
    own = result.bands[0].parameters if result.bands else {}
    origins = {"origins": tuple(result.provenance.lists)}
    return result.parameters.model_copy(update=dict.fromkeys(own) | origins)


def for_any_client(result: Result) -> Result:
    """A copy to write, with the added parameters set apart. Reading it joins them again."""
    added = result.parameters.model_dump(mode="json", include=ADDED_PARAMETERS)
    parameters = result.parameters.model_copy(update=dict.fromkeys(added))
    return result.model_copy(update={"parameters": parameters, "added_parameters": added})


def with_added_tags_apart(cluster: Cluster) -> Cluster:
    """Likewise, for the kinds of tag that version 0.2 lacks."""
    if not (added := [tag for tag in cluster.tags if tag.kind in ADDED_KINDS]):
        return cluster
    older = [tag for tag in cluster.tags if tag not in added]
    return cluster.model_copy(update={"tags": older, "added_tags": added})
