"""Leave out the clusters that the user does not want, and say what was left out."""

import numpy as np

from cwcluster.methods.interface import RawCluster
from cwcluster.model.candidates import Candidates
from cwcluster.support.arrays import Floats, Ints, Mask
from cwcluster_schemas.errors import shorten
from cwcluster_schemas.parameters import Parameters

NO_CUTS = {"min_occupants": 1, "min_score": None, "max_clusters": None}


def left_out_by(scores: Floats, occupants: Ints, parameters: Parameters) -> dict[str, Mask]:
    """The clusters, given best first, that each cut removes from those the last one left."""
    small = occupants < parameters.min_occupants
    faint = ~small & (scores < (-np.inf if parameters.min_score is None else parameters.min_score))
    passed = ~small & ~faint
    surplus = passed & (np.cumsum(passed) > min(parameters.max_clusters or np.inf, len(scores)))
    return {"min_occupants": small, "min_score": faint, "max_clusters": surplus}


def apply_cuts(
    found: list[RawCluster], candidates: Candidates, parameters: Parameters
) -> tuple[list[RawCluster], list[str]]:
    """The clusters that pass, and a warning for each cut that removed any."""
    scores = np.array([one.score for one in found])
    occupants = np.array([len(one.members) for one in found], np.int64)
    passed, warnings = np.ones(len(found), bool), []
    for name, removed in left_out_by(scores, occupants, parameters).items():
        if removed.any():
            passed &= ~removed
            members = np.concatenate([found[i].members for i in np.flatnonzero(removed)])
            warnings.append(
                f"{name} = {getattr(parameters, name)} left out {removed.sum()} of {len(found)} "
                f"clusters; the best of them had score {scores[removed].max():.6g}, and their "
                f"loudest occupant statistic {candidates.statistic[members].max():.6g}"
            )
    return [found[i] for i in np.flatnonzero(passed)], warnings


def cut_short(candidates: Candidates, threshold: float | None) -> list[str]:
    """A warning if the search itself cut a list above the threshold that the user gave."""
    if threshold is None:
        return []
    lists = [(shorten(file.name, 200), file.faintest) for file in candidates.inputs]
    if not lists and len(candidates):
        lists = [("the list", float(candidates.statistic.min()))]
    short = [(faintest, name) for name, faintest in lists if faintest is not None]
    # A list cut at the threshold itself ends a hair above it.
    short = [entry for entry in short if entry[0] - threshold > 1e-4 * abs(threshold)]
    if not short:
        return []
    faintest, name = max(short)
    others = f" (as in {len(short) - 1} more of the files)" if len(short) > 1 else ""
    return [
        f"the faintest row of {name} has statistic {faintest:.8g}, above occupant_threshold "
        f"{threshold:g}{others}: the toplist was cut short, so densities are biased. "
        "Keep a longer toplist, or raise occupant_threshold"
    ]
