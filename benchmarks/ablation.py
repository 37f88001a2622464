"""Switch off each mechanism of `density`, the noise and the tags. Halve and double each constant.

python benchmarks/ablation.py FOLDER [WORD...]

FOLDER is from bands/make_all.py. Words choose the rows whose names hold them. All take most of an
hour. Each row gives its changes from the first:

year ... surveys   signals recovered, summed over several depths and the bands of that kind
clusters           all those of the bands with lines
loud               the clusters of the signals that fill a band
untagged           lines among the surveys' 50 best
tagged             signals with a tag
tags               those on the other clusters, among the 100 best of the bands with lines
full               the surveys' bands that are said to be full
noise              the surveys' noise clusters up to an expected_noise of 30, which should be 90
"""

import importlib
import logging
import math
import sys
import tomllib
from collections import Counter
from contextlib import ExitStack
from copy import copy
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np

import cwcluster
import cwcluster.methods.density.procedure
import whole_search
from cwcluster.evaluation.bands import load_band
from cwcluster.evaluation.truth import Truth
from cwcluster.methods.density.method import Density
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
    "sco": ("sco-x1", 2, SCO_X1),
    "boxes": ("month-weak", 1, BOXES | {"min_score": None}),
    "loud": ("o1-pulsar3", 1, {}),
}
SURVEYS = {"survey-60hz": {}, "survey-loud": {"band_width": 0.1}, "survey-brief": {}}
SURVEY_HZ = 3
COLUMNS = ("year", "lines", "o1", "month", "sco", "boxes", "surveys")
COLUMNS += ("clusters", "loud", "untagged", "tagged", "tags", "full", "noise")

MECHANISMS = {
    "coarse prior": {"methods.density.scales._MIN_COARSE_STEP": math.inf},
    "taper": {"methods.density.peaks.TAPER_WIDTH": 1e3},
    "cost of hot cells": {"methods.density.artefacts.COST_OF_EXCESS": 0},
    "fainter peaks": {"methods.density.artefacts.USUAL_COST": math.inf},
    "joining hot cells": {"methods.density.artefacts.PROTECTED_RANKS": 10**9},
    "mean leak": {"methods.density.sidelobes._MEAN_LEAK": 0},
    "rank discount": {"methods.density.sidelobes._LIKELY_SIGNALS": math.inf},
    "envelope": {"support.closeness.ENVELOPE": 0},
    "cap on the leak": {"methods.density.sidelobes._cap_leak": lambda leak, *_: leak},
    "doubt": {"methods.density.sidelobes._DOUBT": 0},
    "guests": {"methods.density.method.with_guests": lambda points, *_: points},
    "sources that fill a band": {
        "methods.noise.sharing._RAISED_FLOOR": math.inf,
        "methods.noise.sharing._FILLING_SHARE": math.inf,
    },
    "learning from neighbours": {"methods.noise.sharing._NEIGHBOURS": 1},
    "still lines": {"methods.noise.lines._STILL": math.inf},
    "brief lines": {"methods.noise.lines._HOT_SHARE": math.inf},
    "leaving out signals": {"vetting.background._SIGNAL": 0},
}
# Those that only bound a cost, or that need columns for the segments, are left out.
CONSTANTS = {
    "methods.density.peaks": "CENTRE_SPACING TAPER_WIDTH",
    "methods.density.space": "_COARSE_SCATTER",
    "methods.density.scales": "_MIN_COARSE_STEP",
    "methods.density.artefacts": (
        "HOTTEST_CELLS USUAL_EXCESS COST_OF_EXCESS USUAL_COST PROTECTED_RANKS"
    ),
    "methods.density.sidelobes": "_MEAN_LEAK _LIKELY_SIGNALS _DOUBT",
    "support.closeness": "ENVELOPE WIDE",
    "model.cells": "HALF_WIDTH_BINS",
    "methods.noise.tail": "E_FOLDINGS_PER_TEMPERATURE NOISE_DEPTH LOUD _MIN_SEEDS",
    "methods.noise.profile": "_MIN_QUIET_SHARE _PIECES",
    "methods.noise.sharing": "_TOLERANCE _RAISED_FLOOR _FILLING_SHARE",
    "methods.noise.lines": "_STILL _HOT_SHARE _COLD_SHARE _MIN_MOTION",
    "vetting.lines": "MIN_SHARE HOT_CELL MIN_OVERLAP SLACK",
    "vetting.steadiness": "SINGLE_OVER_JOINT MARGIN_OF_A_SUM IN_ALL_DETECTORS HOT_CELL",
    "vetting.ranking": "_TOLERANCE _MIN_CROWDED _CROWDED_PER_ROW",
    "vetting.background": "_STEEPENING _SIGNAL",
}
# These reach the method only through its arguments, so most of its answers can be used again.
OUTSIDE_THE_METHOD = (
    "vetting",
    "methods.noise.profile",
    "methods.noise.sharing",
    "methods.noise.lines",
)


def variations():
    for name, changes in MECHANISMS.items():
        yield f"without {name}", changes
    for module, names in CONSTANTS.items():
        for name in names.split():
            value = getattr(importlib.import_module(f"cwcluster.{module}"), name)
            for word, factor in ("half", 0.5), ("twice", 2):
                scaled = type(value)(factor * np.array(value))
                yield f"{word} {module.rpartition('.')[2]}.{name}", {f"{module}.{name}": scaled}


def remembering(find):
    answers = {}

    def remembered(self, points, settled, noise, progress):
        sources = tuple((one.statistic, one.fills) for one in noise.sources)
        key = points.candidates.statistic.sum(), settled.parameters, sources
        if key not in answers:
            answers[key] = find(self, points, settled, noise, progress)
        found = answers[key]
        return replace(
            found, clusters=list(map(copy, found.clusters)), sidelobes=[*found.sidelobes]
        )

    return remembered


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
        for path in sorted(folder.glob(f"{kind}-[0-9]*.gz"))[:count]:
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
        result, clusters = survey.catalogue(detectors=survey.name == "survey-60hz", **given)
        row["surveys"] += survey.recovered(clusters)[:4].sum()
        row["loud"] += sum(survey.clusters_of_loud_signals(clusters))
        row["untagged"] += whole_search.untagged_lines(clusters)
        row["tagged"] += (clusters.is_signal & clusters.is_line).sum()
        row["full"] += sum(one.count(" near ") for one in result.warnings if "so full" in one)
        row["noise"] += whole_search.noise_counts(clusters)[2]
    return np.array([row[name] for name in COLUMNS])


def main(folder, *words):
    logging.disable(logging.WARNING)
    data, find = load(Path(folder)), Density.find
    remembered = remembering(find)

    def row(changes):
        is_outside = all(path.startswith(OUTSIDE_THE_METHOD) for path in changes)
        with patched(changes), patch.object(Density, "find", remembered if is_outside else find):
            return measure(*data)

    usual = row({})
    print(f"{'':38}", *(f"{name:>8}" for name in COLUMNS))
    print(f"{'as it is':38}", *(f"{value:8}" for value in usual), flush=True)
    for name, changes in variations():
        if not words or any(word in name for word in words):
            gains = (f"{gain:+}" if gain else "." for gain in row(changes) - usual)
            print(f"{name:38}", *(f"{gain:>8}" for gain in gains), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
