"""A source that is known to be in the data."""

import math
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from cwcluster_schemas.axes import with_axes

Run = Literal["O1", "O2", "O3", "O4"]


@with_axes(float, "The ")
class KnownSource(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)

    name: str = Field("a known source", max_length=200)
    ref_time: float | None = Field(None, description="GPS seconds. Null is the search's own.")
    freq: float = Field(gt=0, description="Of the gravitational wave, Hz.")
    alpha: float
    delta: float = Field(ge=-math.pi / 2 - 1e-6, le=math.pi / 2 + 1e-6)
