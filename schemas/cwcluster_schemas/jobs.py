"""A job as the service shows it, and the error that a service answers with."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, Field

from cwcluster_schemas.errors import CwclusterError, Fault, Problem

State = Literal["queued", "running", "done", "failed", "cancelled"]
ACTIVE: tuple[State, ...] = ("queued", "running")


class ServiceError(CwclusterError):
    """The service refused, failed or could not be reached. `status` is HTTP's, or 503."""

    def __init__(self, message: str, status: int = 503, faults: Iterable[Fault] = ()) -> None:
        super().__init__(message)
        self.status = status
        self.faults = list(faults)


class JobProgress(BaseModel):
    """Seeds dealt with, and their total."""

    done: int
    total: int


class Job(BaseModel):
    id: str
    state: State
    name: str = Field(description="Made from the names of the files.")
    rows: int
    progress: JobProgress
    clusters: int | None = Field(description="How many were found, once the job is done.")
    failed_attempts: int = Field(description="Restarts of the service do not count.")
    error: Problem | None = Field(description="Why the job failed.")
    created: datetime
    started: datetime | None
    finished: datetime | None
    expires: datetime | None = Field(description="When the job and its files will be removed.")
    notes: list[str] = Field([], description="What was derived from the batch when it was read.")
    warnings: list[str] = Field([], description="From reading it. The result has these and more.")


class JobPage(BaseModel):
    jobs: list[Job] = Field(description="Newest first.")
    next: int | None = Field(description="Pass this as `before` for the next page.")


class Usage(BaseModel):
    stored_bytes: int = Field(description="Your jobs' files, and room for results still to come.")
    max_stored_bytes: int


class Preview(BaseModel):
    parameters: dict[str, Any] = Field(description="Those given, but for the lists.")
    method: str = Field(description="With auto decided.")
    required: list[str] = Field(
        description="What the method needs, unless a header gives it or its axis does not vary."
    )
