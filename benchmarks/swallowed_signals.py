"""Why `adcl` misses weak signals: the clusters that hold them, and what a smaller radius does.

python benchmarks/swallowed_signals.py FOLDER/month-weak-*.gz
"""

import sys
from pathlib import Path

import numpy as np

from cwcluster.evaluation.bands import find_bands, load_band
from cwcluster.evaluation.report import report
from cwcluster.evaluation.scoring import score_band
from cwcluster.evaluation.truth import Truth
from cwcluster.formats.keywords import load_config
from cwcluster.pipeline import cluster_candidates
from cwcluster_schemas.parameters import Parameters


def describe(truths, parameters):
    scores = [score_band(truth, parameters) for truth in truths]
    figures = report(parameters.method_name, parameters, scores, [])
    lost = [missed for missed in figures.missed if missed.reason != "undetectable"]
    clusters = {
        truth.band.name: cluster_candidates(truth.band.candidates, parameters).clusters
        for truth in truths
        if len(truth.boxes)
    }
    holders = [clusters[missed.band][missed.cluster] for missed in lost]
    everyone = [cluster for band in clusters.values() for cluster in band]
    print(
        f"{parameters.method_name}, prominence_max {parameters.prominence_max}: {len(everyone)} "
        f"clusters, {sum(truth.detectable.sum() for truth in truths)} detectable, efficiency "
        f"{figures.efficiency.value:.0%}; {len(lost)} lost, "
        f"{sum(missed.reason == 'swallowed' for missed in lost)} swallowed, "
        f"{sum(missed.shown_as_second_peak for missed in lost)} named as the second peak"
    )
    for name, some in (("their holders", holders), ("all clusters", everyone)):
        if hills := [cluster for cluster in some if cluster.hill]:
            print(
                f"  {name}: median radius_f {np.median([c.radius_f for c in hills]):.0f} steps, "
                f"{np.mean([c.hill.passed for c in hills]):.0%} passed the hill test, "
                f"{np.mean([c.second_peak is not None for c in some]):.0%} show a second peak"
            )


def main(paths):
    parameters = Parameters.parse(load_config(Path(__file__).parents[1] / "examples/search.toml"))
    truths = [Truth(load_band(path, parameters), parameters) for path in find_bands(paths)]
    for change in {"prominence_max": 0.25}, {"prominence_max": 0.1}, {"method": "fixed"}:
        describe(truths, parameters.replace(**change))


if __name__ == "__main__":
    main([Path(argument) for argument in sys.argv[1:]])
