"""The time of `density` against that of reading the same number of candidates as text.

python benchmarks/density_speed.py [CANDIDATES]
"""

import io
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import cwcluster
from cwcluster.formats.readers.loading import load_candidates
from cwcluster_schemas.parameters import Parameters
from workloads import O1, PARAMETERS, disturbed_band, paper_band

O1_TIMES = {"t_start": 1126623617, "t_span": 120 * 86400}


def dense_band(candidates):
    """Every candidate is a seed, and all lie in about one containment box."""
    band, rng = paper_band(candidates), np.random.default_rng(2)
    band["freq"] = 100 + rng.integers(0, 300, candidates) * O1["df"]
    band["f1dot"] = rng.integers(0, 900, candidates) * O1["df1dot"]
    band["alpha"] = 1 + rng.integers(0, 8, candidates) * PARAMETERS["dsky"]
    band["delta"] = 1 + rng.integers(0, 8, candidates) * PARAMETERS["dsky"]
    band["statistic"] += 1.5
    return band


def processor_seconds(work):
    started = time.process_time()
    value = work()
    return time.process_time() - started, value


def reading_seconds(candidates):
    """A toplist as HierarchSearchGCT prints it: a hundredth of the rows, a hundred times."""
    band, rows = paper_band(candidates // 100, seeds=1), io.BytesIO()
    columns = [band[name] for name in ("freq", "alpha", "delta", "f1dot", "statistic")]
    np.savetxt(rows, np.column_stack(columns), "%.16g %.13g %.13g %.13g 0 0 %.6f")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "toplist.txt"
        header = b"%% columns:\n%% freq alpha delta f1dot f2dot nc <2F>\n"
        path.write_bytes(header + rows.getvalue() * 100 + b"%DONE\n")
        ours, _ = processor_seconds(lambda: load_candidates(path, Parameters.parse(PARAMETERS)))
        numpys, _ = processor_seconds(lambda: np.loadtxt(path, comments="%"))
    return ours, numpys


def main(candidates):
    ours, numpys = reading_seconds(candidates)
    print(f"reading {candidates:,} rows: cwcluster {ours:.1f} s, numpy.loadtxt {numpys:.1f} s")
    bands = {
        "quiet": lambda: paper_band(candidates, seeds=candidates // 400),
        "disturbed": lambda: disturbed_band(candidates, seeds=candidates // 100),
        "one box": lambda: dense_band(candidates),
    }
    for name, make in bands.items():
        band = make()
        seconds, counts = processor_seconds(
            lambda band=band: (
                cwcluster.cluster(band, method="density", **PARAMETERS, **O1_TIMES).counts
            )
        )
        print(
            f"{name}: {counts.seeds:,} seeds, {counts.clusters:,} clusters, {seconds:.1f} s, "
            f"{seconds / min(ours, numpys):.1f} times the faster reading"
        )


if __name__ == "__main__":
    main(int(float(sys.argv[1])) if len(sys.argv) > 1 else 10**7)
