"""What to put in a simulated band."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from cwcluster_schemas.errors import ParameterError

GridName = Literal["o1", "example"]
Loudness = Annotated[float, Field(gt=4, le=100)]


class Recipe(BaseModel):
    """A loudness is the mean 2F expected at a source's best template. Null is the grid's own."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)

    seed: int = Field(0, ge=0)
    grid: GridName = "o1"
    freq: float | None = Field(None, ge=10, le=2000, description="Start of the band, Hz.")
    noise: int | None = Field(None, ge=0, le=100_000_000, description="Candidates from noise.")
    signals: int = Field(0, ge=0, le=1000)
    lines: int = Field(0, ge=0, le=100)
    loudness: tuple[Loudness, Loudness] | None = Field(None, description="Range, for signals.")
    line_loudness: Loudness | None = None

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.loudness and self.loudness[0] > self.loudness[1]:
            raise ParameterError.at("loudness", "give the lower value first")
        if self.grid == "example" and self.freq and self.freq > 40:
            raise ParameterError.at("freq", "should be at most 40 on the example grid's coarse sky")
        return self
