"""What `cwcluster evaluate` reports. A figure that the bands cannot give is null."""

from typing import Literal

from pydantic import BaseModel, Field

from cwcluster_schemas.parameters import Parameters

Criterion = Literal["box", "track"]
Reason = Literal["undetectable", "cut", "swallowed", "misplaced", "unclustered"]

BUDGETS = (3.0, 10.0, 30.0, 100.0)
"""Follow-ups per band at which figures are given, unless others are asked for."""


def budgets_with(budget: float | None) -> list[float]:
    return sorted(BUDGETS if budget is None else {*BUDGETS, budget})


class Estimate(BaseModel):
    """A fraction and its 95% confidence interval."""

    value: float
    low: float
    high: float


class CurvePoint(BaseModel):
    """What is kept by the highest min_score that recovers this many injections."""

    score: float
    noise_follow_ups: float = Field(description="Clusters per noise band.")
    recovered: int
    noise_rejection: float | None
    efficiency: float | None


class AtBudget(BaseModel):
    noise_follow_ups: float = Field(description="Clusters per noise band, at most.")
    recovered: int
    chance: float = Field(description="Share of injections recovered when moved in frequency.")


class Missed(BaseModel):
    band: str
    injection: int = Field(description="Row of the truth table, from 0.")
    reason: Reason
    statistic: float | None = Field(description="Of the loudest candidate near it.")
    cluster: int | None = Field(description="The cluster responsible, numbered as with no cuts.")
    shown_as_second_peak: bool


class MethodReport(BaseModel):
    name: str
    parameters: Parameters
    noise_clusters: float | None = Field(description="Per noise band.")
    noise_rejection: Estimate | None
    noise_rejection_without_singles: Estimate | None
    efficiency: Estimate | None = Field(description="Of the detectable injections, recovered.")
    recovered: int = Field(description="Detectable or not.")
    clusters_per_signal: float | None = Field(description="Seeds near a recovered injection.")
    excess_clusters_per_signal: float | None = Field(
        description="The injection bands' clusters beyond those of noise, over the injections."
    )
    rejection_at_95_efficiency: float | None
    efficiency_at_90_rejection: float | None
    budgets: list[AtBudget]
    curve: list[CurvePoint] = Field(description="Ignores min_score and max_clusters.")
    ranks: list[int] = Field(
        default_factory=list,
        description="Rising: for each injection that a cluster recovers, that cluster's rank in "
        "its band, from 1. Ignores min_score and max_clusters.",
    )
    missed: list[Missed]


class Evaluation(BaseModel):
    schema_version: Literal[1] = 1
    version: str = Field(description="Of cwcluster.")
    noise_bands: list[str]
    injection_bands: list[str]
    criteria: list[Criterion] = Field(
        ["box"], description="How seeds were matched: by the containment box, or by track distance."
    )
    injections: int
    detectable: int
    warnings: list[str]
    methods: list[MethodReport]
