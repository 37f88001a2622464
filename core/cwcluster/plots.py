"""The report's figures, as matplotlib figures. This needs the `plots` extra."""

from typing import TYPE_CHECKING, Any

from cwcluster.formats.readers.loading import load_candidates
from cwcluster.report.band import draw_band
from cwcluster.report.figures import to_figure
from cwcluster.report.panels import draw_cluster
from cwcluster.report.scene import Scene
from cwcluster.report.tracks import draw_tracks
from cwcluster_schemas.errors import InputError
from cwcluster_schemas.results import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["band_figure", "cluster_figure", "tracks_figure"]


def band_figure(result: Result, candidates: Any) -> "Figure":
    """The band, with its clusters marked.

    Parameters
    ----------
    result : Result
        Of `cluster` or `read_result`.
    candidates : path, list of paths, or table
        What `cluster` was given.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for each axis that varies.

    Examples
    --------
    >>> from cwcluster.plots import band_figure
    >>> band_figure(result, "examples/toplist.txt.gz").savefig("band.png")
    """
    return to_figure(draw_band(_scene(result, candidates)))


def tracks_figure(result: Result, candidates: Any) -> "Figure":
    """The best clusters' frequency tracks, over the hot cells and the known lines.

    Parameters
    ----------
    result : Result
        With a cluster, and the times of the observation.
    candidates : path, list of paths, or table
        What `cluster` was given.

    Returns
    -------
    matplotlib.figure.Figure
        Frequency against time.

    Examples
    --------
    >>> from cwcluster.plots import tracks_figure
    >>> tracks_figure(result, "examples/toplist.txt.gz").savefig("tracks.png")
    """
    if not (picture := draw_tracks(_scene(result, candidates))):
        raise InputError("there are no tracks without a cluster and the `segments`")
    return to_figure(picture)


def cluster_figure(result: Result, candidates: Any, cluster_id: int) -> "Figure":
    """One cluster as it formed.

    Parameters
    ----------
    result : Result
        Of `cluster` or `read_result`.
    candidates : path, list of paths, or table
        What `cluster` was given.
    cluster_id : int
        Its rank, from 0.

    Returns
    -------
    matplotlib.figure.Figure
        Its members and neighbours, and for adcl its histograms.

    Examples
    --------
    >>> from cwcluster.plots import cluster_figure
    >>> cluster_figure(result, "examples/toplist.txt.gz", 0).savefig("cluster.png")
    """
    scene = _scene(result, candidates)
    return to_figure(draw_cluster(scene, scene.snapshots([cluster_id])[0]))


def _scene(result: Result, candidates: Any) -> Scene:
    return Scene(result, load_candidates(candidates, result.parameters))
