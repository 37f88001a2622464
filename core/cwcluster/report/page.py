"""The report: one HTML page that needs no other file."""

from collections.abc import Collection, Mapping, Sequence
from importlib.resources import files

import jinja2

from cwcluster.methods.table import METHODS, method_of
from cwcluster.model.candidates import Candidates, varying_axes
from cwcluster.report.band import NUMBERED, draw_band
from cwcluster.report.overview import Overview, Section, draw_overview
from cwcluster.report.panels import draw_cluster
from cwcluster.report.scene import Scene
from cwcluster.report.svg import to_html
from cwcluster.report.tracks import draw_tracks, tracks_caption
from cwcluster_schemas.axes import AXES, PAPER_AXES
from cwcluster_schemas.density import RADII, radius_unit
from cwcluster_schemas.parameters import FIELDS, GROUP_OF, Parameters
from cwcluster_schemas.reading import ReadingParameters
from cwcluster_schemas.results import Cluster, Result
from cwcluster_schemas.summary import counted, headline, later_cells, shown_count

MAX_TABLE_ROWS = 3000
_FIRST_ROWS, _FIRST_STACKED, _MAX_ITEMS = 15, 5, 200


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
    sections = [
        Section("The band", draw_band(scene), "Where candidates overlap, the loudest is drawn.")
    ]
    if tracks := draw_tracks(scene):
        sections.append(Section("Tracks", tracks, tracks_caption(scene, tracks)))
    counts, varying = result.counts, scene.candidates.varying
    return _render(
        result,
        heading=f"{counted(counts.clusters, 'cluster')} from {counted(counts.seeds, 'seed')}",
        warnings=list(dict.fromkeys([*result.warnings, *candidates.warnings])),
        sections=sections,
        listed=[
            _cells(cluster, varying, scene.method.table_cells(cluster))
            for cluster in result.clusters[:MAX_TABLE_ROWS]
        ],
        details=details,
        ids=set(ids),
    )


def render_overview(view: Overview, ids: Sequence[int]) -> str:
    """The clusters in `ids` are numbered in the pictures."""
    result = view.result
    varying = varying_axes(result.ranges) if result.ranges else PAPER_AXES
    heading = counted(view.total, "cluster")
    if view.bands:
        heading += f" from {counted(len(view.bands), 'band')}"
    elif result.provenance.steps:
        heading = headline(result)
    return _render(
        result,
        heading=heading,
        total=view.total,
        sections=[draw_overview(view, ids)],
        listed=[_cells(cluster, varying, {}) for cluster in result.clusters[:MAX_TABLE_ROWS]],
        remarks={
            "Disturbed and failed bands": [
                f"{band.freq_min:.10g} to {band.freq_max:.10g} Hz: {band.reason}"
                for band in view.doubtful_bands
            ],
            "Pending": [f"{one.id}: {one.pending}" for one in result.clusters if one.pending],
            "Cut": [
                f"First cluster {one.history[0].cluster}, at {one.seed.freq:.7f} Hz. {one.cut}"
                for one in view.cut
            ],
        },
    )


def _render(
    result: Result, sections: list[Section], listed: list[dict[str, object]], **values: object
) -> str:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = (files("cwcluster.report") / "page.html").read_text(encoding="utf-8")
    usual = {"warnings": result.warnings, "total": result.counts.clusters, "remarks": {}}
    return environment.from_string(template).render(
        usual | {"details": [], "ids": set()} | values,
        result=result,
        score_is=method_of(result.parameters).score_is,
        parameters=_shown(result.parameters),
        sections=[(one, to_html(one.picture)) for one in sections],
        listed=listed,
        headings=[name for name in next(iter(listed), ()) if any(c[name] != "" for c in listed)],
        first_rows=_FIRST_ROWS,
        first_stacked=_FIRST_STACKED,
        most_items=_MAX_ITEMS,
    )


def _cells(
    cluster: Cluster, varying: Collection[str], of_the_method: Mapping[str, object]
) -> dict[str, object]:
    axes = {
        f"{name} [{axis.unit}]".removesuffix(" []"): (
            "" if (value := getattr(cluster.seed, name)) is None else format(value, axis.style)
        )
        for name, axis in AXES.items()
        if name == "freq" or name in varying
    }
    if cluster.history:
        later = {name: "" if text == "-" else text for name, text in later_cells(cluster).items()}
        return {"id": cluster.id, **axes, **later}
    return {
        "id": cluster.id,
        "score": f"{cluster.score:.3f}",
        "expected noise": shown_count(cluster.expected_noise),
        "false alarm": "" if cluster.false_alarm is None else f"{cluster.false_alarm:.2g}",
        "tags": ", ".join(tag.kind for tag in cluster.tags),
        **axes,
        "statistic": f"{cluster.seed.statistic:.3f}",
        "occupants": cluster.occupants,
        **of_the_method,
        "2nd peak": f"{cluster.second_peak.statistic:.3f}" if cluster.second_peak else "",
        "mirror": "yes" if cluster.both_hemispheres else "no",
    }


def _shown(parameters: Parameters) -> dict[str, object]:
    """Those that played a part. The result has all, with every digit."""
    others = set(METHODS.values()) - {method_of(parameters)}
    idle = {name for method in others for name in method.own_parameters}
    idle |= {name for name in ReadingParameters.model_fields if _is_usual(parameters, name)}
    shown: dict[str, object] = {}
    for name in GROUP_OF:
        if (value := getattr(parameters, name)) is None or name in idle:
            continue
        if isinstance(value, tuple):
            are_names = all(isinstance(one, str) for one in value)
            value = ", ".join(value) if are_names else f"a list of {len(value):,}"
        elif isinstance(value, float):
            # A GPS time needs all its digits.
            value = f"{value:.12g}" if abs(value) >= 1e5 else f"{value:.6g}"
        shown[name] = f"{value} {radius_unit(parameters.df)}" if name in RADII else value
    return shown


def _is_usual(parameters: Parameters, name: str) -> bool:
    return bool(getattr(parameters, name) == FIELDS[name].default)
