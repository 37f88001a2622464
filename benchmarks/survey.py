"""What a band of 10^6 simulated candidates costs in a survey, and what 10^10 would. Linux only.

    python benchmarks/survey.py [--bands 3] [--methods adcl density]

Times are CPU seconds, on one thread, without starting a worker or compiling.
"""

import argparse
import os
import re
import tempfile
import time
import tomllib
from functools import partial
from pathlib import Path

from cwcluster.simulation.band import simulate_band
from cwcluster.simulation.files import write_band
from cwcluster.survey.run import run_survey
from cwcluster.survey.workers import LocalWorkers
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.simulation import Recipe
from cwcluster_schemas.survey import SurveySettings


def measured(task, item):
    started = time.process_time()
    value = task(item)
    peak = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1000
    return value, time.process_time() - started, peak


class Metered:
    """One worker, which does the first task twice to warm up."""

    def __init__(self):
        self.stages = []

    def run(self, task, items):
        _, *outcomes = LocalWorkers(1).run(partial(measured, task), [items[0], *items])
        values, seconds, peaks = zip(*(outcome for _, outcome in outcomes), strict=True)
        self.stages.append((sum(seconds), max(peaks)))
        yield from enumerate(values)


def megabytes(paths):
    return sum(path.stat().st_size for path in paths if path.is_file()) / 1e6


def measure(files, output, parameters):
    settings = SurveySettings(
        parameters=parameters, band_width=0.05, overlap=0.005, disturbed_excess=5
    )
    workers, started = Metered(), time.process_time()
    summary = run_survey(files, output, settings, workers)
    joining = time.process_time() - started
    assert summary.complete, summary.failures
    (reading, reading_peak), (clustering, clustering_peak) = workers.stages
    # Every figure is for 10^6 rows, so 10^10 costs 10^4 times as much.
    bands = sum(table.rows for table in summary.provenance.inputs) / 1e6
    return {
        "reading gzipped text, s per band": reading / bands,
        "clustering with the overlaps, s per band": clustering / bands,
        "joining the catalogue, s per band": joining / bands,
        "clusters per band": summary.clusters / bands,
        "a worker's peak memory, MB": max(reading_peak, clustering_peak),
        "`work/`, MB per band": megabytes((output / "work").rglob("*")) / bands,
        "outputs, MB per band": megabytes([*output.glob("*"), *output.glob("results/*")]) / bands,
        "10^10 candidates: core hours on workers": (reading + clustering) / bands * 1e4 / 3600,
        "10^10 candidates: hours of joining, on one core": joining / bands * 1e4 / 3600,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bands", type=int, default=3)
    parser.add_argument("--methods", nargs="+", default=["adcl", "density"])
    arguments = parser.parse_args()
    os.environ |= {"NUMBA_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as name:
        scratch, files = Path(name), []
        for i in range(arguments.bands):
            recipe = Recipe(seed=i, freq=round(80 + 0.05 * i, 2), signals=1)
            toplist, config, _ = write_band(simulate_band(recipe), scratch / str(i))
            files.append(toplist)
        given = tomllib.loads(config.read_text()) | {"backend": "numba"}
        figures = [
            measure(files, scratch / method, Parameters.parse(given, {"method": method}))
            for method in arguments.methods
        ]
    print("| |", " | ".join(f"`{method}`" for method in arguments.methods), "|")
    print("|---" * (1 + len(figures)) + "|")
    for row in figures[0]:
        print(f"| {row} |", " | ".join(f"{float(f'{one[row]:.3g}'):g}" for one in figures), "|")


if __name__ == "__main__":
    main()
