"""What a service accepts."""

from pydantic import BaseModel, ByteSize, Field

from cwcluster_schemas.segments import MAX_SEGMENTS
from cwcluster_schemas.tags import MAX_LINES, MAX_SOURCES

GIB = 1 << 30


class Limits(BaseModel):
    """What this service accepts. No request can raise these."""

    max_body_bytes: ByteSize = Field(
        ByteSize(GIB), gt=0, description="Largest request body, as sent and once decoded."
    )
    max_decompressed_bytes: ByteSize = Field(
        ByteSize(4 * GIB),
        gt=0,
        description="Maximum number of bytes in a batch's files, once decompressed.",
    )
    max_candidates: int = Field(10_000_000, ge=1, description="Maximum number of rows in a batch.")
    max_seeds: int = Field(
        1_000_000, ge=1, description="Maximum number of rows at or above seed_threshold."
    )
    max_files: int = Field(10_000, ge=1, description="Maximum number of files in a batch.")
    max_segments: int = Field(
        MAX_SEGMENTS, ge=1, le=MAX_SEGMENTS, description="Maximum number of segments."
    )
    max_known_lines: int = Field(
        MAX_LINES, ge=1, le=MAX_LINES, description="Maximum number of lines and combs."
    )
    max_known_sources: int = Field(
        MAX_SOURCES, ge=1, le=MAX_SOURCES, description="Maximum number of known sources."
    )
    max_list_files: int = Field(
        100, ge=1, description="Maximum number of files of segments, lines and sources."
    )
    max_list_bytes: ByteSize = Field(
        ByteSize(1 << 20), gt=0, description="Largest such file, config, or set of parameters."
    )
    max_stored_bytes: ByteSize = Field(
        ByteSize(20 * GIB), gt=0, description="Disk quota of one owner."
    )
    max_nf: int = Field(200, ge=1, description="Largest nf_max.")
    max_run_seconds: float = Field(3600, gt=0, description="Longest run of a job.")
    max_memory_bytes: ByteSize = Field(
        ByteSize(8 * GIB), gt=0, description="Maximum memory that one worker may use."
    )
    max_queued: int = Field(1000, ge=1, description="Maximum number of queued jobs of one owner.")
    max_open_requests: int = Field(
        64,
        ge=1,
        description="Maximum number of uploads and conversions that one owner has under way.",
    )
    max_sync_candidates: int = Field(
        2_000_000, ge=1, description="Maximum number of rows for /v1/cluster."
    )
    max_sync_seeds: int = Field(
        200_000, ge=1, description="Maximum number of seeds for /v1/cluster."
    )
    max_sync_seconds: float = Field(60, gt=0, description="Longest run for /v1/cluster.")
    max_attempts: int = Field(3, ge=1, description="How often a job may lose its worker.")
    retention_hours: float = Field(
        168, gt=0, le=1e6, description="How long a job is kept after it ends."
    )
