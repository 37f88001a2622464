"""Write a report as HTML, PDF or PNG, by the file's extension."""

import warnings
from collections.abc import Collection
from pathlib import Path
from typing import BinaryIO

from cwcluster.model.candidates import Candidates
from cwcluster.report.band import draw_band
from cwcluster.report.page import best_ids, render_report
from cwcluster.report.panels import draw_cluster
from cwcluster.report.scene import Scene
from cwcluster.report.tracks import draw_tracks
from cwcluster.support.extras import import_extra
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
    chosen = ids or best_ids(result, top)
    with atomic_write(path) as stream:
        if kind in {".png", ".pdf"}:
            _save_figures(
                Scene(result, candidates), chosen if kind == ".pdf" else ids, kind, stream
            )
        else:
            stream.write(render_report(result, candidates, chosen).encode(errors="replace"))


def _save_figures(scene: Scene, ids: Collection[int], kind: str, stream: BinaryIO) -> None:
    # Matplotlib is slow to import, and the page needs none of it.
    from cwcluster.report.figures import to_figure

    pdf = import_extra("matplotlib.backends.backend_pdf", "plots")
    clusters = [draw_cluster(scene, snapshot) for snapshot in scene.snapshots(ids)]
    with warnings.catch_warnings():
        # A column may be named in a script that the font lacks.
        warnings.filterwarnings("ignore", "Glyph")
        if kind == ".png":
            figure = to_figure(clusters[0] if clusters else draw_band(scene))
            figure.savefig(stream, format="png", dpi=_DPI)
            return
        with pdf.PdfPages(stream) as pages:
            for picture in filter(None, (draw_band(scene), draw_tracks(scene), *clusters)):
                pages.savefig(to_figure(picture), dpi=_DPI)
