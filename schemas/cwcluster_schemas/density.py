"""The parameters of the density method. Each is derived unless it is given."""

from pydantic import BaseModel, Field


class DensityParameters(BaseModel):
    temperature: float | None = Field(
        None, ge=1e-100, description="Rise in the statistic that multiplies a weight by e."
    )
    track_radius: float | None = Field(
        None,
        ge=0.01,
        le=1e6,
        description="Of a peak: RMS distance between tracks, in steps of df, or else of 1/t_coh.",
    )
    sky_radius: float | None = Field(
        None, ge=0.01, le=1e6, description="Also limit a peak to this many sky pixels."
    )
    sidelobe_reach: float | None = Field(
        None,
        ge=0,
        le=1e6,
        description="Gap between tracks, in the same steps, across which power leaks. 0 for none.",
    )
    coarse_df1dot: float | None = Field(
        None, ge=1e-30, description="Spin-down step before refinement, Hz/s."
    )
    coarse_f1dot: float | None = Field(
        None, ge=-1, le=1, description="Any spin-down on the grid before refinement, Hz/s."
    )
