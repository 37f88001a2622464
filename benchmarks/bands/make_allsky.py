"""Run a full-size all-sky search of simulated data, and write its toplist and its truth.

Usage: make_allsky.py NAME FIRST_FREQ RANDOM_SEED [options]

It sums the SFTs' power along each template's track, as StackSlide and SkyHough do. The time grows
as the square of the frequency. Needs `pip install lalsuite solar_system_ephemerides h5py numba`.
"""

import argparse
from pathlib import Path

import numba
import numpy as np

import strain

START, SPAN, T_COH, DETECTORS = 1238166018, 365 * 86400, 1800, ("H1", "L1")
REF_TIME = START + SPAN // 2
F1DOTS = np.arange(-8, 2) / (T_COH * SPAN)
BAND_BINS = 180
BAND = BAND_BINS / T_COH
# A band's bins, padded to fill the vector units.
PADDED_BINS = 192
SKY_POINTS_AT_A_TIME = 64


def sky_grid(freq):
    """A Fibonacci lattice with two points for each bin of Doppler shift."""
    count = int(4 * np.pi * (2 * 1e-4 * freq * T_COH) ** 2)
    steps = np.arange(count) + 0.5
    return np.pi * (1 + 5**0.5) * steps % (2 * np.pi), np.arcsin(1 - 2 * steps / count)


@numba.njit(cache=True, fastmath=True)
def track_sums(power, doppler, drifts, margin):
    """Shape (sky, f1dot, freq). The shifts, and the margin below the band, are in bins."""
    total = np.zeros((len(doppler), len(drifts), PADDED_BINS), np.float32)
    flat, starts = power.ravel(), np.arange(len(power)) * power.shape[1]
    # Unsigned indices cannot wrap around, which lets the innermost loop be vectorised.
    at = np.empty(len(power), np.uint32)
    for i in range(len(doppler)):
        for j in range(len(drifts)):
            row = total[i, j]
            for t in range(len(power)):
                at[t] = starts[t] + np.int32(margin + 0.5 + doppler[i, t] + drifts[j, t])
            for t in range(0, len(power), 4):
                a, b = np.uint64(at[t]), np.uint64(at[t + 1])
                c, d = np.uint64(at[t + 2]), np.uint64(at[t + 3])
                for k in range(np.uint64(PADDED_BINS)):
                    row[k] += (flat[a + k] + flat[b + k]) + (flat[c + k] + flat[d + k])
    return total[:, :, :BAND_BINS].copy()


class Toplist:
    """The loudest templates so far, as rows of an index, a value and any extra columns."""

    def __init__(self, length):
        self.length, self.floor, self.rows = length, -np.inf, []

    def add(self, values, first_index, *extra):
        keep = np.flatnonzero(values.ravel() > self.floor)
        columns = (column.ravel()[keep] for column in (values, *extra))
        self.rows.append(np.column_stack([first_index + keep, *columns]))
        if sum(map(len, self.rows)) > 2 * self.length:
            self.floor = self.best()[-1, 1]

    def best(self):
        rows = np.vstack(self.rows)
        self.rows = [rows[np.argsort(-rows[:, 1], kind="stable")[: self.length]]]
        return self.rows[0]


class DetectorBand:
    """One detector's data for the band that starts at `freq`."""

    def __init__(self, sfts, freq):
        first = round((freq - sfts.freqs[0]) * T_COH)
        # Room for the Doppler shift and the spin-down.
        self.margin = int((1.05e-4 * freq + 0.02) * T_COH)
        near = slice(first - self.margin, first + PADDED_BINS + self.margin)
        # Scaled so that a sum of noise has mean 0 and variance 1.
        excess = abs(sfts.bins[:, near]) ** 2 / sfts.power[:, None] - 1
        self.power = (excess / len(sfts.starts) ** 0.5).astype(np.float32)
        velocities = np.array([state.vDetector for state in sfts.states.data]).T
        self.shifts = velocities * (freq * T_COH + BAND_BINS / 2)
        self.drifts = F1DOTS[:, None] * (sfts.starts + T_COH / 2 - REF_TIME) * T_COH

    def significance(self, directions):
        return track_sums(self.power, directions @ self.shifts, self.drifts, self.margin)


