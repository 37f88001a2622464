"""Run a search with LALSuite, and write its toplist, its segments and its truth.

Usage: make_search.py NAME SEARCH RANDOM_SEED [options]

year-allsky  Gaussian noise, 36 segments of 2 days over a year. Weave: freq, f1dot, a sky patch.
year-dense   The same, with the segments in 6 runs of 6, so that a follow-up can join them.
o1-directed  LIGO O1 near 59.32 Hz, 24 segments of 129 h. Weave: freq, f1dot, f2dot.
o1-pulsar3   LIGO O1 around hardware injection 3, 12 segments of 210 h. GCT on the paper's grid.
sco-x1       Gaussian noise, 2 days. crosscorr_v2 with a lag of 3600 s: freq, asini, tasc.
"""

import argparse
import gzip
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import strain

DAY, O3_START, DETECTORS = 86400, 1238166018, ("H1", "L1")
EARTH, SUN = "earth.dat.gz", "sun.dat.gz"


def around(centre, half):
    return centre - half, centre + half


class Search:
    def __init__(self, folder, args):
        self.folder, self.args, self.rng = folder, args, np.random.default_rng(args.seed)
        for link, target in zip((EARTH, SUN), strain.EPHEMERIDES, strict=False):
            (folder / link).symlink_to(target)

    def run(self, program, **options):
        flags = [f"--{key.replace('_', '-')}={value}" for key, value in options.items()]
        done = subprocess.run(
            [f"lalpulsar_{program}", *flags], cwd=self.folder, capture_output=True, text=True
        )
        if done.returncode:
            sys.exit(done.stderr[-2000:])

    def keep(self, extension):
        """Store the toplist, with paths cut to names. A FITS card must keep its length."""
        content = (self.folder / f"toplist.{extension}").read_bytes()
        if extension == "fits":
            content = re.sub(
                rb"(?<=PROGNAME= ')[^']*/(\w+)&?'",
                lambda m: (m[1] + b"&'").ljust(len(m[0])),
                content,
            )
        else:
            content = re.sub(rb"(?<=['= ])/\S*/", b"", content)
        Path(f"{self.args.name}.{extension}.gz").write_bytes(gzip.compress(content, mtime=0))

    def prepare(self, data, starts, length, ranges=None, snr_squared=None, ref_time=None):
        """Add signals, spread evenly in frequency, and write the SFTs and segments."""
        rng, count, sources = self.rng, self.args.signals, []
        for i in range(count):
            place = {key: rng.uniform(0.1, 0.9) for key in ranges} | {
                "freq": (i + rng.uniform(0.2, 0.8)) / count
            }
            source = {key: low + place[key] * (high - low) for key, (low, high) in ranges.items()}
            source |= {
                "cosi": rng.uniform(-1, 1),
                "psi": rng.uniform(-np.pi / 4, np.pi / 4),
                "phi0": rng.uniform(0, 2 * np.pi),
            }
            signals = [sfts.signal(source, ref_time) for sfts in data]
            unit = sum(
                2 * (abs(bins) ** 2 / sfts.power[:, None]).sum()
                for sfts, bins in zip(data, signals, strict=False)
            )
            source["snr_squared"] = rng.uniform(*snr_squared)
            source["h0"] = np.sqrt(source["snr_squared"] / unit)
            for sfts, bins in zip(data, signals, strict=False):
                sfts.bins += source["h0"] * bins
            sources.append(source)
        if sources:
            table = [list(source.values()) for source in sources]
            np.savetxt(
                f"{self.args.name}.injections.csv",
                table,
                "%.16g",
                ",",
                header=",".join(sources[0]),
                comments="",
            )
        for sfts in data:
            sfts.write(self.folder)
            if self.args.keep_sfts:
                (kept := Path(f"{self.args.name}.sfts")).mkdir(exist_ok=True)
                sfts.write(kept)
        for path in (self.folder / "segments.txt", f"{self.args.name}.segments.txt"):
            np.savetxt(path, np.c_[starts, starts + length], "%d")
        if self.args.no_search:
            sys.exit()

    def weave(self, ranges, ref_time, **setup):
        self.run(
            "WeaveSetup",
            output_file="setup.fits",
            segment_list="segments.txt",
            detectors="H1,L1",
            ref_time=ref_time,
            ephem_earth=EARTH,
            ephem_sun=SUN,
            **setup,
        )
        self.run(
            "Weave",
            setup_file="setup.fits",
            output_file="toplist.fits",
            sft_files="*.sft",
            semi_max_mismatch=0.5,
            coh_max_mismatch=0.3,
            toplist_limit=50000,
            extra_statistics="mean2F_det",
            **{key: f"{low:.12g},{high:.12g}" for key, (low, high) in ranges.items()},
        )
        self.keep("fits")

    def o1_directed(self):
        rng, ref_time = self.rng, 1131672800
        data = [strain.o1(rng, detector, self.args.o1, "crab") for detector in DETECTORS]
        ranges = {
            "freq": around(59.3195, 0.004),
            "f1dot": around(-7.39e-10 + rng.uniform(-3e-10, 3e-10), 5e-11),
            "f2dot": around(rng.uniform(-8e-17, 8e-17), 1.5e-17),
            "alpha": around(1.45967493, 0),
            "delta": around(0.384224743, 0),
        }
        self.prepare(
            data,
            1126100000 + 464400 * np.arange(24),
            464400,
            ranges,
            (24 * 3.2, 24 * 5.2),
            ref_time,
        )
        self.weave(ranges, ref_time, metric_type="directed", spindowns=2)

    def year_dense(self):
        self.year_allsky(adjacent=6)

    def year_allsky(self, adjacent=1):
        rng, ref_time = self.rng, O3_START + 178 * DAY
        runs, within = np.divmod(np.arange(36), adjacent)
        starts = O3_START + 365 * DAY // 36 * adjacent * runs + 2 * DAY * within
        freq = 50 + rng.uniform(0, 5)
        h1, l1 = data = [
            strain.gaussian(rng, d, (starts[:, None] + 1800 * np.arange(96)).ravel(), freq)
            for d in DETECTORS
        ]
        if self.args.lines:
            at = (
                freq
                + rng.permutation([-0.0045, -0.0015, 0.0015, 0.0045])
                + rng.uniform(-5e-4, 5e-4, 4)
            )
            h1.add_line(at[0], 3e-25)
            l1.add_line(at[1], 3e-25, wander=2e-5)
            h1.add_line(at[2], 2.7e-25, wander=1e-5)
            l1.add_line(at[3], 6e-25, first=starts[20], last=starts[22])
            for detector, known in zip(DETECTORS, at, strict=False):
                Path(f"{self.args.name}.{detector}-lines.csv").write_text(
                    f"# Simulated known lines of {detector}\n"
                    "Frequency [Hz],Type,Offset [Hz],First harmonic,Last harmonic,"
                    "Left width [Hz],Right width [Hz],Comments\n"
                    f"{known / 7:.9f},1,0,3,11,0.00005,0.00005,comb\n"
                )
        ranges = {
            "freq": around(freq, 0.004),
            "f1dot": around(rng.uniform(-1e-10, 0), 4e-11),
            "alpha": around(rng.uniform(0.1, 6.2), 0.02),
            "delta": around(rng.uniform(-0.9, 0.9), 0.02),
        }
        self.prepare(data, starts, 2 * DAY, ranges, (36 * 2.5, 36 * 4.2), ref_time)
        self.weave(ranges, ref_time, metric_type="all-sky", spindowns=1)

    def o1_pulsar3(self):
        """The paper's grid, on 21 by 21 sky pixels around the hardware injection."""
        data = [strain.o1(self.rng, detector, self.args.o1, "pulsar3") for detector in DETECTORS]
        self.prepare(data, 1128180000 + 756000 * np.arange(12), 756000)
        alpha, delta, tilt, pixel = (
            3.113188712,
            -0.583578803,
            np.radians(23.4),
            np.radians(1 / 3) * 100 / 108.857,
        )
        steps = pixel * (np.arange(-10, 11) + self.rng.uniform(-0.5, 0.5))
        x = np.cos(alpha) * np.cos(delta) + steps[:, None]
        y = np.sin(alpha) * np.cos(delta) * np.cos(tilt) + np.sin(delta) * np.sin(tilt) + steps
        x, y = (a.ravel() for a in np.broadcast_arrays(x, y))
        z = -np.sqrt(1 - x * x - y * y)
        sky = np.c_[
            np.arctan2(y * np.cos(tilt) - z * np.sin(tilt), x) % (2 * np.pi),
            np.arcsin(y * np.sin(tilt) + z * np.cos(tilt)),
        ]
        np.savetxt(self.folder / "skygrid.txt", sky, "%.10f")
        self.run(
            "HierarchSearchGCT",
            DataFiles1="*.sft",
            gridType1=3,
            skyGridFile="skygrid.txt",
            Freq=108.8560,
            FreqBand=0.002,
            dFreq=8.3e-7,
            f1dot=-1.07e-10,
            f1dotBand=2.1e-10,
            df1dot=1.3e-11,
            gammaRefine=100,
            segmentList="segments.txt",
            refTime=1132716000,
            FstatMethod="ResampBest",
            nCand1=200000,
            printCand1="TRUE",
            fnameout="toplist.txt",
            ephemEarth=EARTH,
            ephemSun=SUN,
        )
        self.keep("txt")
        Path(f"{self.args.name}.injections.csv").write_text(
            f"freq,f1dot,alpha,delta\n108.8571593944,-1.46e-17,{alpha},{delta}\n"
        )

    def sco_x1(self):
        starts, freq, middle = (
            O3_START + 600 * np.arange(2 * 144),
            40 + self.rng.uniform(0, 5),
            O3_START + DAY,
        )
        data = [
            strain.gaussian(self.rng, detector, starts, freq, length=600) for detector in DETECTORS
        ]
        ranges = {
            "freq": around(freq, 0.06),
            "alpha": around(4.27569792, 0),
            "delta": around(-0.27297444, 0),
            "asini": (1.44, 3.25),
            "period": around(68023.86, 0),
            "tasc": around(middle, 300),
        }
        self.prepare(data, starts[:1], 2 * DAY, ranges, (70, 160), middle)
        self.run(
            "crosscorr_v2",
            startTime=O3_START,
            endTime=O3_START + 2 * DAY,
            sftLocation="*.sft",
            fStart=freq - 0.06,
            fBand=0.12,
            alphaRad=4.27569792,
            deltaRad=-0.27297444,
            refTime=middle,
            orbitAsiniSec=1.44,
            orbitAsiniSecBand=1.81,
            orbitPSec=68023.86,
            orbitTimeAsc=middle - 300,
            orbitTimeAscBand=600,
            maxLag=3600,
            tShort=3600,
            resamp="TRUE",
            mismatchF=0.25,
            mismatchA=0.25,
            mismatchT=0.25,
            numCand=10000,
            toplistFilename="toplist.txt",
            ephemEarth=EARTH,
            ephemSun=SUN,
            allowedMismatchFromSFTLength=0.5,
            treatWarningsAsErrors="FALSE",
        )
        self.keep("txt")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("name")
    parser.add_argument(
        "search", choices=["o1-pulsar3", "o1-directed", "year-allsky", "year-dense", "sco-x1"]
    )
    parser.add_argument("seed", type=int)
    parser.add_argument("--signals", type=int, default=0)
    parser.add_argument("--lines", action="store_true")
    parser.add_argument("--keep-sfts", action="store_true", help="in the folder NAME.sfts")
    parser.add_argument("--no-search", action="store_true", help="stop once the data are written")
    parser.add_argument("--o1", help="the path of cwinpy-1.5.0.tar.gz")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        getattr(Search(Path(scratch), arguments), arguments.search.replace("-", "_"))()
