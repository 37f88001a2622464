"""Leave out the clusters that the user does not want, and say what was left out."""

import numpy as np

from cwcluster.methods.interface import RawCluster
from cwcluster.model.candidates import Candidates
from cwcluster.model.points import Points
from cwcluster.support.arrays import Floats, Ints, Mask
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
    found: list[RawCluster], points: Points, candidates: Candidates, parameters: Parameters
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
                f"loudest occupant statistic {candidates.statistic[points.rows[members]].max():.6g}"
            )
    return [found[i] for i in np.flatnonzero(passed)], warnings
