"""Write a report as HTML, PDF or PNG, by the file's extension."""

from collections.abc import Collection
from pathlib import Path

from matplotlib.backends.backend_pdf import PdfPages

from cwcluster.model.candidates import Candidates
from cwcluster.report.band import draw_band
from cwcluster.report.page import best_ids, render_report, save_png
from cwcluster.report.panels import draw_cluster
from cwcluster.report.scene import Scene
from cwcluster.report.tracks import draw_tracks
from cwcluster.support.files import atomic_write
from cwcluster_schemas.errors import InputError
from cwcluster_schemas.results import Result

_DPI = 150


def write_report(
    result: Result, candidates: Candidates, path: Path, ids: Collection[int], top: int
) -> None:
    """`ids`, or else the `top` clusters, get panels. A PNG holds the band, or one cluster."""
    kind = path.suffix.lower()
    if kind not in {".html", ".htm", ".pdf", ".png"}:
        raise InputError(f"{path}: a report's name should end in .html, .pdf or .png")
    if kind == ".png" and len(ids) > 1:
        raise InputError(f"{path}: a PNG holds one figure; name one cluster, or write a PDF")
    scene, chosen = Scene(result, candidates), ids or best_ids(result, top)
    with atomic_write(path) as stream:
        if kind == ".png":
            figure = draw_cluster(scene, scene.snapshots(ids)[0]) if ids else draw_band(scene)
            save_png(figure, stream, _DPI)
        elif kind == ".pdf":
            with PdfPages(stream) as pages:
                pages.savefig(draw_band(scene), dpi=_DPI)
                if tracks := draw_tracks(scene):
                    pages.savefig(tracks, dpi=_DPI)
                for snapshot in scene.snapshots(chosen):
                    pages.savefig(draw_cluster(scene, snapshot), dpi=_DPI)
        else:
            stream.write(render_report(result, candidates, chosen).encode(errors="replace"))
