"""The parameters that say when data were taken, and what the search held fixed."""

from typing import Annotated, Any

from pydantic import BaseModel, Field, field_validator

from cwcluster_schemas.axes import omitted_if_null, with_axes
from cwcluster_schemas.segments import MAX_TIMESTAMPS, Segments, checked, from_timestamps


class ObservationParameters(BaseModel):
    segments: Segments | None = omitted_if_null(
        "When data were taken: GPS pairs, or a file of segments or SFT timestamps."
    )
    t_coh: float | None = omitted_if_null(
        "Coherence time, seconds. Tracks are compared in bins of 1/t_coh.", gt=0
    )
    t_start: float | None = Field(
        None, ge=0, le=1e10, description="Without segments: start of the observation, GPS seconds."
    )
    t_span: float | None = Field(
        None, ge=1, le=1e9, description="Without segments: from its start to its end, seconds."
    )

    @field_validator("segments", mode="before")
    @classmethod
    def _as_pairs(cls, value: Any) -> Any:
        if isinstance(value, str):
            raise ValueError(
                "should be GPS pairs. A service opens no path: upload the file as the part "
                "'segments'"
            )
        value = value.tolist() if hasattr(value, "tolist") else value
        if isinstance(value, list | tuple) and len(value) > MAX_TIMESTAMPS:
            raise ValueError(f"should have at most {MAX_TIMESTAMPS:,} timestamps")
        if isinstance(value, list | tuple) and {type(item) for item in value} in _NUMBERS:
            if len(value) == 2:
                return [value]  # A start and an end.
            return from_timestamps((f"item {i}", start) for i, start in enumerate(value))
        return value

    @field_validator("segments")
    @classmethod
    def _in_order(cls, pairs: Segments | None) -> Segments | None:
        return None if pairs is None else checked((f"pair {i}", *p) for i, p in enumerate(pairs))


_NUMBERS: list[set[type]] = [{int}, {float}, {int, float}]


@with_axes(Annotated[float, Field(ge=-1e10, le=1e10)], "Where no column gives it: the ")
class StatedAxes(BaseModel):
    pass
