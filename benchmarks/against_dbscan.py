"""Injections recovered by `density` and by DBSCAN, tuned afresh for each budget.

python benchmarks/against_dbscan.py --tune BAND... --test BAND...
"""

import argparse
import itertools
from pathlib import Path

import numpy as np
from sklearn.cluster import DBSCAN

from cwcluster.evaluation.bands import find_bands, load_band
from cwcluster.evaluation.curve import Curve
from cwcluster.evaluation.scoring import best_scores, score_band
from cwcluster.evaluation.truth import Truth
from cwcluster.model.containment import follow_up_box
from cwcluster.model.points import prepare
from cwcluster_schemas.config import read_config
from cwcluster_schemas.parameters import Parameters

BUDGETS = (3, 10, 30, 100)
# Above occupant_threshold; in half-widths of the containment box; and min_samples.
GRAPHS = list(itertools.product((0.0, 0.3, 0.6), (0.2, 0.3, 0.45, 0.65), (1, 4, 12)))


def dbscan_rankings(truth):
    """For each setting, the seeds' rows and their scores."""
    candidates, parameters = truth.band.candidates, truth.recovery_criteria
    points = prepare(candidates, parameters)
    places = np.column_stack((points.x, points.y, points.sky_x, points.sky_y))
    places /= follow_up_box(candidates, parameters)
    excess = candidates.statistic[points.rows] - parameters.occupant_threshold
    for graph in GRAPHS:
        lift, eps, min_samples = graph
        used = np.flatnonzero(excess >= lift)
        labels = DBSCAN(eps, min_samples=min_samples).fit_predict(places[used])
        used, labels = used[labels >= 0], labels[labels >= 0]
        weight = excess[used] - lift + 1e-9
        mass = np.bincount(labels, weight)
        centres = np.array([np.bincount(labels, weight * x) for x in places[used].T]).T
        off_centre = np.linalg.norm(places[used] - centres[labels] / mass[labels, None], axis=1)
        seeds = {"loudest": least(labels, -weight), "central": least(labels, off_centre)}
        ranks = {"peak": weight[seeds["loudest"]], "size": np.bincount(labels), "sum": mass}
        for seed, rank in itertools.product(seeds, ranks):
            yield (*graph, seed, rank), points.rows[used[seeds[seed]]], ranks[rank].astype(float)


def least(labels, values):
    order = np.lexsort((values, labels))
    return order[np.unique(labels[order], return_index=True)[1]]


def recovered(scores_and_best):
    curve = Curve([scores for scores, best in scores_and_best if not len(best)])
    best = np.concatenate([best for _, best in scores_and_best])
    return [curve.recovered(best, budget) for budget in BUDGETS]


def dbscan_table(truths):
    bands = {}
    for truth in truths:
        for setting, rows, scores in dbscan_rankings(truth):
            bands.setdefault(setting, []).append((scores, best_scores(truth.boxes, rows, scores)))
    return {setting: recovered(outcomes) for setting, outcomes in bands.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("--tune", "--test"):
        parser.add_argument(name, nargs="+", type=Path, required=True)
    parser.add_argument(
        "--config", type=Path, default=Path(__file__).parents[1] / "examples/density.toml"
    )
    arguments = parser.parse_args()
    parameters = Parameters.parse(read_config(arguments.config))
    tuning, testing = (
        [Truth(load_band(path, parameters), parameters) for path in find_bands(paths)]
        for paths in (arguments.tune, arguments.test)
    )
    tuned, tested = dbscan_table(tuning), dbscan_table(testing)
    print(f"budgets {BUDGETS}; {len(tuned)} DBSCAN settings")
    chosen = [max(tuned, key=lambda s, i=i: (tuned[s][i], sum(tuned[s]))) for i in range(4)]
    print("chosen (lift, eps, min_samples, seed, rank):", *chosen)
    for name, truths, table in (("tuning", tuning, tuned), ("test", testing, tested)):
        print(f"{name} bands, {sum(len(truth.boxes) for truth in truths)} injections")
        band_scores = [score_band(truth, parameters) for truth in truths]
        print("  density:", recovered([(one.scores, one.best) for one in band_scores]))
        print("  DBSCAN as chosen:", [table[setting][i] for i, setting in enumerate(chosen)])
        print("  DBSCAN, best in hindsight:", np.max(list(table.values()), axis=0).tolist())


if __name__ == "__main__":
    main()
