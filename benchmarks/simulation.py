"""Compare simulated candidates with HierarchSearchGCT's, on the grid of the bundled toplist.

    python benchmarks/simulation.py NOISE.txt.gz SIGNALS.txt.gz LINE.txt.gz -o shapes.png

SIGNALS.injections.csv lies beside its toplist. Each signal is simulated again at the same place,
and as loud at its peak.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from cwcluster.formats.readers.loading import load_candidates
from cwcluster.model.sky import equatorial_to_cartesian
from cwcluster.simulation.band import simulate_band
from cwcluster.simulation.grid import make_grid
from cwcluster.simulation.sources import simulate_source
from cwcluster.simulation.tracks import Tracks
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.simulation import Recipe

GRID = make_grid("example")


def in_steps(freq, f1dot, alpha, delta, statistic):
    """Rows of freq, f1dot, sky x and sky y in grid steps, and the statistic."""
    x, y, _ = equatorial_to_cartesian(alpha, delta, np.radians(23.4))
    steps = (freq / GRID.df, f1dot / GRID.df1dot, x / GRID.dsky, y / GRID.dsky)
    return np.column_stack((*steps, statistic))


def rows_of(c):
    rows = in_steps(c.freq, c.f1dot, c.alpha, c.delta, c.statistic)
    return rows[rows[:, 4] >= GRID.config["occupant_threshold"]]


def read(path):
    candidates = load_candidates(path, Parameters())
    return rows_of(candidates), make_grid("example", float(candidates.freq.min()))


def noise_figures(rows):
    pairs = KDTree(rows[:, :4] / (60, 20, 2, 2)).query_pairs(1.01, np.inf, output_type="ndarray")
    links = coo_array((np.ones(len(pairs)), pairs.T), (len(rows), len(rows)))
    sizes = np.bincount(connected_components(links, directed=False)[1])
    return {
        "seeds per 1000 candidates": 1000 * np.mean(rows[:, 4] >= 10.25),
        "candidates per clump": sizes.mean(),
        "share of clumps with one candidate": np.mean(sizes == 1),
        "99th percentile of clump size": np.percentile(sizes, 99),
    }


def around(rows, centre):
    offsets = rows - [*centre[:4], 0]
    return offsets[(np.abs(offsets[:, :4]) <= (400, 200, 16, 16)).all(axis=1)]


def quartile_ranges(rows):
    return np.subtract(*np.percentile(rows, (75, 25), axis=0))


def signal_figures(rows):
    rows = rows[rows[:, 4] >= 10.25]
    spreads = quartile_ranges(rows)
    loudest = rows[np.argsort(-rows[:, 4])[:30]]
    sheet = np.column_stack((np.ones(len(loudest)), loudest[:, 2:4]))
    tilt = np.linalg.lstsq(sheet, loudest[:, :2])[0]
    off_sheet = np.median(np.abs(loudest[:, :2] - sheet @ tilt), axis=0)
    return {
        "seeds": len(rows),
        "quartile range in freq, steps": spreads[0],
        "quartile range in f1dot, steps": spreads[1],
        "quartile range in the sky, pixels": np.hypot(*spreads[2:4]),
        "tilt of the sheet, freq steps per pixel": np.hypot(*tilt[1:, 0]),
        "tilt of the sheet, f1dot steps per pixel": np.hypot(*tilt[1:, 1]),
        "loudest 30 from the sheet, freq steps": off_sheet[0],
        "loudest 30 from the sheet, f1dot steps": off_sheet[1],
    }


def signal_pairs(path, rng):
    rows, grid = read(path)
    noise = rows_of(simulate_band(Recipe(grid="example", freq=grid.freq)).candidates)
    truth = str(path).removesuffix(".txt.gz") + ".injections.csv"
    for position in np.loadtxt(truth, delimiter=",", skiprows=1, usecols=range(4)):
        centre = in_steps(*position[:, None], [0])[0]
        real = around(rows, centre)
        if (real[:, 4] >= 10.25).sum() < 20:
            continue
        track = Tracks.of_sources(grid, *position[:, None])
        # Noise lifts the peak above what is expected there, so aim lower until they agree.
        loudness, seed = real[:, 4].max(), rng.integers(2**32)
        for _ in range(3):
            templates, values, _ = simulate_source(
                grid, track, loudness, np.random.default_rng(seed)
            )
            loudness += real[:, 4].max() - values.max(initial=grid.threshold)
        simulated = np.vstack((in_steps(*grid.coordinates(templates), values), noise))
        yield real, around(simulated, centre)


def line_only(rows):
    """Loud candidates at the spin-downs that the Earth's orbit can cancel."""
    rows = rows[(rows[:, 4] >= 12) & (np.abs(rows[:, 1]) < 5e-10 / GRID.df1dot)]
    rows = rows - [np.median(rows[:, 0]), 0, 0, 0, 0]
    return rows[np.abs(rows[:, 0]) < 1e-4 * GRID.freq / GRID.df]


