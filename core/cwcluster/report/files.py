"""Write a report as HTML, PDF or PNG, by the file's extension."""

import warnings
from collections.abc import Collection
from pathlib import Path

from cwcluster.model.candidates import Candidates
from cwcluster.report.band import draw_band
from cwcluster.report.overview import Overview, draw_overview
from cwcluster.report.page import best_ids, render_overview, render_report
from cwcluster.report.panels import draw_cluster
from cwcluster.report.scene import Scene
from cwcluster.report.tracks import draw_tracks
from cwcluster.support.extras import import_extra
from cwcluster.support.files import atomic_write
from cwcluster.support.pictures import Picture
from cwcluster_schemas.errors import InputError
from cwcluster_schemas.reports import report_format
from cwcluster_schemas.results import Result

_DPI = 150


def write_report(
    result: Result, candidates: Candidates, path: Path, ids: Collection[int], top: int
) -> None:
    """`ids`, or else the `top` clusters, get panels. A PNG holds the band, or one cluster."""
    kind = report_format(path)
    if kind == "png" and len(ids) > 1:
        raise InputError(f"{path.name}: a PNG holds one figure; name one cluster, or write a PDF")
    chosen = ids or best_ids(result, top)
    if kind == "html":
        return _save_page(render_report(result, candidates, chosen), path)
    scene = Scene(result, candidates)
    snapshots = scene.snapshots(chosen if kind == "pdf" else ids)
    pictures = [draw_cluster(scene, snapshot) for snapshot in snapshots]
    if kind == "png":
        return _save_figures(pictures or [draw_band(scene)], path)
    return _save_figures([draw_band(scene), *filter(None, [draw_tracks(scene)]), *pictures], path)


def write_overview(view: Overview, path: Path, ids: Collection[int], top: int) -> None:
    """`ids`, or else the `top` clusters, are numbered."""
    if unknown := set(ids) - {one.id for one in view.result.clusters}:
        raise InputError(f"cluster {min(unknown)} is not among the {view.total:,} clusters")
    chosen = sorted(ids) or best_ids(view.result, top)
    if report_format(path) == "html":
        _save_page(render_overview(view, chosen), path)
    else:
        _save_figures([draw_overview(view, chosen).picture], path)


def _save_page(page: str, path: Path) -> None:
    with atomic_write(path) as stream:
        stream.write(page.encode(errors="replace"))


def _save_figures(pictures: list[Picture], path: Path) -> None:
    # Matplotlib is slow to import, and the page needs none of it.
    from cwcluster.report.figures import to_figure

    pdf = import_extra("matplotlib.backends.backend_pdf", "plots")
    with warnings.catch_warnings(), atomic_write(path) as stream:
        # A column may be named in a script that the font lacks.
        warnings.filterwarnings("ignore", "Glyph")
        if report_format(path) == "png":
            to_figure(pictures[0]).savefig(stream, format="png", dpi=_DPI)
            return
        with pdf.PdfPages(stream) as pages:
            for picture in pictures:
                pages.savefig(to_figure(picture), dpi=_DPI)
