"""Write a simulated band: its toplist, its truth table and a config that clusters it."""

import gzip
from pathlib import Path

import numpy as np

from cwcluster.simulation.band import SimulatedBand
from cwcluster.support.files import atomic_write
from cwcluster.support.version import __version__
from cwcluster_schemas.config import as_toml
from cwcluster_schemas.errors import InputError
from cwcluster_schemas.files import check_output

_MARK = f"SIMULATED by cwcluster {__version__}: drawn from a model, not the output of a search"
_ROWS_AT_A_TIME = 1 << 16


def band_paths(name: Path) -> tuple[Path, Path, Path]:
    """The toplist, the config and the truth table."""
    return Path(f"{name}.txt.gz"), Path(f"{name}.toml"), Path(f"{name}.injections.csv")


def check_name(name: Path) -> None:
    if not name.name:
        raise InputError(f"{name}: is a folder; give a name for the band")
    for path in band_paths(name):
        check_output(path)


def write_band(band: SimulatedBand, name: Path) -> list[Path]:
    toplist, config, truth = band_paths(name)
    # An earlier band's truth must not be taken for this one's.
    truth.unlink(missing_ok=True)
    _write_toplist(band, toplist)
    with atomic_write(config) as stream:
        stream.write(as_toml(band.parameters, f"For a band {_MARK}.").encode())
    if not band.recipe.signals:
        return [toplist, config]
    with atomic_write(truth) as stream:
        table = np.column_stack(list(band.injections.values()))
        np.savetxt(stream, table, "%.16g", ",", header=",".join(band.injections), comments="")
    return [toplist, config, truth]


def _write_toplist(band: SimulatedBand, path: Path) -> None:
    c = band.candidates
    table = np.column_stack((c.freq, c.alpha, c.delta, c.f1dot, c.statistic))
    header = [
        _MARK,
        f"made with {band.recipe.model_dump_json(exclude_none=True)}",
        *(f"stationary line at {freq:.9f} Hz" for freq in band.lines),
        f"ref_time = {band.grid.ref_time:.0f}",
        "freq alpha delta f1dot <2F>",
    ]
    with atomic_write(path) as raw, gzip.GzipFile("", "wb", 3, raw, mtime=0) as stream:
        stream.write("".join(f"# {line}\n" for line in header).encode())
        for rows in np.array_split(table, 1 + len(table) // _ROWS_AT_A_TIME):
            stream.write(b"%.14g %.10f %.10f %.13g %.6f\n" * len(rows) % tuple(rows.flat))
