"""Say of each cluster what may have caused it, and how likely noise is to."""

from collections.abc import Sequence

from cwcluster.methods.interface import RawCluster
from cwcluster.model.points import Points
from cwcluster.vetting.false_alarm import false_alarms
from cwcluster.vetting.tags import tag_notes, tags_of
from cwcluster_schemas.parameters import Parameters


def vet(found: Sequence[RawCluster], points: Points, parameters: Parameters) -> list[str]:
    """Fill in `tags` and `false_alarm`, and give notes on them."""
    tags, (probabilities, notes) = (
        tags_of(found, points, parameters),
        false_alarms(found, len(points)),
    )
    for one, own, probability in zip(found, tags, probabilities, strict=True):
        one.tags, one.false_alarm = own, probability
    return tag_notes(tags) + notes
