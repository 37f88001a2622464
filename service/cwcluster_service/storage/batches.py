"""A checked batch on disk: a zip of its columns, and of what else was read."""

import json
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cwcluster.model.candidates import Candidates
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.provenance import InputFile

BATCH = "batch.zip"

_FACTS = "batch.json"
_SAMPLED_ROWS = 8192


def write_batch(candidates: Candidates, parameters: Parameters, path: Path) -> None:
    c, names = candidates, dict[int, str]()
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:

        def stored(values: NDArray[Any]) -> str:
            if id(values) not in names:
                names[id(values)] = _write_column(archive, str(len(names)), values)
            return names[id(values)]

        facts = {
            "parameters": parameters.as_given(),
            "rows": len(c),
            "axes": {name: stored(values) for name, values in c.axes.items()},
            "statistic": stored(c.statistic),
            "statistic_name": c.statistic_name,
            "extra": {name: stored(values) for name, values in c.extra.items()},
            "header": dict(c.header),
            "inputs": [file.model_dump(mode="json") for file in c.inputs],
            "warnings": c.warnings,
            "notes": c.notes,
        }
        archive.writestr(_FACTS, json.dumps(facts, default=_plain), zipfile.ZIP_DEFLATED)


def read_batch(path: Path) -> tuple[Candidates, Parameters]:
    with zipfile.ZipFile(path) as archive:
        facts = json.loads(archive.read(_FACTS))
        names = {facts["statistic"], *facts["axes"].values(), *facts["extra"].values()}
        columns = {name: _read_column(archive, name, facts["rows"]) for name in names}
    candidates = Candidates(
        axes={axis: columns[name] for axis, name in facts["axes"].items()},
        statistic=columns[facts["statistic"]],
        statistic_name=facts["statistic_name"],
        extra={label: columns[name] for label, name in facts["extra"].items()},
        header={key: _frozen(value) for key, value in facts["header"].items()},
        inputs=tuple(map(InputFile.model_validate, facts["inputs"])),
        warnings=tuple(facts["warnings"]),
        notes=tuple(facts["notes"]),
    )
    return candidates, Parameters.parse(facts["parameters"])


def _write_column(archive: zipfile.ZipFile, name: str, values: NDArray[Any]) -> str:
    # NumPy would pickle these.
    if values.dtype.kind in "OT":
        archive.writestr(
            f"{name}.json", json.dumps(values.tolist(), default=_plain), zipfile.ZIP_DEFLATED
        )
        return f"{name}.json"
    # Deflate is slowest where it gains least.
    sample = values[len(values) // 2 :][:_SAMPLED_ROWS].tobytes()
    packs_well = len(zlib.compress(sample, 1)) < 0.6 * len(sample)
    archive.compression = zipfile.ZIP_DEFLATED if packs_well else zipfile.ZIP_STORED
    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
        np.save(member, values if values.strides[0] else values[:1], allow_pickle=False)
    return f"{name}.npy"


def _read_column(archive: zipfile.ZipFile, name: str, rows: int) -> NDArray[Any]:
    with archive.open(name) as member:
        if name.endswith(".json"):
            return np.fromiter(json.load(member), object, rows)
        values = np.lib.format.read_array(member)
    return values if len(values) == rows else np.broadcast_to(values, (rows, *values.shape[1:]))


def _plain(value: object) -> object:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)


def _frozen(value: object) -> object:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
