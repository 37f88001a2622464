"""Switch off each mechanism of `density`, the noise and the tags, and halve and double each constant.

python benchmarks/ablation.py FOLDER [WORD...]

FOLDER is from bands/make_all.py. Words choose the rows whose names hold them. A row takes about
20 s, and gives its changes from the first row:

year, lines, o1, month, sco, boxes, surveys   signals recovered, summed over depths and bands
clusters   all those of the bands with lines
loud       the clusters of signals that fill a band
untagged   lines among the surveys' 50 best
tagged     signals with a tag, and the other clusters with one among the best 100 of `lines`
noise      clusters of noise in the surveys up to an expected_noise of 30
"""

import logging
import math
import sys
import tomllib
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import numpy as np

import cwcluster
import cwcluster.methods.density.procedure
import whole_search
from cwcluster.evaluation.bands import load_band
from cwcluster.evaluation.truth import Truth
from cwcluster_schemas.parameters import Parameters

DEPTHS = (8, 24, 50, 100, 300)
SCO_X1 = {"columns": "crosscorr", "t_coh": 3600}
BOXES = tomllib.loads((Path(__file__).parents[1] / "examples" / "density.toml").read_text())
# For each column: the kind of band, how many of them, and what `density` is given.
KINDS = {
    "year": ("year-weak", 2, {}),
    "lines": ("year-lines", 4, {}),
    "o1": ("o1-directed-weak", 2, {}),
    "month": ("month-weak", 2, {}),
    "sco": ("sco-x1", 3, SCO_X1),
    "boxes": ("month-weak", 1, BOXES | {"min_score": None}),
    "loud": ("o1-pulsar3", 1, {}),
}
SURVEYS = {"survey-60hz": {}, "survey-loud": {"band_width": 0.1}}
SURVEY_HZ = 4
COLUMNS = ("year", "lines", "o1", "month", "sco", "boxes", "surveys")
COLUMNS += ("clusters", "loud", "untagged", "tagged", "tags", "noise")

MECHANISMS = {
    "coarse prior": {"methods.density.scales._MIN_COARSE_STEP": math.inf},
    "taper": {"methods.density.peaks.TAPER_WIDTH": 1e3},
    "heavy crowds": {"methods.density.sidelobes.MIN_EQUIVALENT_SEEDS": math.inf},
    "cost of hot cells": {"methods.density.artefacts.COST_OF_EXCESS": 0},
    "cost of incoherence": {"methods.density.artefacts.COST_OF_INCOHERENCE": 0},
    "fainter peaks": {"methods.density.artefacts.USUAL_COST": math.inf},
    "joining hot cells": {"methods.density.artefacts.PROTECTED_RANKS": 10**9},
    "mean leak": {"methods.density.sidelobes._MEAN_LEAK": 0},
    "rank discount": {"methods.density.sidelobes._LIKELY_SIGNALS": math.inf},
    "envelope": {"methods.density.sidelobes._ENVELOPE": 0},
    "largest share": {"methods.density.sidelobes._LARGEST_SHARE": math.inf},
    "cap on the leak": {"methods.density.sidelobes._cap_leak": lambda leak, *_: leak},
    "doubt": {"methods.density.sidelobes._DOUBT": 0},
    "loudness bonus": {"methods.density.boxes.LOUDNESS_BONUS": 0},
    "guests": {"methods.density.method.with_guests": lambda points, *_: points},
    "learning from neighbours": {"methods.noise.sharing._NEIGHBOURS": 1},
    "taking out sources": {"methods.noise.profile._ENVELOPE": 0},
    "still lines": {"methods.noise.lines._STILL": math.inf},
    "brief lines": {"methods.noise.lines._HOT_SHARE": math.inf},
    "leaving out signals": {"vetting.background._SIGNAL": 0},
}
CONSTANTS = {}


def variations():
    for name, changes in MECHANISMS.items():
        yield f"without {name}", changes
    for module, names in CONSTANTS.items():
        for name in names.split():
            value = getattr(sys.modules[f"cwcluster.{module}"], name)
            for word, factor in ("half", 0.5), ("twice", 2):
                yield f"{word} {name}", {f"{module}.{name}": type(value)(factor * value)}


def patched(changes):
    """Also in the modules that have imported the name."""
    stack = ExitStack()
    for path, new in changes.items():
        owner, _, name = f"cwcluster.{path}".rpartition(".")
        old = getattr(sys.modules[owner], name)
        for module in [m for key, m in sys.modules.items() if key.startswith("cwcluster.")]:
            if getattr(module, name, None) is old:
                stack.enter_context(patch.object(module, name, new))
    return stack


def load(folder):
    bands, surveys = [], []
    for column, (kind, count, given) in KINDS.items():
        for path in sorted(folder.glob(f"{kind}-*.gz"))[:count]:
            parameters = Parameters.parse(given)
            truth = Truth(load_band(path, parameters), parameters)
            lines = sorted(folder.glob(path.name.partition(".")[0] + ".*-lines.csv")) or None
            bands.append((column, truth, given | {"known_lines": lines}))
    for name, given in SURVEYS.items():
        survey = whole_search.Survey(folder / f"{name}.csv.gz")
        survey.rows = survey.rows[survey.rows.freq < survey.rows.freq.min() + SURVEY_HZ]
        surveys.append((survey, given))
    return bands, surveys


def measure(bands, surveys):
    row = Counter()
    for column, truth, given in bands:
        result = cwcluster.cluster(
            truth.band.candidates, **given, segments=truth.band.segments, max_clusters=DEPTHS[-1]
        )
        clusters = result.counts.clusters + result.counts.dropped_clusters
        seeds = np.array([one.seed.index for one in result.clusters])
        ranks = [
            near[0] for rows in truth.boxes if len(near := np.flatnonzero(np.isin(seeds, rows)))
        ]
        row[column] += clusters if column == "loud" else sum(r < d for r in ranks for d in DEPTHS)
        row["tagged"] += sum(bool(result.clusters[rank].tags) for rank in ranks)
        if column == "lines":
            row["clusters"] += clusters
            row["tags"] += sum(
                len(one.tags) for one in result.clusters[:100] if one.id not in ranks
            )
    for survey, given in surveys:
        _, clusters = survey.catalogue(detectors=not given, **given, max_clusters=1000)
        row["surveys"] += survey.recovered(clusters)[:4].sum()
        row["loud"] += sum(survey.clusters_of_loud_signals(clusters))
        row["untagged"] += whole_search.untagged_lines(clusters)
        row["noise"] += whole_search.noise_counts(clusters)[2]
    return np.array([row[name] for name in COLUMNS])


def main(folder, *words):
    logging.disable(logging.WARNING)
    data = load(Path(folder))
    usual = measure(*data)
    print(f"{'':32}", *(f"{name:>8}" for name in COLUMNS))
    print(f"{'as it is':32}", *(f"{value:8}" for value in usual), flush=True)
    for name, changes in variations():
        if not words or any(word in name for word in words):
            with patched(changes):
                gains = measure(*data) - usual
            print(
                f"{name:32}", *(f"{gain:+8}" if gain else f"{'.':>8}" for gain in gains), flush=True
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
