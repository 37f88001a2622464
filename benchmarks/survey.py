"""How a survey's time and memory grow with its bands, and what 10,000 full ones would cost.

python benchmarks/survey.py FOLDER [--bands 100 1000] [--rows 2000]

Each band is a copy of one simulated band, moved in frequency. The memory is the peak of the command
itself, and the workers' CPU time is counted apart. Linux only.
"""

import argparse
import multiprocessing
import resource
import shutil
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import cwcluster
from timing import measured

WIDTH = 0.05


def write_bands(folder, bands, rows):
    folder.mkdir(parents=True, exist_ok=True)
    cwcluster.simulate(noise=rows, freq=80, seed=1).write(folder / "model")
    table, names = np.loadtxt(folder / "model.txt.gz"), "freq alpha delta f1dot <2F>"
    files = [folder / f"{number}.txt" for number in range(bands)]
    for number, file in enumerate(files):
        if not file.exists():
            np.savetxt(file, table + np.array([number * WIDTH, 0, 0, 0, 0]), "%.12g", header=names)
    return files


def survey(files, folder):
    shutil.rmtree(output := folder / "survey", ignore_errors=True)
    times = {"t_start": 1126623617, "t_span": 10368000, "t_coh": 756000, "ref_time": 1131807617}
    started = time.process_time()
    summary, seconds, memory = measured(lambda: cwcluster.run_survey(files, output, **times))
    assert summary.complete, summary.failures
    workers = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    return summary.clusters, seconds, time.process_time() - started, workers, memory


def main(args):
    folder = Path(args.folder) / str(args.rows)
    files = write_bands(folder, max(args.bands), args.rows)
    for bands in args.bands:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as own:
            clusters, seconds, own_cpu, workers, memory = own.submit(
                survey, files[:bands], folder
            ).result()
        print(
            f"{bands:,} bands, {clusters:,} clusters: {seconds:.0f} s. CPU: {own_cpu:.1f} s in the "
            f"command and {workers:.0f} s in its workers. The command adds {memory / 1e6:.0f} MB",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("folder")
    parser.add_argument("--bands", type=int, nargs="+", default=[100, 1000])
    parser.add_argument("--rows", type=int, default=2000)
    main(parser.parse_args())
