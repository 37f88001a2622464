"""How a survey is set up, and what it reports."""

from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from cwcluster_schemas.errors import ParameterError
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.provenance import Provenance
from cwcluster_schemas.results import Result

BAND_NOTE = "a survey's band, without labels"
"""How a note begins in the result of each band."""


def is_of_a_survey(result: Result) -> bool:
    """Whether it is the result of one of a survey's bands."""
    return any(note.startswith(BAND_NOTE) for note in result.notes)


class SurveySettings(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)

    parameters: Parameters
    band_width: float = Field(ge=1e-4, le=1e6, description="Hz.")
    overlap: float = Field(gt=0, description="How far a band looks past each of its edges, Hz.")
    disturbed_excess: float = Field(gt=1, description="Minimum excess of a disturbed band.")
    follow_files: bool = Field(False, description="Take the files' own bands if they are narrower.")

    @model_validator(mode="after")
    def _check_overlap(self) -> Self:
        if self.overlap > self.band_width / 2:
            raise ParameterError.at("overlap", "should be at most half of band_width")
        if self.overlap < (self.parameters.containment_freq or 0):
            raise ParameterError.at(
                "overlap", f"{self.overlap:g} is below containment_freq, so it would split signals"
            )
        return self


class BandSummary(BaseModel):
    """Counts are of the band itself, without its overlaps. They are null if it failed."""

    freq_min: float
    freq_max: float
    state: Literal["done", "failed"]
    candidates: int | None = Field(None, description="Rows at or above occupant_threshold.")
    seeds: int | None = Field(None, description="Rows at or above seed_threshold.")
    clusters: int | None = None
    best_score: float | None = None
    excess: float | None = Field(None, description="Seeds, over those that nearby bands predict.")
    disturbed: bool = False
    reason: str | None = Field(None, description="Why it is disturbed, or why it failed.")
    elapsed_seconds: float | None = None
    result: str | None = Field(None, description="Its result file, within the survey's folder.")


class Failure(BaseModel):
    """A file that could not be read, or a band that could not be clustered."""

    what: str
    message: str
    bad_input: bool


class SurveySummary(BaseModel):
    schema_version: Literal[1] = 1
    complete: bool = Field(description="False if a failure may have kept signals out.")
    failures: list[Failure]
    clusters: int
    settings: SurveySettings
    warnings: list[str]
    notes: list[str]
    bands: list[BandSummary]
    provenance: Provenance
