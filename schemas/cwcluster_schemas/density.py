"""The parameters of the density method. Each is derived unless it is given."""

from pydantic import BaseModel, Field

RADII = ("track_radius", "sidelobe_reach")
_UNIT = "in steps of df if that is known, else in bins of 1/t_coh"


def radius_unit(df: float | None) -> str:
    return "steps of df" if df else "bins of 1/t_coh"


class DensityParameters(BaseModel):
    temperature: float | None = Field(
        None, ge=1e-100, description="Rise in the statistic that multiplies a weight by e."
    )
    track_radius: float | None = Field(
        None,
        ge=0.01,
        le=1e6,
        description=f"Of a peak: RMS distance between tracks, {_UNIT}.",
    )
    sky_radius: float | None = Field(
        None, ge=0.01, le=1e6, description="Also limit a peak to this many sky pixels."
    )
    sidelobe_reach: float | None = Field(
        None,
        ge=0,
        le=1e6,
        description=f"Gap between tracks across which power leaks, {_UNIT}. 0 for none.",
    )
    coarse_df1dot: float | None = Field(
        None, ge=1e-30, description="Spin-down step before refinement, Hz/s."
    )
    coarse_f1dot: float | None = Field(
        None, ge=-1, le=1, description="Any spin-down on the grid before refinement, Hz/s."
    )
