"""The report: one HTML page that needs no other file."""

from collections.abc import Collection
from importlib.resources import files

import jinja2

from cwcluster.model.candidates import Candidates
from cwcluster.report.band import NUMBERED, draw_band
from cwcluster.report.panels import draw_cluster
from cwcluster.report.scene import Scene
from cwcluster.report.svg import to_html
from cwcluster.report.tracks import draw_tracks
from cwcluster_schemas.axes import AXES
from cwcluster_schemas.density import RADII, radius_unit
from cwcluster_schemas.parameters import FIELDS, Parameters
from cwcluster_schemas.results import Cluster, Result
from cwcluster_schemas.summary import shown_count

MAX_TABLE_ROWS = 3000
_FIRST_ROWS = 15


def best_ids(result: Result, top: int = NUMBERED) -> list[int]:
    return [cluster.id for cluster in result.clusters[:top]]


def render_report(
    result: Result, candidates: Candidates, ids: Collection[int] | None = None
) -> str:
    """The clusters in `ids`, by default the best ten, get their own panels."""
    scene = Scene(result, candidates)
    ids = best_ids(result) if ids is None else ids
    details = [
        (
            snapshot.cluster,
            scene.method.explain(snapshot, scene.parameters_of(snapshot.cluster)),
            to_html(draw_cluster(scene, snapshot)),
        )
        for snapshot in scene.snapshots(ids)
    ]
    listed = [_cells(cluster, scene) for cluster in result.clusters[:MAX_TABLE_ROWS]]
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = (files("cwcluster.report") / "page.html").read_text(encoding="utf-8")
    return environment.from_string(template).render(
        result=result,
        warnings=list(dict.fromkeys([*result.warnings, *candidates.warnings])),
        parameters=_shown(result.parameters),
        band=to_html(draw_band(scene)),
        tracks=(picture := draw_tracks(scene)) and to_html(picture),
        listed=listed,
        headings=[name for name in next(iter(listed), ()) if any(c[name] != "" for c in listed)],
        first_rows=_FIRST_ROWS,
        details=details,
        ids=set(ids),
    )


def _cells(cluster: Cluster, scene: Scene) -> dict[str, object]:
    axes = {
        f"{name} [{AXES[name].unit}]".removesuffix(" []"): format(value, AXES[name].style)
        for name, value in cluster.seed.axes.items()
        if name == "freq" or name in scene.candidates.varying
    }
    return {
        "id": cluster.id,
        "score": f"{cluster.score:.3f}",
        "expected noise": shown_count(cluster.expected_noise),
        "false alarm": "" if cluster.false_alarm is None else f"{cluster.false_alarm:.2g}",
        "tags": ", ".join(tag.kind for tag in cluster.tags),
        **axes,
        "statistic": f"{cluster.seed.statistic:.3f}",
        "occupants": cluster.occupants,
        **scene.method.table_cells(cluster),
        "2nd peak": f"{cluster.second_peak.statistic:.3f}" if cluster.second_peak else "",
        "mirror": "yes" if cluster.both_hemispheres else "no",
    }


def _shown(parameters: Parameters) -> dict[str, object]:
    shown: dict[str, object] = {}
    for name in FIELDS:
        if isinstance(value := getattr(parameters, name), tuple):
            shown[name] = f"a list of {len(value):,}"
        elif value is not None:
            shown[name] = f"{value} {radius_unit(parameters.df)}" if name in RADII else value
    return shown
