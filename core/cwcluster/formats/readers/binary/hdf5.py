"""HDF5: a compound dataset, a matrix, or a group with a dataset for each column."""

import math
from types import ModuleType
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from cwcluster.formats.readers.limits import OBJECT_BYTES, Budget
from cwcluster.formats.readers.table import Table, as_text, choose_table
from cwcluster.support.extras import import_extra
from cwcluster_schemas.errors import InputError, shorten

# Deflate, shuffle, checksum, szip, n-bit, scale-offset and LZF. Any other would load a plugin.
_BUILT_IN_FILTERS = {1, 2, 3, 4, 5, 6, 32000}
_TEXTS_AT_A_TIME = 256


def read_hdf5(stream: IO[bytes], place: str, budget: Budget) -> Table:
    h5py = import_extra("h5py", "hdf5")
    table = Table(place, "hdf5")
    with h5py.File(stream, "r") as file:
        datasets = _datasets(h5py, file, table)
        groups: dict[str, dict[str, Any]] = {}
        for path, dataset in datasets.items():
            above, _, name = path.rpartition("/")
            groups.setdefault(above or "/", {})[name] = dataset
        tables = {p: list(d.dtype.names or ()) for p, d in datasets.items() if d.dtype.names}
        tables |= {
            p: list(group) for p, group in groups.items() if budget.kind.may_be_header(group)
        }
        tables = tables or {p: [] for p, d in datasets.items() if d.ndim == 2}
        chosen = choose_table(
            place, tables or {p: list(group) for p, group in groups.items()}, budget
        )
        for holder in file, file[chosen].parent, file[chosen]:
            table.header.take(_numeric_attributes(holder))
        members = {chosen: datasets[chosen]} if chosen in datasets else groups[chosen]
        budget.add_rows(place, max(len(d) if d.shape else 0 for d in members.values()))
        for name, dataset in members.items():
            values = _read(dataset, place, budget)
            if chosen in datasets:
                table.add_array(values, budget)
            elif values.shape:
                table.add(name, values, dataset.attrs.get("unit", dataset.attrs.get("units")))
            else:
                table.header.take({name: values})
        # Astropy keeps units in a dataset beside the table.
        if (notes := datasets.get(f"{chosen}.__table_column_meta__")) is not None:
            table.header.take_yaml_units("\n".join(map(as_text, _read(notes, place, budget))))
    return table


def _datasets(h5py: ModuleType, file: Any, table: Table) -> dict[str, Any]:
    """Only hard links are followed: any other could lead to another file."""
    links: list[tuple[bytes, int]] = []
    file.id.links.visit(lambda path, link: links.append((path, link.type)), info=True)
    for link, kind in links:
        if kind not in (h5py.h5l.TYPE_HARD, h5py.h5l.TYPE_SOFT):
            name = shorten(as_text(link))
            raise InputError(
                f"{table.place}: {name} is a link to another file, which is never read"
            )
    items = {f"/{as_text(path)}": file[path] for path, kind in links if kind == h5py.h5l.TYPE_HARD}
    datasets = {path: item for path, item in items.items() if isinstance(item, h5py.Dataset)}
    for path, dataset in datasets.items():
        # Even the shape of a virtual dataset may be looked up in its source files.
        if dataset.is_virtual or dataset.external:
            raise InputError(
                f"{table.place}: {shorten(path)} is stored in another file, which is never read"
            )
    return {path: dataset for path, dataset in datasets.items() if dataset.shape is not None}


def _numeric_attributes(holder: Any) -> dict[str, Any]:
    attributes = holder.attrs
    plain = [name for name in attributes if attributes.get_id(name).shape in ((), (1,))]
    numeric = [name for name in plain if attributes.get_id(name).dtype.kind in "iuf"]
    return {name: np.ravel(attributes[name])[0] for name in numeric}


def _read(dataset: Any, place: str, budget: Budget) -> NDArray[Any]:
    settings = dataset.id.get_create_plist()
    filters = [settings.get_filter(number)[0] for number in range(settings.get_nfilters())]
    if not _BUILT_IN_FILTERS.issuperset(filters) or len(set(filters)) < len(filters):
        raise InputError(f"{place}: {shorten(dataset.name)} needs a plugin; store it with gzip")
    items = max(dataset.size, math.prod(dataset.chunks or ()))
    budget.add_bytes(place, items * dataset.dtype.itemsize)
    if not (dataset.dtype.hasobject and dataset.shape and dataset.size):
        return np.asarray(dataset[()])
    # Text of variable length is measured as it comes, since rows can share one long string.
    blocks = []
    for start in range(0, len(dataset), _TEXTS_AT_A_TIME):
        blocks.append(dataset[start : start + _TEXTS_AT_A_TIME])
        budget.add_bytes(place, len(repr(blocks[-1].tolist())) + OBJECT_BYTES * blocks[-1].size)
    return np.concatenate(blocks)
