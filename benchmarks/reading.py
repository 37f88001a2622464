"""Time the reading of a GCT toplist against numpy.loadtxt.

python benchmarks/reading.py [ROWS]
"""

import gzip
import itertools
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from cwcluster.formats.readers.loading import load_candidates
from cwcluster_schemas.parameters import Parameters

TOPLIST = Path(__file__).parents[1] / "examples" / "toplist.txt.gz"
ROUNDS = 3


def write_toplist(path, rows):
    """The bundled toplist's own header, with its rows repeated."""
    lines = gzip.decompress(TOPLIST.read_bytes()).splitlines(keepends=True)
    body = [line for line in lines if not line.startswith(b"%")]
    repeated = itertools.islice(itertools.cycle(body), rows)
    text = b"".join([*lines[: lines.index(body[0])], *repeated, b"%DONE\n"])
    path.write_bytes(gzip.compress(text, 1) if path.suffix == ".gz" else text)


def ours(path):
    return load_candidates(path, Parameters.parse()).statistic


def loadtxt(path):
    return np.loadtxt(path, comments="%")[:, -1]


def seconds(read, path):
    started = time.perf_counter()
    read(path)
    return time.perf_counter() - started


def main(rows=1_000_000):
    print(f"{rows:,} rows, best of {ROUNDS}. Ours includes the checksum and all checks.")
    with tempfile.TemporaryDirectory() as folder:
        for path in Path(folder, "toplist.txt"), Path(folder, "toplist.txt.gz"):
            write_toplist(path, rows)
            mine, theirs = np.min(
                [(seconds(ours, path), seconds(loadtxt, path)) for _ in range(ROUNDS)], axis=0
            )
            np.testing.assert_array_equal(ours(path), loadtxt(path))
            print(f"{path.name:15} {mine:.2f} s, loadtxt {theirs:.2f} s: {mine / theirs:.2f} times")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
