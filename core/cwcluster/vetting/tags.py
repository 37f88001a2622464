"""Tag the clusters that show a sign of being an artefact or a known source."""

from collections.abc import Sequence

import numpy as np

from cwcluster.methods.interface import RawCluster
from cwcluster.methods.noise.sharing import Noise
from cwcluster.model.candidates import Candidates
from cwcluster.model.points import Points
from cwcluster.model.settled import Settled
from cwcluster.support.arrays import Ints
from cwcluster.vetting.hot_cells import Crowding, crowding_of
from cwcluster.vetting.injections import injection_tags
from cwcluster.vetting.lines import found_line_tags, known_line_tags
from cwcluster.vetting.steadiness import detector_tags, transient_tags
from cwcluster_schemas.tags import Tag, TagKind


def mark_tags(found: Sequence[RawCluster], points: Points, settled: Settled, noise: Noise) -> None:
    """Each cluster is judged by its seed."""
    if not found:
        return
    seeds, crowding = np.array([one.seed for one in found]), crowding_of(points, settled.dated)
    for one, tags in zip(found, tags_of(seeds, points, settled, noise, crowding), strict=True):
        one.tags += tuple(tags)


def tags_of(
    seeds: Ints, points: Points, settled: Settled, noise: Noise, crowding: Crowding | None
) -> list[list[Tag]]:
    c = points.candidates
    in_one_detector, in_all_detectors = detector_tags(points, seeds, noise.quiet)
    on_lines = found_line_tags(c, seeds, noise, settled)
    details: dict[TagKind, dict[int, str]] = {
        "hardware_injection": injection_tags(c, seeds, settled),
        "known_line": known_line_tags(c, seeds, crowding, settled),
        "single_detector": in_one_detector,
        "transient": transient_tags(c, seeds, crowding, noise),
        # What all detectors see may be a signal, however still it stands.
        "line": {i: detail for i, detail in on_lines.items() if i not in in_all_detectors},
    }
    tags: list[list[Tag]] = [[] for _ in seeds]
    for kind, said in details.items():
        for i, detail in said.items():
            tags[i].append(Tag(kind=kind, detail=detail))
    return tags


def line_warnings(found: Sequence[RawCluster], candidates: Candidates) -> list[str]:
    """Whoever reads only the top of the list must learn that its loudest cluster is at the end."""
    if not found or not (best := max(found, key=lambda one: one.score)).is_line:
        return []
    lines = sum(one.is_line for one in found)
    return [
        f"lines are ranked last, in {lines:,} of {len(found):,} clusters. The best has "
        f"statistic {candidates.statistic[best.seed]:.6g} at {candidates.freq[best.seed]:.6f} Hz"
    ]


def tag_notes(tags: Sequence[Sequence[Tag]]) -> list[str]:
    kinds, counts = np.unique([tag.kind for some in tags for tag in some], return_counts=True)
    listed = ", ".join(f"{count:,} {kind}" for kind, count in zip(kinds, counts, strict=True))
    return [f"tags on the {len(tags):,} clusters found: {listed}"] if listed else []
