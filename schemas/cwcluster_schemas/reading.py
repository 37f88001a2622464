"""The parameters that say how to read candidate tables."""

from typing import Any, Literal

from pydantic import BaseModel, Field, field_validator

from cwcluster_schemas.axes import omitted_if_null


class ReadingParameters(BaseModel):
    statistic: str | None = Field(
        None, min_length=1, max_length=200, description="Column that holds the statistic."
    )
    columns: str | None = Field(
        None,
        min_length=1,
        max_length=20_000,
        description="Of a table without a header: names separated by commas, or lalsuite, "
        "crosscorr, frequencyhough, skyhough or tdfstat.",
    )
    tdfstat_bandwidth: float | None = omitted_if_null(
        "Of TD-Fstat's bands, Hz, where their spacing does not show it.", gt=0, le=1e4
    )
    table: str | None = Field(
        None,
        min_length=1,
        max_length=1000,
        description="Which table to read from a FITS, HDF5 or NPZ file that holds several.",
    )
    angle_unit: Literal["rad", "deg"] | None = Field(
        None, description="Unit of alpha and delta where the table states none."
    )
    decimal_mark: Literal["point", "comma"] | None = Field(
        None, description="For a text table that leaves it open, as 1,234 does."
    )
    ref_time: float | None = Field(
        None, ge=0, lt=1e10, description="GPS time at which freq and f1dot hold."
    )
    move_epochs: bool = Field(
        False, description="Move candidates from their header's reference time to ref_time."
    )
    infer_spacings: bool = Field(
        False, description="Infer a missing df, df1dot or dsky from the candidates' grid."
    )
    inputs_sha256: str | None = Field(
        None,
        pattern="^[0-9a-f]{64}$",
        description="Warn unless the inputs have this checksum. A result as config file sets it.",
    )
    max_rows: int = Field(100_000_000, ge=1, description="Maximum number of rows in one batch.")
    max_line_length: int = Field(
        1_000_000, ge=1, description="Maximum number of bytes in a line of text."
    )
    max_decompressed_bytes: int = Field(
        20_000_000_000, ge=1, description="Maximum number of bytes in one batch, once decompressed."
    )

    @field_validator("columns", mode="before")
    @classmethod
    def _join_names(cls, names: Any) -> Any:
        is_list = isinstance(names, list | tuple) and all(isinstance(n, str) for n in names)
        return ",".join(names) if is_list else names
