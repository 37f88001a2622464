"""Which report to draw."""

from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from cwcluster_schemas.errors import InputError

ReportFormat = Literal["html", "pdf", "png"]

MEDIA_TYPES: dict[ReportFormat, str] = {
    "html": "text/html",
    "pdf": "application/pdf",
    "png": "image/png",
}
_BY_SUFFIX: dict[str, ReportFormat] = {
    ".html": "html",
    ".htm": "html",
    ".pdf": "pdf",
    ".png": "png",
}
PANELS = 10
# A cluster's page of a PDF takes about a second, and a request may take ten minutes.
_MAX_PANELS = 200


class ReportQuery(BaseModel):
    model_config = ConfigDict(frozen=True)

    format: ReportFormat = "html"
    top: int = Field(PANELS, ge=0, le=_MAX_PANELS, description="The best that get panels.")
    cluster: list[int] = Field(
        [], max_length=_MAX_PANELS, description="This id gets them instead. May be repeated."
    )


def report_format(path: Path) -> ReportFormat:
    if (suffix := path.suffix.lower()) not in _BY_SUFFIX:
        raise InputError(f"{path}: a report's name should end in .html, .pdf or .png")
    return _BY_SUFFIX[suffix]
