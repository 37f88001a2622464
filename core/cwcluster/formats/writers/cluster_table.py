"""Clusters as a flat table, and back. The columns follow the fields of `Cluster`."""

import json
import typing
from collections.abc import Iterator, Mapping, Sequence
from operator import attrgetter, itemgetter
from typing import Any

from pydantic import BaseModel

from cwcluster.formats.writers.cells import Column, as_column
from cwcluster.support.arrays import blocks
from cwcluster_schemas.axes import OTHER_AXES
from cwcluster_schemas.results import Cluster

_EXTRA = "extra_"
_CLUSTERS_AT_A_TIME = 1000
_Place = tuple[str | int, ...]
_IF_USED: list[_Place] = [("match", "statistic"), ("pending",), ("cut",)]


def _leaves(model: type[BaseModel], above: _Place = ()) -> Iterator[tuple[_Place, type]]:
    """Where each plain value lies in the model, and its type."""
    for name, field in model.model_fields.items():
        place, origin = (*above, name), typing.get_origin(field.annotation)
        kinds = (field.annotation, *typing.get_args(field.annotation))
        inner = [kind for kind in kinds if hasattr(kind, "model_fields")]
        if origin is list:
            continue
        if inner:
            yield from _leaves(typing.cast(type[BaseModel], inner[0]), place)
        elif tuple in map(typing.get_origin, kinds):
            yield from (((*place, end), float) for end in (0, 1))
        elif origin is not dict:
            yield place, next((kind for kind in (float, int, bool) if kind in kinds), str)


def _column_name(place: _Place) -> str:
    # The seed's coordinates keep their plain names, so the table can be read as candidates.
    is_plain = place[0] in ("seed", "extent") and place != ("seed", "index")
    return "_".join(p if isinstance(p, str) else ("min", "max")[p] for p in place[is_plain:])


def _values_at(place: _Place, known: dict[_Place, list[Any]]) -> list[Any]:
    """For each cluster. `known` starts with the clusters themselves, at the empty place."""
    if place not in known:
        step = place[-1]
        take = itemgetter(step) if isinstance(step, int) else attrgetter(step)
        known[place] = [None if one is None else take(one) for one in _values_at(place[:-1], known)]
    return known[place]


def cluster_columns(clusters: Sequence[Cluster]) -> dict[str, Column]:
    """In one pass, since the clusters may be made as they are asked for."""
    kinds = dict(_leaves(Cluster))
    cells: dict[_Place, list[Any]] = {place: [] for place in kinds}
    tags, histories, extras = [], [], []
    for block in blocks(len(clusters), _CLUSTERS_AT_A_TIME):
        known: dict[_Place, list[Any]] = {(): list(clusters[block])}
        for place, values in cells.items():
            values += _values_at(place, known)
        tags += _values_at(("tags",), known)
        histories += _values_at(("history",), known)
        extras += _values_at(("seed", "extra"), known)
    unused = {name for name in OTHER_AXES if set(cells["seed", name]) <= {None}}
    unused |= {str(place[0]) for place in _IF_USED if set(cells[place]) <= {None}}
    columns = {
        _column_name(place): as_column(cells.pop(place), kind)
        for place, kind in kinds.items()
        if unused.isdisjoint(place)
    }
    columns["tags"] = as_column([" ".join(tag.kind for tag in own) or None for own in tags], str)
    details = ([tag.detail for tag in own] for own in tags)
    columns["tag_details"] = as_column([json.dumps(d) if d else None for d in details], str)
    if any(histories):
        steps = (json.dumps([step.model_dump() for step in history]) for history in histories)
        columns["history"] = as_column(steps, str)
    for name in dict.fromkeys(name for extra in extras for name in extra):
        columns[_EXTRA + name] = as_column([extra.get(name) for extra in extras])
    return columns


def clusters_from(columns: Mapping[str, Sequence[Any]]) -> list[dict[Any, Any]]:
    """Undo `cluster_columns`, up to validation."""
    places = {_column_name(place): place for place, _ in _leaves(Cluster)}
    places |= {n: ("seed", "extra", n[len(_EXTRA) :]) for n in columns if n.startswith(_EXTRA)}
    clusters: list[dict[Any, Any]] = [{} for _ in columns["id"]]
    for name, (*above, last) in places.items():
        for cluster, value in zip(clusters, columns.get(name, ()), strict=False):
            for step in above:
                cluster = cluster.setdefault(step, {})
            cluster[last] = value
    tags = columns.get("tags", ()), columns.get("tag_details", ())
    for cluster, kinds, details in zip(clusters, *tags, strict=False):
        pairs = zip((kinds or "").split(), json.loads(details or "[]"), strict=True)
        cluster["tags"] = [{"kind": kind, "detail": detail} for kind, detail in pairs]
    for cluster, history in zip(clusters, columns.get("history", ()), strict=False):
        cluster["history"] = json.loads(history)
    return [{name: _restored(part) for name, part in cluster.items()} for cluster in clusters]


def _restored(part: Any) -> Any:
    if not isinstance(part, dict):
        return part
    if all(value is None for value in part.values()):
        return None
    if 0 in part:
        return tuple(part.values())
    return {name: value if name == "extra" else _restored(value) for name, value in part.items()}
