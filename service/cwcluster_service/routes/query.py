"""Refuse the query parameters that a route would ignore."""

from collections.abc import Iterator
from typing import Any, get_origin

from fastapi import Request
from fastapi.dependencies.models import Dependant

from cwcluster_schemas.errors import MAX_FAULTS_SHOWN, Fault, InputError, describe, shorten


async def check_query(request: Request) -> None:
    if not (query := request.query_params):
        return
    known, faults = dict(_declared(request.scope["route"].dependant)), []
    for name in list(query)[: len(known) + MAX_FAULTS_SHOWN]:
        if name not in known:
            message = f"unknown query parameter; this route takes {', '.join(known) or 'none'}"
            faults.append(Fault(field=shorten(name), message=message))
        elif len(set(query.getlist(name))) > 1 and get_origin(known[name]) is not list:
            faults.append(Fault(field=name, message="is given twice"))
    if faults:
        raise InputError(describe(faults), faults)


def _declared(dependant: Dependant) -> Iterator[tuple[str, Any]]:
    """The name and type of each. A model stands for its fields."""
    for parameter in dependant.query_params:
        info = parameter.field_info
        fields = getattr(info.annotation, "model_fields", {parameter.alias: info})
        yield from ((name, field.annotation) for name, field in fields.items())
    for inner in dependant.dependencies:
        yield from _declared(inner)
