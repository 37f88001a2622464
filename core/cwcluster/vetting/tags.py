"""Tag the clusters that show a sign of being an artefact or a known source."""

from collections.abc import Sequence

import numpy as np

from cwcluster.methods.interface import RawCluster
from cwcluster.model.points import Points
from cwcluster.model.settled import Settled
from cwcluster.vetting.hot_cells import crowding_of
from cwcluster.vetting.injections import injection_tags
from cwcluster.vetting.lines import line_tags
from cwcluster.vetting.steadiness import detector_tags, transient_tags
from cwcluster_schemas.tags import Tag, TagKind


def mark_tags(found: Sequence[RawCluster], points: Points, settled: Settled) -> None:
    """Each cluster is judged by its seed."""
    if not found:
        return
    seeds, c = np.array([one.seed for one in found]), points.candidates
    crowding = crowding_of(points, settled.dated)
    details: dict[TagKind, dict[int, str]] = {
        "hardware_injection": injection_tags(c, seeds, settled),
        "known_line": line_tags(c, seeds, crowding, settled),
        "single_detector": detector_tags(c, seeds),
        "transient": transient_tags(c, seeds, crowding),
    }
    for kind, said in details.items():
        for i, detail in said.items():
            found[i].tags += (Tag(kind=kind, detail=detail),)


def tag_notes(tags: Sequence[Sequence[Tag]]) -> list[str]:
    kinds, counts = np.unique([tag.kind for some in tags for tag in some], return_counts=True)
    listed = ", ".join(f"{count:,} {kind}" for kind, count in zip(kinds, counts, strict=True))
    return [f"tags on the {len(tags):,} clusters found: {listed}"] * bool(listed)
