"""The JSON body that asks for a batch to be clustered."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from cwcluster_schemas.axes import with_axes
from cwcluster_schemas.parameters import Parameters

Column = Annotated[list[Annotated[float, Field(strict=True)]], Field(fail_fast=True)]

EXAMPLE = {
    "candidates": {
        "freq": [20.01, 20.010003, 20.009997, 20.014, 20.001],
        "f1dot": [-1e-9, -1.002e-9, -0.998e-9, -2e-9, -2e-10],
        "alpha": [1.0, 1.0, 1.05, 4.0, 2.5],
        "delta": [0.2, 0.25, 0.2, -0.7, 1.1],
        "statistic": [13.1, 11.4, 10.8, 9.3, 8.9],
    },
    "parameters": {
        "df": 2.9e-6,
        "df1dot": 1.6e-12,
        "dsky": 0.0625,
        "seed_threshold": 10.25,
        "occupant_threshold": 9.0,
        "n99": 10,
    },
}


@with_axes(Column, "The ")
class CandidateColumns(BaseModel):
    """Columns of equal length, one entry per candidate. An axis that is fixed needs none."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    freq: Column = Field(description="Hz.")
    statistic: Column


class ClusterRequest(BaseModel):
    model_config = ConfigDict(extra="forbid")

    candidates: CandidateColumns
    parameters: Parameters = Field(default_factory=Parameters.parse)
