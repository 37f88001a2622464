"""An all-sky search of noise, and injections that are searched one at a time, in whole and in part.

Usage: make_campaign.py FOLDER FIRST_FREQ RANDOM_SEED [--bands 12] [--count 120] [--lines 1]

For injection N, whole/N.csv is the toplist of its band of 0.1 Hz with that signal alone. wide/N.csv
and narrow/N.csv are those of two neighbourhoods. Only the wide one has the sky's mirror image.
"""

import argparse
from pathlib import Path

import numpy as np

import make_allsky as allsky
from make_allsky import BAND, BAND_BINS, F1DOTS, T_COH

ROWS = 5000
# How far each neighbourhood reaches, in bins: of frequency, and of the RMS Doppler shift.
REACHES = {"wide": (20, 10), "narrow": (10, 4)}
COLUMNS = ["significance", "significance_H1", "significance_L1"]


def ecliptic(alpha, delta):
    x, y, z = np.cos(alpha) * np.cos(delta), np.sin(alpha) * np.cos(delta), np.sin(delta)
    cos, sin = np.cos(tilt := np.radians(23.44)), np.sin(tilt)
    return np.array([x, y * cos + z * sin, z * cos - y * sin])


def neighbourhood(data, edge, source, kind):
    """The loudest of the band's own templates near the source."""
    (freq_reach, sky_reach), (alpha, delta) = REACHES[kind], allsky.sky_grid(edge)
    own, grid = ecliptic(source["alpha"], source["delta"]), ecliptic(alpha, delta)
    bins = np.hypot(*(grid[:2] - own[:2, None])) * 1e-4 * edge * T_COH / 2**0.5
    # Near the ecliptic a source and its mirror image are one patch.
    is_same_patch = (grid[2] * own[2] > 0) | (own @ grid > np.cos(0.4))
    near = (bins < sky_reach) & ((kind == "wide") | is_same_patch)
    alpha, delta = alpha[near], delta[near]
    sky = np.c_[np.cos(alpha) * np.cos(delta), np.sin(alpha) * np.cos(delta), np.sin(delta)]
    singles = [allsky.DetectorBand(sfts, edge).significance(sky) for sfts in data]
    i, j, k = np.indices(singles[0].shape).reshape(3, -1)
    values = [(singles[0] + singles[1]) / np.float32(2**0.5), *singles]
    table = np.c_[edge + k / T_COH, F1DOTS[j], alpha[i], delta[i], *(v.ravel() for v in values)]
    table = table[np.abs(table[:, 0] - source["freq"]) * T_COH <= freq_reach]
    return table[np.argsort(-table[:, 4])[:ROWS]]


def main(args):
    rng, width, folder = np.random.default_rng(args.seed), args.bands * BAND, Path(args.folder)
    for name in "noise", "whole", *REACHES:
        (folder / name).mkdir(parents=True)
    data = [allsky.noise(rng, detector, args.freq, width, 100) for detector in allsky.DETECTORS]
    allsky.add_lines(rng, data, args.freq, width, args.lines)
    np.savetxt(folder / "timestamps.txt", np.unique([sfts.starts for sfts in data]), "%d 0")
    edges = args.freq + BAND * np.arange(args.bands)
    for number, edge in enumerate(edges):
        table = next(allsky.search(data, edge, ROWS, 1, False))
        allsky.write_toplist(folder / f"noise/{number}.csv", [table], COLUMNS)

    sources, noise = [], [sfts.bins.copy() for sfts in data]
    for number in range(args.count):
        band = rng.integers(args.bands)
        # Clear of the toplist's ends, so that no other toplist holds its peak.
        inner = edges[band] + 20 / T_COH, (BAND_BINS - 40) / T_COH
        source = allsky.inject(rng, data, *inner, rng.uniform(*args.significance))
        sources.append([*source.values(), band])
        tables = {kind: neighbourhood(data, edges[band], source, kind) for kind in REACHES}
        tables["whole"] = next(allsky.search(data, edges[band], ROWS, 1, False))
        for name, table in tables.items():
            allsky.write_toplist(folder / f"{name}/{number}.csv", [table], COLUMNS)
        for sfts, bins in zip(data, noise, strict=True):
            sfts.bins[:] = bins
    allsky.write_csv(folder / "injections.csv", sources, "%.16g", [*source, "list"])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("folder")
    parser.add_argument("freq", type=float)
    parser.add_argument("seed", type=int)
    parser.add_argument("--bands", type=int, default=12)
    parser.add_argument("--count", type=int, default=120)
    parser.add_argument("--lines", type=int, default=1)
    parser.add_argument("--significance", type=float, nargs=2, default=(4, 10))
    main(parser.parse_args())
