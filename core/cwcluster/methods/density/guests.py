"""Loud sources of other bands join a band's rows for a while, to take their sidelobes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cwcluster.methods.interface import RawCluster
from cwcluster.methods.noise.profile import Source
from cwcluster.model.candidates import Candidates
from cwcluster.model.points import Points, loudest_first, select_points
from cwcluster.support.arrays import Ints
from cwcluster_schemas.parameters import Parameters


def with_guests(points: Points, guests: Sequence[Source], p: Parameters) -> Points:
    """They come after the band's own rows."""
    if not guests:
        return points
    c, unknown = points.candidates, np.full(len(guests), np.nan)
    axes = {
        name: np.r_[values, [guest.axes.get(name, 0.0) for guest in guests]]
        for name, values in c.axes.items()
    }
    extra = {name: np.r_[v, unknown] for name, v in c.extra.items() if v.dtype.kind in "if"}
    statistic = np.r_[c.statistic, [guest.statistic for guest in guests]]
    return select_points(replace(c, axes=axes, statistic=statistic, extra=extra), p)


def hand_back(
    found: list[RawCluster], own: Candidates, guests: Sequence[Source]
) -> tuple[list[RawCluster], list[tuple[Source, Ints]]]:
    """The band's own clusters, and the rows that each guest takes with it."""
    if not guests:
        return found, []
    staying, sidelobes = [], []
    for one in found:
        one.members = one.members[one.members < len(own)]
        if one.seed < len(own):
            staying.append(one)
        elif len(one.members):
            guest = guests[one.seed - len(own)]
            loudest = int(one.members[loudest_first(own, one.members)[0]])
            if own.statistic[loudest] < guest.statistic:
                sidelobes.append((guest, one.members))
            else:
                # Two bands must not each leave a source to the other.
                staying.append(replace(one, seed=loudest))
    return staying, sidelobes
