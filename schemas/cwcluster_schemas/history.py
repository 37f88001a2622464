"""What later searches saw of a cluster."""

from pydantic import BaseModel, ConfigDict, Field


class Match(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    freq: float = Field(description="Of the other search's row, at that search's own epoch.")
    statistic: float = Field(description="Of that row.")
    distance: float = Field(description="RMS gap between the tracks, in the coarser search's bins.")
    chance: float | None = Field(
        description="How many matches at least this good chance alone gives among all the "
        "clusters. Null if the other search is too narrow to slide in frequency."
    )


class Step(BaseModel):
    """One search's look at a cluster: the first search, or a stage."""

    model_config = ConfigDict(allow_inf_nan=False)

    cluster: int = Field(description="Its id in that search's result.")
    statistic: float
    t_coh: float | None = Field(description="Seconds.")
    segments: int | None = Field(description="How many were searched coherently: N.")
    excess: float | None = Field(description="N (mean 2F - 4). Null for another statistic.")
    least_excess: float | None = Field(None, description="What the stage's cut asked for.")
    new_data: bool = Field(False, description="The segments leave out data of the step before.")
    job: str | None = Field(None, description="The stage's job that found it.")
    edges: list[str] = Field([], description="Those of the job's region that it lies on.")
    merged: list[int] = Field([], description="Other first clusters that converged on it.")
