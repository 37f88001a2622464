"""Leave out the clusters that the user does not want, and say what was left out."""

from collections.abc import Sequence

import numpy as np

from cwcluster.methods.interface import RawCluster
from cwcluster.model.candidates import Candidates
from cwcluster.support.arrays import Floats, Ints, Mask
from cwcluster_schemas.errors import shorten
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.tags import Tag

NO_CUTS = {"min_occupants": 1, "drop_tags": None, "min_score": None, "max_clusters": None}


def left_out_by(
    scores: Floats, occupants: Ints, tags: Sequence[Sequence[Tag]], p: Parameters
) -> dict[str, Mask]:
    """The clusters, given best first, that each cut removes from those the last one left."""
    dropped = p.drop_tags or ()
    cuts = {
        "min_occupants": occupants < p.min_occupants,
        "drop_tags": np.array([any(tag.kind in dropped for tag in own) for own in tags], bool),
        "min_score": scores < (-np.inf if p.min_score is None else p.min_score),
    }
    passed = np.ones(len(scores), bool)
    for fails in cuts.values():
        fails &= passed
        passed &= ~fails
    surplus = passed & (np.cumsum(passed) > min(p.max_clusters or np.inf, len(scores)))
    return cuts | {"max_clusters": surplus}


def apply_cuts(
    found: list[RawCluster], candidates: Candidates, parameters: Parameters
) -> tuple[list[RawCluster], list[str]]:
    """The clusters that pass, and a warning for each cut that removed any."""
    scores = np.array([one.score for one in found])
    occupants = np.array([len(one.members) for one in found], np.int64)
    passed, warnings = np.ones(len(found), bool), []
    for name, removed in left_out_by(
        scores, occupants, [one.tags for one in found], parameters
    ).items():
        if removed.any():
            passed &= ~removed
            members = np.concatenate([found[i].members for i in np.flatnonzero(removed)])
            value = getattr(parameters, name)
            shown = ", ".join(value) if isinstance(value, tuple) else value
            warnings.append(
                f"{name} = {shown} left out {removed.sum()} of {len(found)} "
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
