"""Whole commands against a baseline, each a process of its own, with the compiled code cached.

python benchmarks/commands.py FOLDER [--runs 5] [--only run survey scattered followup]

The simulated bands are made in FOLDER, unless they are there. Linux only.
"""

import argparse
import os
import resource
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from timing import RUNS, spread

TOPLIST = Path(__file__).parents[1] / "examples" / "toplist.txt.gz"
CWCLUSTER = sys.executable, "-m", "cwcluster_cli"
DENSITY = "--config", "0.toml", "--method", "density"
LOADTXT = sys.executable, "-c", "import sys, numpy; [numpy.loadtxt(name) for name in sys.argv[1:]]"
BANDS = [f"{number}.txt.gz" for number in range(6)]
YEAR = "--t-start", "1126623617", "--t-span", "1e7", "--t-coh", "5e5", "--ref-time", "1131623617"
BUNDLED = *CWCLUSTER, "run", TOPLIST, "-o", "bundled.json"
# The clock that counts, the command, and its baseline.
CASES = {
    "run": ("wall", (*CWCLUSTER, "run", BANDS[0], *DENSITY, "-o", "r.json"), (*LOADTXT, BANDS[0])),
    "survey": ("CPU", (*CWCLUSTER, "survey", *BANDS, *DENSITY, "-o", "out"), (*LOADTXT, *BANDS)),
    "scattered": ("wall", (*CWCLUSTER, "run", "scattered.csv", *YEAR, "-o", "r.json"), BUNDLED),
    "followup": ("wall", (*CWCLUSTER, "followup", "scattered.json", "-o", "regions.txt"), BUNDLED),
}


def seconds(words):
    shutil.rmtree("out", ignore_errors=True)
    before, started = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.perf_counter()
    subprocess.run(words, check=True, capture_output=True)
    cpu = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    return {"wall": time.perf_counter() - started, "CPU": cpu}


def prepare():
    for number, band in enumerate(BANDS):
        if not Path(band).exists():
            recipe = f"{number} --noise 1000000 --seed {number} --freq {80 + 0.05 * number:.2f}"
            seconds((*CWCLUSTER, "simulate", *recipe.split()))
    if not Path("scattered.json").exists():
        # What is left of an all-sky search after coincidences: a row or two in each of many bands.
        ends = (20, -1e-9, 0, -1.5, 6), (180, 0, 6.28, 1.5, 9)
        rows = np.random.default_rng(0).uniform(*ends, (3738, 5))
        np.savetxt("scattered.csv", rows, "%.10g", ",", header="freq,f1dot,alpha,delta,snr")
        seconds((*CASES["scattered"][1][:-1], "scattered.json"))
        seconds((*CWCLUSTER, "doctor"))


def main(args):
    Path(args.folder).mkdir(exist_ok=True)
    os.chdir(args.folder)
    prepare()
    for name in args.only:
        clock, *commands = CASES[name]
        ours, baseline = np.array(
            [[seconds(one)[clock] for one in commands] for _ in range(args.runs)]
        ).T
        print(
            f"{name}, {clock} time: {spread(ours)} s, {spread(ours / baseline)} times its baseline"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("folder")
    parser.add_argument("--runs", type=int, default=RUNS)
    parser.add_argument("--only", nargs="+", choices=CASES, default=CASES)
    main(parser.parse_args())
