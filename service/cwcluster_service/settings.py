"""The service's settings. Each is a flag of `cwcluster serve` and an environment variable."""

from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, ByteSize, ConfigDict, Field, ValidationError

from cwcluster_schemas.errors import InputError, describe, faults_from
from cwcluster_schemas.limits import Limits

DEFAULT_DATA_DIR = Path("cwcluster-data")


class _Deployment(BaseModel):
    host: str = Field("127.0.0.1", min_length=1, description="Address to listen on.")
    port: int = Field(8000, ge=0, le=65535, description="Port to listen on; 0 picks a free one.")
    data_dir: Path = Field(DEFAULT_DATA_DIR, description="Folder for jobs and tokens.")
    workers: int | None = Field(
        None,
        ge=1,
        le=10_000,
        description="Jobs at once. Default: one a GPU, one a dask thread, or one a core up to 4.",
    )
    spare_workers: int = Field(
        1, ge=0, le=1000, description="Further workers, for owners who have nothing running."
    )
    scheduler: str | None = Field(None, description="Run jobs on this dask scheduler.")
    no_warm_up: bool = Field(
        False, description="Start workers only when they are needed, and be ready at once."
    )
    allow_anonymous: bool = Field(False, description="Listen beyond loopback without tokens.")
    allowed_hosts: str | None = Field(
        None, description="Host names that work without tokens, separated by commas."
    )
    metrics_owners: str | None = Field(
        None, description="Only these owners may read /metrics, separated by commas."
    )
    root_path: str | None = Field(
        None,
        pattern=r"^(/[A-Za-z0-9_~-][A-Za-z0-9._~-]*)*/?$",
        description="The path under which a proxy shows the service, such as /cw.",
    )
    tls_cert: Path | None = Field(None, description="Serve HTTPS with this PEM certificate chain.")
    tls_key: Path | None = Field(None, description="Its private key, if in a file of its own.")
    min_free_bytes: ByteSize = Field(
        ByteSize(64 << 20), description="Disk space that requests leave for accepted jobs."
    )


# Pydantic lists the fields of the last base first.
class Settings(Limits, _Deployment):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)

    @classmethod
    def parse(cls, values: dict[str, Any]) -> Self:
        """None means "not given"."""
        try:
            return cls.model_validate({k: v for k, v in values.items() if v is not None})
        except ValidationError as error:
            raise InputError(describe(faults_from(error.errors()))) from None

    @property
    def prefix(self) -> str:
        return (self.root_path or "").rstrip("/")

    @property
    def limits(self) -> Limits:
        return Limits(**self.model_dump(include=set(Limits.model_fields)))
