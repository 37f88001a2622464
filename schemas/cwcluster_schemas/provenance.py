"""Where a result came from."""

import hashlib
from collections.abc import Iterable
from typing import Annotated, Literal

from pydantic import BaseModel, Field


class InputFile(BaseModel):
    """One table. An archive, or toplists joined with cat, has an entry for each."""

    name: str
    part: int = Field(default=0, description="The table's place in the file, from 0.")
    member: str | None = Field(default=None, description="Its name within an archive.")
    format: str
    sha256: str = Field(description="Of the whole file, as stored.")
    rows: int
    faintest: float | None = Field(description="The file's minimum statistic.")
    ranges: dict[str, tuple[float, float]] = Field(
        default_factory=dict, description="Of higher spin-downs and the orbit, unless all zero."
    )


_Remarks = Annotated[list[Annotated[str, Field(max_length=2000)]], Field(max_length=50)]


class ListOrigin(BaseModel):
    """Where segments, lines or known sources came from, and what reading them had to say."""

    parameter: Literal["segments", "known_lines", "hardware_injections"]
    name: str | None = Field(max_length=2000, description="Null for a table in memory.")
    sha256: str | None = Field(max_length=64)
    items: int = Field(description="How many segments, lines or sources it gave.")
    notes: _Remarks = []
    warnings: _Remarks = []


class Provenance(BaseModel):
    version: str = Field(description="Of cwcluster.")
    inputs: list[InputFile] = Field(description="In the order of their rows.")
    lists: list[ListOrigin] = Field(
        default_factory=list,
        exclude_if=lambda lists: not lists,
        description="The files of segments, lines and known sources.",
    )
    steps: list[Literal["survey", "match", "stage"]] = Field(
        default_factory=list,
        exclude_if=lambda steps: not steps,
        description="The commands that made it, in order, unless it is one batch's clusters.",
    )


def batch_checksum(checksums: Iterable[str]) -> str:
    """One SHA-256 for a batch, in any order of its files. For one file it is that file's own."""
    distinct = sorted(set(checksums))
    if len(distinct) == 1:
        return distinct[0]
    return hashlib.sha256(" ".join(distinct).encode()).hexdigest()
