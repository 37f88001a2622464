"""Tags on clusters, and the parameters that say what to tag and what to drop."""

import re
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, field_validator

from cwcluster_schemas.axes import omitted_if_null
from cwcluster_schemas.lines import KnownLine
from cwcluster_schemas.sources import KnownSource, Run

TagKind = Literal["known_line", "hardware_injection", "single_detector", "transient", "line"]
LINE_KINDS = {"line", "single_detector"}
"""A cluster with one of these is ranked last."""
ADDED_KINDS = {"line"}
"""Those that version 0.2 lacks."""

MAX_LINES, MAX_SOURCES = 20_000, 1000


class Tag(BaseModel):
    """A sign that a cluster is not a new astrophysical source."""

    kind: TagKind
    detail: str = Field(description="The evidence, in words.")


class TagParameters(BaseModel):
    known_lines: Annotated[tuple[KnownLine, ...], Field(max_length=MAX_LINES)] | None = (
        omitted_if_null("Tag clusters on these: LIGO's lists of lines and combs, or their rows.")
    )
    hardware_injections: (
        Annotated[tuple[Run | KnownSource, ...], Field(max_length=MAX_SOURCES)] | None
    ) = omitted_if_null("Tag clusters at these: O1 to O4, or a table or .par files of sources.")
    drop_tags: tuple[TagKind, ...] | None = omitted_if_null(
        "Leave out clusters with a tag of these kinds, separated by commas."
    )

    @field_validator("hardware_injections", "drop_tags", mode="before")
    @classmethod
    def _as_list(cls, value: Any) -> Any:
        return re.findall(r"[^\s,]+", value) if isinstance(value, str) else value

    @field_validator("known_lines", mode="before")
    @classmethod
    def _not_a_path(cls, value: Any) -> Any:
        if isinstance(value, str):
            raise ValueError(
                "should be rows of seven numbers. A service opens no path: upload the file as the "
                "part 'known_lines'"
            )
        return value
