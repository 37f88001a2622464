"""Where a result came from."""

import hashlib
from collections.abc import Iterable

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


class Provenance(BaseModel):
    version: str = Field(description="Of cwcluster.")
    inputs: list[InputFile] = Field(description="In the order of their rows.")


def batch_checksum(checksums: Iterable[str]) -> str:
    """One SHA-256 for a batch, in any order of its files. For one file it is that file's own."""
    distinct = sorted(set(checksums))
    if len(distinct) == 1:
        return distinct[0]
    return hashlib.sha256(" ".join(distinct).encode()).hexdigest()
