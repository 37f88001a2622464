"""One small table to write in every format, and cuts of what the real programs wrote.

The samples are searches of simulated noise around one signal, by LALSuite 8.0 and PyFstat 2.4.
"""

import numpy as np

from cwcluster.formats.readers.loading import load_candidates
from cwcluster_schemas.parameters import Parameters
from support.bands import NAMES, ROOT

SAMPLES = ROOT / "tests" / "core" / "formats" / "samples"
TABLE = {
    "freq": np.array([1020.0016327, 1020.25, 20.001]),
    "f1dot": np.array([-1.006930693069e-09, -1e-9, 0.0]),
    "alpha": np.array([0.2700126066, -0.5, 7.0]),
    "delta": np.array([0.5043878903, -1.25, 0.0]),
    "twoF": np.array([12.238, 9.5, 30.0]),
}
ROWS = list(zip(*(values.tolist() for values in TABLE.values()), strict=True))
RECORDS = np.array(ROWS, [(name, float) for name in TABLE])
CSV = "".join(",".join(map(str, row)) + "\n" for row in (TABLE, *ROWS))


def load(data, **parameters):
    return load_candidates(data, Parameters.parse(parameters))


def rows_of(candidates):
    return list(zip(*(getattr(candidates, name).tolist() for name in NAMES), strict=True))


def sample_rows(name, *columns):
    """By NumPy's reader, with `columns` numbered in the order of `NAMES`."""
    return list(map(tuple, np.loadtxt(SAMPLES / name, comments=("%", "#"), usecols=columns)))