def search(data, freq, rows, units, each_detector):
    """The joint toplist, with a column for each detector, and then perhaps each one's own."""
    alpha, delta = sky_grid(freq)
    sky = np.c_[np.cos(alpha) * np.cos(delta), np.sin(alpha) * np.cos(delta), np.sin(delta)]
    bands = [DetectorBand(sfts, freq) for sfts in data]

    def search_unit(points):
        joint = Toplist(rows // units)
        own = [Toplist(rows // units) for _ in bands if each_detector]
        for block in np.array_split(points, len(points) // SKY_POINTS_AT_A_TIME + 1):
            singles = [band.significance(sky[block]) for band in bands]
            index = block[0] * len(F1DOTS) * BAND_BINS
            joint.add((singles[0] + singles[1]) / np.float32(2**0.5), index, *singles)
            for toplist, values in zip(own, singles, strict=each_detector):
                toplist.add(values, index)
        return [toplist.best() for toplist in (joint, *own)]

    found = [search_unit(points) for points in np.array_split(np.arange(len(sky)), units)]
    for table in map(np.vstack, zip(*found, strict=True)):
        i, j, k = np.unravel_index(table[:, 0].astype(np.int64), (len(sky), len(F1DOTS), BAND_BINS))
        yield np.column_stack([freq + k / T_COH, F1DOTS[j], alpha[i], delta[i], table[:, 1:]])


def noise(rng, detector, freq, width, count):
    """SFTs at random times of the year, wide enough for every track."""
    starts = START + T_COH * np.sort(rng.choice(SPAN // T_COH, count, replace=False))
    bins = int((width + 2.2e-4 * freq + 0.1) * T_COH)
    return strain.gaussian(rng, detector, starts, freq + width / 2, width=bins)


def inject(rng, data, freq, width, significance):
    """Add one source, which a perfect template would see with this expected significance."""
    source = {
        "freq": freq + width * rng.uniform(0.02, 0.98),
        "f1dot": rng.uniform(F1DOTS[1], F1DOTS[-2]),
        "alpha": rng.uniform(0, 2 * np.pi),
        "delta": np.arcsin(rng.uniform(-1, 1)),
        "cosi": rng.uniform(-1, 1),
        "psi": rng.uniform(-np.pi / 4, np.pi / 4),
        "phi0": rng.uniform(0, 2 * np.pi),
    }
    signals = [(sfts, sfts.signal(source, REF_TIME)) for sfts in data]
    unit = sum((abs(bins) ** 2 / sfts.power[:, None]).sum() for sfts, bins in signals)
    h0 = np.sqrt(significance * sum(len(sfts.starts) for sfts in data) ** 0.5 / unit)
    for sfts, bins in signals:
        sfts.bins += h0 * bins
    return source | {"significance": significance, "h0": h0}


def add_lines(rng, data, freq, width, count):
    """Add lines to the detectors in turn, and give a row of text for each."""
    rows = []
    for number in range(count):
        sfts, at = data[number % len(data)], freq + width * rng.uniform()
        sfts.add_line(at, rng.uniform(0.6e-24, 1.2e-24), wander=rng.choice([0, 1e-3]))
        rows.append(f"{sfts.detector},{at:.4f}")
    return rows


def add_brief_lines(rng, data, freq, width, count):
    """Likewise, for lines that are on for 3% to 20% of the year."""
    rows = []
    for number in range(count):
        sfts, at = data[number % len(data)], freq + width * rng.uniform()
        amplitude, first = rng.uniform(1.5e-24, 3e-24), START + SPAN * rng.uniform(0, 0.8)
        sfts.add_line(at, amplitude, first=first, last=first + SPAN * rng.uniform(0.03, 0.2))
        rows.append(f"{sfts.detector},{at:.4f}")
    return rows


def write_csv(path, table, formats, names):
    np.savetxt(path, table, formats, ",", header=",".join(names), comments="")


def write_toplist(path, tables, statistics):
    formats = ["%.7f", "%.5e", "%.5f", "%.5f"] + ["%.3f"] * len(statistics)
    write_csv(path, np.vstack(tables), formats, ["freq", "f1dot", "alpha", "delta", *statistics])


def main(args):
    # A seed's output depends on the order of the draws: noise, signals, loud signals, lines.
    rng, width = np.random.default_rng(args.seed), args.bands * BAND
    data = [noise(rng, detector, args.freq, width, args.sfts) for detector in DETECTORS]
    edges = args.freq + BAND * np.arange(args.bands)
    sources = [
        inject(rng, data, edge, BAND, significance)
        for edge in edges[:: args.every]
        for significance in rng.uniform(*args.significance, args.signals)
    ]
    sources += [inject(rng, data, args.freq, width, significance) for significance in args.loud]
    lines = add_lines(rng, data, args.freq, width, args.lines)
    lines += add_brief_lines(rng, data, args.freq, width, args.brief_lines)

    if lines:
        Path(f"{args.name}.true-lines.csv").write_text("\n".join(["detector,freq", *lines, ""]))
    if sources:
        table = [list(source.values()) for source in sources]
        write_csv(f"{args.name}.injections.csv", table, "%.16g", sources[0])
    np.savetxt(f"{args.name}.timestamps.txt", np.unique([sfts.starts for sfts in data]), "%d 0")
    if args.keep_sfts:
        folder = Path(f"{args.name}.sfts")
        folder.mkdir(exist_ok=True)
        for sfts in data:
            sfts.write(folder)

    bands = [search(data, edge, args.rows, args.units, args.each_detector) for edge in edges]
    joint, *own = zip(*map(list, bands), strict=True)
    singles = [f"significance_{detector}" for detector in DETECTORS]
    write_toplist(f"{args.name}.csv.gz", joint, ["significance", *singles])
    for detector, tables in zip(DETECTORS, own, strict=args.each_detector):
        write_toplist(f"{args.name}.{detector}.csv.gz", tables, ["significance"])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    add = parser.add_argument
    add("name")
    add("freq", type=float)
    add("seed", type=int)
    add("--signals", type=int, default=0, help="in each band that has any")
    add("--every", type=int, default=1, help="2 leaves every other band without signals")
    add("--significance", type=float, nargs=2, default=(5.5, 10), help="their range")
    add("--loud", type=float, nargs="*", default=[], help="the significances of further signals")
    add("--lines", type=int, default=0)
    add("--brief-lines", type=int, default=0)
    add("--bands", type=int, default=1, help="adjacent, of 0.1 Hz each")
    add("--rows", type=int, default=5000, help="in each band's toplist")
    add("--units", type=int, default=1, help="parts of the sky, each with a toplist of its own")
    add("--sfts", type=int, default=100, help="for each detector; a multiple of 4")
    add("--each-detector", action="store_true", help="also write each detector's own toplist")
    add("--keep-sfts", action="store_true")
    arguments = parser.parse_args()
    # track_sums takes four at a time, and checks no bounds.
    if arguments.sfts % 4:
        parser.error("--sfts should be a multiple of 4")
    main(arguments)
