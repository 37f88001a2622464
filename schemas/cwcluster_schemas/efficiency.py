"""What `cwcluster efficiency` takes and reports. A figure that it cannot give is null."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from cwcluster_schemas.evaluation import Estimate, Reason
from cwcluster_schemas.results import Range

LEVELS = (50, 90, 95)
"""The efficiencies, in per cent, whose amplitudes are given."""
COUNT = 30
"""Injections drawn at each amplitude, unless another number is asked for."""

Miss = Reason | Literal["outranked", "line", "no_cluster"]
Doubt = Literal["too_narrow", "cut_too_high", "no_toplist", "outside"]


class EfficiencyOptions(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, frozen=True)

    top: int | None = Field(ge=1)
    sqrt_sh: float | None = Field(gt=0)
    freq_step: float | None = Field(gt=0)
    h0: list[Annotated[float, Field(gt=0)]]
    count: int = Field(ge=1, le=1_000_000)
    seed: int = Field(ge=0)
    mismatch: float | None = Field(gt=0, le=1)
    workers: int | None = Field(ge=1)


class Verdict(BaseModel):
    injection: int = Field(description="Row of the table, from 0.")
    freq: float
    h0: float | None
    toplist: str | None = None
    recovered: bool | None = Field(None, description="Null if it could not be judged.")
    rank: int | None = Field(None, description="Of its best cluster in the whole search, from 1.")
    reason: Miss | Doubt | None = Field(None, description="Why it was missed, or not judged.")
    detail: str | None = Field(None, description="What is wrong with its toplist.")
    disturbed: bool = Field(False, description="It lies in a disturbed band, and is not fitted.")


class Point(BaseModel):
    """Injections of about one amplitude."""

    h0: float
    injections: int
    efficiency: Estimate


class Figures(BaseModel):
    """Of the injections in a range of frequency. An interval holds 95%, and may be open above."""

    freq: Range
    injections: int
    recovered: int
    unjudged: int
    fitted: int = Field(description="Those that were judged, and lie in no disturbed band.")
    h0_50: float | None = None
    h0_50_interval: tuple[float, float | None] | None = None
    h0_90: float | None = None
    h0_90_interval: tuple[float, float | None] | None = None
    h0_95: float | None = None
    h0_95_interval: tuple[float, float | None] | None = None
    depth_50: float | None = Field(None, description="sqrt_sh over h0, per root hertz.")
    depth_90: float | None = None
    depth_95: float | None = None
    add_h0: list[float] = Field([], description="Amplitudes that would bracket what is null.")
    points: list[Point] = []
    curve: list[tuple[float, float]] = Field([], description="The fit, as h0 and efficiency.")


class DisturbedBand(BaseModel):
    freq: Range
    reason: str


class Efficiency(Figures):
    schema_version: Literal[1] = 1
    version: str = Field(description="Of cwcluster.")
    top: int | None = Field(description="Null for all the clusters that the search kept.")
    sqrt_sh: float | None
    chance: float = Field(description="Share of the injections that noise alone would recover.")
    complete: bool = Field(description="False while some of Weave's jobs have not finished.")
    by_frequency: list[Figures]
    disturbed_bands: list[DisturbedBand] = Field(description="The figures do not hold there.")
    verdicts: list[Verdict]
    warnings: list[str]
    notes: list[str]
