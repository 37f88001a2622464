"""The parts of the OpenAPI document that FastAPI cannot infer, since workers parse the bodies."""

from http import HTTPStatus
from typing import Any

from pydantic.json_schema import models_json_schema

from cwcluster_schemas.errors import Problem
from cwcluster_schemas.requests import EXAMPLE, ClusterRequest
from cwcluster_service.middleware import PROBLEM_TYPE

_REFERENCE = "#/components/schemas/{model}"


def _schema(model: str) -> dict[str, Any]:
    return {"schema": {"$ref": _REFERENCE.format(model=model)}}


_FILE = {"type": "string", "format": "binary"}
_FILES = {"type": "array", "items": _FILE}
_FORM = {
    "type": "object",
    "additionalProperties": False,
    "properties": {
        "files": _FILES | {"description": "Candidate files, clustered as one batch."},
        "folder": _FILES | {"description": "The same, but passed over if they are not tables."},
        "parameters": {"type": "string", "description": "A JSON object. It beats the config."},
        "config": _FILE | {"description": "A config file."},
        "segments": _FILE | {"description": "A list of segments or of SFT timestamps."},
        "known_lines": _FILES | {"description": "Lists of lines and combs."},
        "hardware_injections": _FILES | {"description": "Tables or .par files of known sources."},
    },
}

TAKES_A_BATCH = {
    "requestBody": {
        "required": True,
        "description": "Either kind may be sent with Content-Encoding: gzip.",
        "content": {
            "application/json": _schema("ClusterRequest") | {"example": EXAMPLE},
            "multipart/form-data": {"schema": _FORM},
        },
    }
}
TAKES_PARAMETERS = {
    "requestBody": {"required": True, "content": {"multipart/form-data": {"schema": _FORM}}}
}


def problems(*statuses: int, with_token: bool = True) -> dict[int | str, dict[str, Any]]:
    # Python renamed these two in 3.13, and the document must not depend on that.
    renamed = {413: "Content Too Large", 422: "Unprocessable Content"}
    return {
        status: {
            "description": renamed.get(status, HTTPStatus(status).phrase),
            "content": {PROBLEM_TYPE: _schema("Problem")},
        }
        for status in ((401, 403) if with_token else ()) + statuses
    }


def add_models(document: dict[str, Any]) -> None:
    _, found = models_json_schema(
        [(ClusterRequest, "validation"), (Problem, "serialization")], ref_template=_REFERENCE
    )
    schemas = document["components"]["schemas"]
    document["components"]["schemas"] = found["$defs"] | schemas
