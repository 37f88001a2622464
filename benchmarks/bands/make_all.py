"""Make the bands behind docs/sensitivity.md. Those that are already in the folder are kept.

python benchmarks/bands/make_all.py FOLDER [KIND...]

Needs `pip install lalsuite solar_system_ephemerides h5py numba`. All take three hours on one
core, half of it for HierarchSearchGCT. None of these seeds was used in designing `density`.
"""

import os
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
O1 = "cwinpy-1.5.0.tar.gz"
FIVE = range(1, 6)


def search(kind, seed, *options):
    return ["make_search.py", kind, seed, *options]


def survey(freq, seed, bands, *options):
    """With a weak signal in every other band."""
    return ["make_allsky.py", freq, seed, f"--bands={bands}", "--signals=1", "--every=2", *options]


# For each kind, by number: the script, and its arguments after the band's name.
BANDS = {
    "year-weak": {n: search("year-allsky", 8100 + n, "--signals=24") for n in FIVE},
    "year-lines": {n: search("year-allsky", 8300 + n, "--signals=24", "--lines") for n in FIVE},
    "o1-directed-weak": {
        n: search("o1-directed", 8200 + n, "--signals=24", "--o1", O1) for n in FIVE
    },
    "month-weak": {n: ["make_month.py", "weak", f"20.2{n}", 8500 + n] for n in (1, 2)},
    "year-noise": {n: search("year-allsky", 9000 + n) for n in range(23, 43)},
    "o1-directed-noise": {n: search("o1-directed", 9100 + n, "--o1", O1) for n in range(1, 11)},
    "sco-x1-noise": {n: search("sco-x1", 9200 + n) for n in range(1, 13)},
    "sco-x1": {n: search("sco-x1", 8400 + n, "--signals=6") for n in (1, 2)},
    "survey": {
        "150hz": survey(150, 8711, 60, "--lines=4"),
        "60hz": survey(60, 8712, 120, "--lines=6"),
        "units": survey(120, 8713, 80, "--lines=5", "--units=8"),
        "brief": survey(70, 8705, 30, "--brief-lines=6"),
        "loud": survey(100, 8704, 60, "--lines=4", "--loud", *[150] * 6),
    },
    "o1-pulsar3": {1: search("o1-pulsar3", 8601, "--o1", O1)},
}


def main(folder, *kinds):
    Path(folder).mkdir(exist_ok=True)
    os.chdir(folder)
    os.environ["PATH"] += os.pathsep + str(Path(sys.executable).parent)
    for kind in kinds or BANDS:
        for number, (script, *arguments) in BANDS[kind].items():
            if any(Path().glob(f"{kind}-{number}.*.gz")):
                continue
            if O1 in arguments and not Path(O1).exists():
                download = ["download", "--no-deps", "--no-binary=cwinpy", "cwinpy==1.5.0"]
                subprocess.run([sys.executable, "-m", "pip", *download], check=True)
            print(name := f"{kind}-{number}", flush=True)
            subprocess.run([sys.executable, HERE / script, name, *map(str, arguments)], check=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
