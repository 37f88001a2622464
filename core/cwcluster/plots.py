"""The report's figures, as matplotlib figures. This needs the `plots` extra."""

from typing import TYPE_CHECKING, Any

from cwcluster.formats.readers.loading import load_candidates
from cwcluster.report.band import draw_band
from cwcluster.report.figures import to_figure
from cwcluster.report.panels import draw_cluster
from cwcluster.report.scene import Scene
from cwcluster_schemas.results import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["band_figure", "cluster_figure"]


def band_figure(result: Result, candidates: Any) -> "Figure":
    """The band with its clusters marked. `candidates` is what `cluster` was given."""
    return to_figure(draw_band(_scene(result, candidates)))


def cluster_figure(result: Result, candidates: Any, cluster_id: int) -> "Figure":
    """One cluster as it formed. `candidates` is what `cluster` was given."""
    scene = _scene(result, candidates)
    return to_figure(draw_cluster(scene, scene.snapshots([cluster_id])[0]))


def _scene(result: Result, candidates: Any) -> Scene:
    return Scene(result, load_candidates(candidates, result.parameters))