def line_figures(rows):
    spreads = quartile_ranges(rows)
    return {
        "candidates above 12": len(rows),
        "quartile range in freq, steps": spreads[0],
        "quartile range in f1dot, steps": spreads[1],
        "sky pixels lit": len(np.unique(np.floor(rows[:, 2:4]), axis=0)),
    }


def show(kind, measure, pairs):
    real, simulated = ([measure(rows) for rows in side] for side in zip(*pairs, strict=True))
    for name in real[0]:
        a, b = (np.median([figures[name] for figures in side]) for side in (real, simulated))
        print(f"| {kind}: {name} | {a:.4g} | {b:.4g} |")


def draw(named_pairs, path):
    figure = Figure((16, 3.2 * len(named_pairs)), layout="constrained")
    views = (("freq", "f1dot", 0, 1), ("sky x", "sky y", 2, 3))
    grid = figure.subplots(len(named_pairs), 4, squeeze=False)
    for axes, (name, pair) in zip(grid, named_pairs, strict=True):
        for (left, right), (x_name, y_name, x, y) in zip(axes.reshape(2, 2), views, strict=True):
            right.sharex(left)
            right.sharey(left)
            for panel, rows, source in zip(
                (left, right), pair, ("LALSuite", "simulated"), strict=True
            ):
                rows = rows[np.argsort(rows[:, 4])]
                panel.scatter(rows[:, x], rows[:, y], 6, rows[:, 4], vmax=pair[0][:, 4].max())
                panel.set(title=f"{name}, {source}", xlabel=x_name, ylabel=y_name)
    figure.savefig(path, dpi=80)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("noise", "signals", "line"):
        parser.add_argument(name, type=Path)
    parser.add_argument("-o", "--output", type=Path, help="Draw the shapes here.")
    paths = parser.parse_args()

    real, grid = read(paths.noise)
    recipe = Recipe(grid="example", freq=grid.freq, noise=len(real))
    noise = real, rows_of(simulate_band(recipe).candidates)
    signals = list(signal_pairs(paths.signals, np.random.default_rng(0)))
    real, grid = read(paths.line)
    recipe = Recipe(grid="example", freq=grid.freq, noise=0, lines=1)
    line = line_only(real), line_only(rows_of(simulate_band(recipe).candidates))

    print("| | LALSuite | simulated |\n|---|---|---|")
    show("noise", noise_figures, [noise])
    show(f"median of {len(signals)} signals", signal_figures, signals)
    show("line", line_figures, [line])
    if paths.output:
        window = tuple(around(rows, rows[rows[:, 4].argmax()]) for rows in noise)
        some = [("signal", pair) for pair in signals[:3]]
        draw([("loudest noise", window), *some, ("line", line)], paths.output)


if __name__ == "__main__":
    main()
