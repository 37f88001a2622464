"""h0_90 of `density` and of its peers on real O1 noise, and what theory expects of a threshold.

Usage: upper_limit.py NAME TRUTH.injections.csv [...]

NAME is from `bands/make_search.py NAME o1-directed SEED --keep-sfts`. The tables are those of other
such searches with signals, and only tell how much SNR an amplitude gives in these data.
"""

import logging
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy import optimize, stats

import cwcluster
import peers
from cwcluster.campaign.fitting import Fit
from cwcluster.campaign.frozen import freeze_result
from cwcluster.campaign.injections import Injections
from cwcluster.campaign.splicing import splice
from cwcluster.evaluation.bands import EvaluationBand
from cwcluster.evaluation.truth import Truth
from cwcluster.formats.readers.loading import load_candidates
from cwcluster.model.settled import Settled

H0 = [0.8e-25, 1.05e-25, 1.3e-25, 1.55e-25, 1.8e-25, 2.1e-25, 2.5e-25]
TOPS, SEGMENTS = (10, 100), 24
# Every grouping is tried on one injection in this many, and the best few of each peer on all.
PILOT, FINALISTS = 9, 2


def peer_ranks(rows, position, parameters, is_wanted):
    truth = Truth(EvaluationBand("", rows, [position], [], None), parameters)
    found = {s: np.isin(seeds, truth.boxes[0]) for s, seeds in peers.rankings(truth, is_wanted)}
    return {setting: near.argmax() + 1 if near.any() else np.inf for setting, near in found.items()}


def finalists(pilot):
    """By the injections recovered at both depths, and then by their ranks."""
    merit = defaultdict(float)
    for setting in pilot[0]:
        ranks = np.array([one.get(setting, np.inf) for one in pilot])
        own = sum((ranks <= top).sum() for top in TOPS) + np.mean(1 / np.log2(1 + ranks))
        merit[setting[:-2]] = max(merit[setting[:-2]], own)
    best = sorted(merit, key=merit.get, reverse=True)
    names = {grouping[0] for grouping in best}
    return {one for name in names for one in [g for g in best if g[0] == name][:FINALISTS]}


def shown(h0, recovered):
    value, low, high = np.array(Fit(h0, recovered).amplitude(0.9)) / 1e-25
    return f"{recovered.sum()} recovered, h0_90 = {value:.2f} ({low:.2f} to {high:.2f}) e-25"


def gain(h0, ours, theirs):
    """The ratio of the two h0_90, with its interval from resampling the pairs."""
    rng, ratios = np.random.default_rng(0), []
    for rows in (np.arange(len(h0)), *rng.integers(len(h0), size=(400, len(h0)))):
        a, b = (Fit(h0[rows], one[rows]).amplitude(0.9).value for one in (ours, theirs))
        ratios.append(a / b)
    return "{:.3f} ({:.3f} to {:.3f})".format(ratios[0], *np.quantile(ratios[1:], [0.025, 0.975]))


def in_theory(threshold, per_h0_squared, kept):
    """For one template that keeps that share of a signal's SNR squared."""

    def efficiency(h0):
        signals = kept * per_h0_squared * (h0 * 1e-25) ** 2
        return stats.ncx2.sf(SEGMENTS * threshold, 4 * SEGMENTS, signals).mean()

    return optimize.brentq(lambda h0: efficiency(h0) - 0.9, 0.1, 10)


def main(name, *tables):
    result = cwcluster.cluster(f"{name}.fits.gz", segments=f"{name}.segments.txt")
    folder, p = Path(f"{name}-jobs"), result.parameters
    found = cwcluster.efficiency(
        result, sfts=f"{name}.sfts", folder=folder, h0=H0, top=max(TOPS), run=True
    )
    assert not found.unjudged, found.warnings
    h0 = np.array([one.h0 for one in found.verdicts])
    ours = np.array([one.rank or np.inf for one in found.verdicts])

    search = Settled.from_ranges(p, result.ranges)
    part = freeze_result(result, f"{name}.fits.gz").part(0)
    positions = Injections.read(folder / "injections.csv", search).positions

    def ranks_of(row, is_wanted=lambda grouping: True):
        toplist = load_candidates(found.verdicts[row].toplist, p)
        return peer_ranks(
            splice(part, toplist, positions[row], search).rows, positions[row], p, is_wanted
        )

    chosen = finalists([ranks_of(row) for row in range(0, len(h0), PILOT)])
    ranks = [ranks_of(row, chosen.__contains__) for row in range(len(h0))]
    theirs = {
        setting: np.array([one.get(setting, np.inf) for one in ranks]) for setting in ranks[0]
    }

    known = np.concatenate([np.genfromtxt(one, delimiter=",", names=True) for one in tables])
    noise = part.candidates()
    in_noise = Truth(EvaluationBand("", noise, [], [], None), p)
    _, loudest = next(peers.rankings(in_noise, ("box", 1).__eq__))
    for top in TOPS:
        print(f"top {top}: density: {shown(h0, ours <= top)}")
        best = max(theirs, key=lambda setting: (theirs[setting] <= top).sum())
        print(f"  {best}: {shown(h0, theirs[best] <= top)}")
        print(f"  density over the peer: {gain(h0, ours <= top, theirs[best] <= top)}")
        threshold = noise.statistic[loudest[top - 1]]
        expected = (
            in_theory(threshold, known["snr_squared"] / known["h0"] ** 2, k) for k in (1, 0.75)
        )
        print(
            "  theory at mean 2F = {:.2f}: {:.2f} with no mismatch, {:.2f} with 25%".format(
                threshold, *expected
            )
        )


if __name__ == "__main__":
    logging.getLogger("cwcluster.warnings").disabled = True
    main(*sys.argv[1:])
