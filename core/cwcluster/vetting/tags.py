"""Tag the clusters that show a sign of being an artefact or a known source."""

from collections.abc import Sequence

import numpy as np

from cwcluster.methods.interface import RawCluster
from cwcluster.model.points import Points
from cwcluster.vetting.hot_cells import crowding_of
from cwcluster.vetting.injections import injection_tags
from cwcluster.vetting.lines import line_tags
from cwcluster.vetting.steadiness import detector_tags, transient_tags
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.tags import Tag, TagKind


def tags_of(found: Sequence[RawCluster], points: Points, p: Parameters) -> list[tuple[Tag, ...]]:
    """Each cluster is judged by its seed."""
    if not found:
        return []
    seeds, c = np.array([one.seed for one in found]), points.candidates
    crowding = crowding_of(points, p)
    details: dict[TagKind, dict[int, str]] = {
        "hardware_injection": injection_tags(c, seeds, p),
        "known_line": line_tags(c, seeds, crowding, p),
        "single_detector": detector_tags(c, seeds),
        "transient": transient_tags(c, seeds, crowding),
    }
    tags: list[tuple[Tag, ...]] = [()] * len(found)
    for kind, said in details.items():
        for i, detail in said.items():
            tags[i] += (Tag(kind=kind, detail=detail),)
    return tags


def tag_notes(tags: Sequence[Sequence[Tag]]) -> list[str]:
    kinds, counts = np.unique([tag.kind for some in tags for tag in some], return_counts=True)
    listed = ", ".join(f"{count:,} {kind}" for kind, count in zip(kinds, counts, strict=True))
    return [f"tags on the {len(tags):,} clusters found: {listed}"] * bool(listed)
