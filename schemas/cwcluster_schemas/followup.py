"""Which clusters to follow up, and how."""

from pydantic import BaseModel, ConfigDict, Field

MISMATCH = 0.2
"""A stage's default. The manual's page Follow-up has what it costs and loses."""


class FollowupOptions(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, frozen=True)

    top: int | None = Field(None, ge=1, description="Only this many of the best.")
    cluster: list[int] = Field([], description="Only this cluster's id. May be repeated.")
    seed_only: bool = Field(False, description="Only the seed's box: cheaper, but loses signals.")
    always_mirror: bool = Field(False, description="Also for clusters in one hemisphere.")
    ref_time: float | None = Field(
        None,
        ge=0,
        lt=1e10,
        description="GPS time to move the regions to; that of the search if it is unknown.",
    )
    containment_freq: float | None = Field(None, description="Half-width, Hz.")
    containment_f1dot: float | None = Field(None, description="Half-width, Hz/s.")
    containment_sky: float | None = Field(None, description="Half-width, sky pixels.")
    alpha: float | None = Field(None, description="Radians, if the result has no sky.")
    delta: float | None = Field(None, description="Radians, likewise.")

    @property
    def rows_needed(self) -> int | None:
        """Of a catalogue, whose rows are the ids."""
        return max(*self.cluster, 0) + 1 if self.cluster else self.top


class StageOptions(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, frozen=True)

    mismatch: float = Field(gt=0, le=1, description="The maximum of both of Weave's grids.")
    min_growth: float | None = Field(None, ge=0, description="Of mean 2F - 4, as the cut.")
    workers: int | None = Field(None, ge=1)


class MatchOptions(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, frozen=True)

    radius: float = Field(gt=0, le=1000, description="In bins of the coarser search.")
    top: int | None = Field(None, ge=1, description="Only this many of A's best.")
