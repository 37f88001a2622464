"""A small directed search with LALSuite, and a stand-in for Weave that replays its stages.

The data hold a signal, and a source in H1 alone, which stands for a line. With LALSuite on the
PATH, `python tests/support/weave.py` renews the recordings.
"""

import contextlib
import gzip
import os
import signal
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

from astropy.io import fits

RECORDED = Path(__file__).parents[1] / "core" / "stage" / "recorded"
START, DAY = 1238166018, 86400
REF_TIME = START + 4 * DAY
SKY = {"alpha": 1.2, "delta": 0.4}
SIGNAL, LINE = {"freq": 100.0005, "f1dot": -3e-10}, {"freq": 100.0015, "f1dot": -7e-10}


def segments(days):
    return [(START + first * DAY, START + (first + days) * DAY) for first in range(0, 8, days)]


def write_segments(folder):
    for days in 1, 4, 8:
        lines = (f"{start} {end}\n" for start, end in segments(days))
        (folder / f"{days}-days.txt").write_text("".join(lines))


def make_search(folder):
    """SFTs in sfts/, the lists of segments, and the first search's toplist.fits."""

    def run(program, *arguments):
        subprocess.run([f"lalpulsar_{program}", *arguments], cwd=folder, check=True)

    def source(spins, h0):
        place = f"Alpha={SKY['alpha']};Delta={SKY['delta']};refTime={REF_TIME};cosi=1"
        return f"{{{place};Freq={spins['freq']};f1dot={spins['f1dot']};h0={h0}}}"

    (folder / "sfts").mkdir()
    write_segments(folder)
    data = f"--startTime={START} --duration={8 * DAY} --fmin=99.9 --Band=0.2 --sqrtSX=1".split()
    for seed, name in enumerate(("H1", "L1"), 1):
        sources = [source(SIGNAL, 0.012), *([source(LINE, 0.025)] if name == "H1" else [])]
        own = f"--IFOs={name}", f"--randSeed={seed}", f"--injectionSources={','.join(sources)}"
        run("Makefakedata_v5", *data, *own, "--outSFTdir=sfts", "--outSingleSFT=TRUE")
    setup = f"--ref-time={REF_TIME} --detectors=H1,L1 --metric-type=directed".split()
    run("WeaveSetup", *setup, "--segment-list=1-days.txt", "--output-file=first.fits")
    ranges = f"--alpha={SKY['alpha']} --delta={SKY['delta']} --freq=100,100.004 --f1dot=-1e-9,0"
    grids = "--semi-max-mismatch=0.3 --coh-max-mismatch=0.3 --toplist-limit=3000 --segment-info"
    files = "--setup-file=first.fits --sft-files=sfts/*.sft --output-file=toplist.fits"
    run("Weave", *f"{ranges} {grids} {files} --extra-statistics=mean2F_det".split())


def first_result():
    """Of toplist.fits here: the five best clusters, and then the line's with no tag."""
    import cwcluster
    from cwcluster_schemas.results import with_clusters

    result = cwcluster.cluster("toplist.fits")
    line = max((one for one in result.clusters if one.tags), key=lambda one: one.score)
    return with_clusters(result, [*result.clusters[:5], line.model_copy(update={"tags": []})])


def record():
    import cwcluster

    for old in RECORDED.iterdir():
        old.unlink()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        make_search(Path())
        (result := first_result()).write(RECORDED / "first.json")
        for days in 4, 8:
            stage, longer = Path(f"stage-{days}"), segments(days)
            result = cwcluster.run_stage(result, stage, segments=longer, sfts="sfts", run=True)
            for path in stage.glob("jobs/*.fits"):
                fits.setval(path, "PROGNAME", value="lalpulsar_Weave")
                name = f"{len(longer)}-{path.name.split('-')[1]}.fits.gz"
                (RECORDED / name).write_bytes(gzip.compress(path.read_bytes(), mtime=0))


def install_stand_in(folder):
    """The programs in bin/, and SFT files that have only a header."""
    for part in "bin", "sfts":
        (folder / part).mkdir()
    write_segments(folder)
    for program in "WeaveSetup", "Weave":
        script = folder / "bin" / f"lalpulsar_{program}"
        script.write_text(f'#!/bin/sh\nexec "{sys.executable}" "{__file__}" {program} "$@"\n')
        script.chmod(0o755)
    for name in "H1", "L1":
        header = struct.pack("<diidiiQ2s6x", 2.0, START, 0, 1800.0, 0, 1, 7, name.encode())
        (folder / "sfts" / f"{name}.sft").write_bytes(header)


def replay(program, *arguments):
    """At the frequency WEAVE_FAILS_AT it fails, and at WEAVE_KILLS_AT it kills its caller."""
    given = dict(one[2:].split("=", 1) for one in arguments)
    if program == "WeaveSetup":
        Path(given["output-file"]).write_text(Path(given["segment-list"]).read_text())
        return
    with Path("calls.txt").open("a") as calls:
        calls.write(given["output-file"] + "\n")
    middle = sum(map(float, given["freq"].split(","))) / 2
    if f"{middle:.6f}".startswith(os.environ.get("WEAVE_FAILS_AT", "never")):
        sys.exit("XLAL Error - main (Weave.c:1): No SFTs at this frequency")
    if f"{middle:.6f}".startswith(os.environ.get("WEAVE_KILLS_AT", "never")):
        os.kill(os.getppid(), signal.SIGKILL)
        return
    count = len(Path(given["setup-file"]).read_text().splitlines())
    recordings = {float(path.name[2:-8]): path for path in RECORDED.glob(f"{count}-*.gz")}
    with fits.open(recordings[min(recordings, key=lambda freq: abs(freq - middle))]) as output:
        for name, value in given.items():
            output[0].header[f"HIERARCH PROGARG {name.upper()}"] = value
        output.writeto(given["output-file"])


if __name__ == "__main__":
    replay(*sys.argv[1:]) if sys.argv[1:] else record()
