"""Pictures that need no candidates: of a whole search, of a match, and of the stages."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import stats

from cwcluster.model.statistics import NOISE_2F
from cwcluster.report.band import numbers_beside
from cwcluster.support.arrays import Floats
from cwcluster.support.drawing import COUNTS, MARK, MEMBERS, OTHERS
from cwcluster.support.pictures import Area, Dots, Line, Panel, Picture, Symbols
from cwcluster_schemas.axes import AXES
from cwcluster_schemas.results import Cluster, Result
from cwcluster_schemas.survey import BandSummary
from cwcluster_schemas.tags import LINE_KINDS

NEEDED = ("freq", "expected_noise", "tags")
"""The columns of a catalogue that are read whole."""

_FREQ = AXES["freq"].label
# Okabe and Ito's, as in support/drawing.py.
_TAG_COLOURS = {
    "line": "#000000",
    "single_detector": "#CC79A7",
    "known_line": "#009E73",
    "transient": "#56B4E9",
    "hardware_injection": MARK,
}
_MAX_HISTORIES, _COLUMNS = 300, 300
# Values that span more than this factor are drawn as logarithms.
_WIDE = 20.0
# A loud signal's is beyond any fit, and would leave no room for the rest.
_LEAST_EXPECTED = 1e-6


@dataclass(frozen=True, eq=False)
class Overview:
    result: Result
    """With the best clusters."""
    total: int
    expected_noise: Floats
    """Of all clusters that are not lines, in order."""
    tagged: dict[str, Floats]
    """For each kind of tag, the frequencies of all clusters that have it."""
    bands: Sequence[BandSummary] = ()
    cut: Sequence[Cluster] = ()

    @classmethod
    def of(cls, result: Result, cut: Sequence[Cluster] = ()) -> "Overview":
        columns: dict[str, Sequence[Any]] = {
            "freq": [one.seed.freq for one in result.clusters],
            "expected_noise": [one.expected_noise for one in result.clusters],
            "tags": [" ".join(tag.kind for tag in one.tags) for one in result.clusters],
        }
        return replace(cls.of_catalogue(result, columns, ()), cut=cut)

    @classmethod
    def of_catalogue(
        cls, best: Result, columns: Mapping[str, Sequence[Any]], bands: Sequence[BandSummary]
    ) -> "Overview":
        """`columns` has those of `NEEDED`, for all clusters. An old catalogue lacks some."""
        freq = columns["freq"]
        expected = np.array(columns.get("expected_noise", [None] * len(freq)), float)
        tagged = defaultdict[str, list[float]](list)
        for row, kinds in enumerate(columns.get("tags", ())):
            for kind in (kinds or "").split():
                tagged[kind].append(freq[row])
                if kind in LINE_KINDS:
                    expected[row] = np.nan
        by_kind = {kind: np.array(values) for kind, values in sorted(tagged.items())}
        return cls(best, len(freq), expected[~np.isnan(expected)], by_kind, bands)

    @property
    def doubtful_bands(self) -> list[BandSummary]:
        return [band for band in self.bands if band.disturbed or band.state == "failed"]


@dataclass(frozen=True)
class Section:
    heading: str
    picture: Picture
    caption: str


def draw_overview(view: Overview, ids: Sequence[int]) -> Section:
    """The clusters in `ids` are numbered."""
    clusters = view.result.clusters
    numbered = [one for one in clusters if one.id in ids]
    if view.result.provenance.steps[-1:] == ["stage"]:
        panels = [_growth(view, numbered, is_summed) for is_summed in (False, True)]
        caption = (
            "A signal's mean 2F - 4 grows in step with the coherence time, so its excess, "
            "N (mean 2F - 4), stays level. That of noise falls."
        )
        return Section("The stages", Picture(panels), caption)
    panels = [_best(view, numbered), _counts(view)]
    panels += [_bands(view), _tags(view)] if view.bands else []
    caption = (
        "Noise alone follows the diagonal, within the grey band 19 times in 20. Counts above it "
        "are signals or artefacts. Lines are ranked last, and are not counted there. An expected "
        f"noise under {_LEAST_EXPECTED:g} is drawn at that value."
    )
    return Section("The search", Picture(panels), caption)


def _best(view: Overview, numbered: Sequence[Cluster]) -> Panel:
    clusters = view.result.clusters
    is_ranked = all(one.expected_noise is not None for one in clusters)

    def places(some: Sequence[Cluster]) -> tuple[Floats, Floats]:
        freq = np.array([one.seed.freq for one in some])
        if not is_ranked:
            return freq, np.array([one.score for one in some])
        return freq, -_log_expected(np.array([one.expected_noise for one in some]))

    title = f"The best {len(clusters):,} clusters" if len(clusters) < view.total else "The clusters"
    panel = Panel(title, _FREQ, "-log10 expected noise" if is_ranked else "score")
    if not clusters:
        panel.message = "no clusters"
        return panel
    panel.marks = [
        Dots(*places([one for one in clusters if not one.tags]), MEMBERS, "cluster", size=3)
    ]
    if tagged := [one for one in clusters if one.tags]:
        panel.marks.append(
            Symbols(*places(tagged), "#000000", "tagged", shape="x", size=4, width=0.8)
        )
    _shade(panel, view)
    _number(panel, *places(numbered), numbered)
    return panel


def _log_expected(expected: Floats) -> Floats:
    logs: Floats = np.log10(np.maximum(expected, _LEAST_EXPECTED))
    return logs


def _counts(view: Overview) -> Panel:
    panel = Panel(
        "Clusters against noise", "log10 expected noise", "log10 clusters at least as good"
    )
    if not len(expected := np.sort(view.expected_noise)):
        panel.message = "expected noise is not known"
        return panel
    counts = np.unique(np.geomspace(1, len(expected), _COLUMNS).round().astype(int))
    x, y = _log_expected(expected[counts - 1]), np.log10(counts)
    # The k-th best of a Poisson process has a gamma distribution.
    low, high = (np.log10(stats.gamma.ppf(share, counts)) for share in (0.025, 0.975))
    panel.marks = [
        Area(np.r_[low, high[::-1]], np.r_[y, y[::-1]], COUNTS, "noise alone", opacity=0.25),
        Line(y, y, COUNTS, dash="--"),
        Line(x, y, MEMBERS, width=0.8),
        Dots(x, y, MEMBERS, size=3),
    ]
    return panel


def _bands(view: Overview) -> Panel:
    done = [band for band in view.bands if band.seeds]
    middles = [(band.freq_min + band.freq_max) / 2 for band in done]
    seeds = np.array([band.seeds for band in done], float)
    panel = Panel("Bands", _FREQ, "seeds")
    if len(seeds) and seeds.max() > _WIDE * seeds.min():
        seeds, panel.y_label = np.log10(seeds), "log10 seeds"
    panel.marks = [Dots(middles, seeds, COUNTS, size=4)]
    _shade(panel, view)
    return panel


def _tags(view: Overview) -> Panel:
    panel = Panel("Tags", _FREQ, "tagged clusters", has_whole_y=True)
    if not view.tagged:
        panel.message = "no cluster is tagged"
        return panel
    ends = view.bands[0].freq_min, view.bands[-1].freq_max
    for kind, freq in view.tagged.items():
        counts, edges = np.histogram(np.clip(freq, *ends), min(len(view.bands), _COLUMNS), ends)
        x, y = (edges[1:] + edges[:-1])[counts > 0] / 2, counts[counts > 0]
        colour, label = _TAG_COLOURS.get(kind, COUNTS), f"{kind} ({len(freq):,})"
        # Each kind has its own size, so that none hides another.
        size = 3 + 2 * len(panel.marks)
        panel.marks.append(Symbols(x, y, colour, label, shape="o", size=size, width=1))
    _shade(panel, view)
    return panel


def _shade(panel: Panel, view: Overview) -> None:
    """Span the search, and put its disturbed and failed bands behind the marks."""
    if not view.bands:
        return
    start, end = view.bands[0].freq_min, view.bands[-1].freq_max
    panel.x_limits = start - 0.02 * (end - start), end + 0.02 * (end - start)
    panel.y_limits = bottom, top = panel.limits[1]
    for colour, label, state in (OTHERS, "disturbed band", "done"), (MARK, "failed band", "failed"):
        some = [band for band in view.doubtful_bands if band.state == state]
        spans = [*_joined(some, (end - start) / _COLUMNS)]
        # One outline runs along the bottom from each band to the next.
        x = [value for low, high in spans for value in (low, low, high, high)]
        y = [bottom, top, top, bottom] * len(spans)
        if spans:
            panel.marks.insert(0, Area(x, y, colour, label, opacity=0.35))


def _joined(bands: Sequence[BandSummary], least: float) -> Iterator[tuple[float, float]]:
    """Their ranges, each wide enough to see, and none overlapping."""
    reached = -np.inf
    for band in bands:
        if band.freq_max > reached:
            low = max(band.freq_min, reached)
            yield low, (reached := max(band.freq_max, low + least))


def _growth(view: Overview, numbered: Sequence[Cluster], is_summed: bool) -> Panel:
    judged = [one for one in view.result.clusters if not one.pending][:_MAX_HISTORIES]
    cut = view.cut[:_MAX_HISTORIES]
    title, label = ("Excess", "N (mean 2F - 4)") if is_summed else ("Statistic", "mean 2F")
    paths = {id(one): _path(one, is_summed) for one in (*judged, *cut)}
    panel = Panel(title, "coherence time [days]", label)
    if not paths:
        panel.message = "no job has finished"
        return panel
    every = np.vstack(list(paths.values()))
    is_log = every.max(axis=0) > _WIDE * np.maximum(every.min(axis=0), 1e-9)
    panel.x_label = "log10 " * int(is_log[0]) + panel.x_label
    panel.y_label = "log10 " * int(is_log[1]) + panel.y_label
    for path in paths.values():
        path[:, is_log] = np.log10(np.maximum(path[:, is_log], np.array([1e-9, 1.0])[is_log]))
    for some, colour, name in (cut, "#AAAAAA", "cut"), (judged, MEMBERS, "survivor"):
        for one in reversed(some):
            x, y = paths[id(one)].T
            panel.marks += [Line(x, y, colour, name, width=0.8), Dots(x, y, colour, size=3)]
    shown = [one for one in numbered if id(one) in paths]
    (start, end), _ = panel.limits
    panel.x_limits = start, end + 0.1 * (end - start)
    x, y = np.reshape([paths[id(one)][-1] for one in shown], (-1, 2)).T
    _number(panel, x, y, shown)
    return panel


def _path(cluster: Cluster, is_summed: bool) -> Floats:
    """Shape (steps, 2). A first search that has no 2F is left out."""
    return np.array(
        [
            (one.t_coh / 86400, one.excess if is_summed else NOISE_2F + one.excess / one.segments)
            for one in cluster.history
            if one.t_coh and one.segments and one.excess is not None
        ]
    )


def _number(panel: Panel, x: Floats, y: Floats, clusters: Sequence[Cluster]) -> None:
    if clusters:
        panel.marks.append(Symbols(x, y, MARK, shape="o", size=7, width=1.2))
        panel.marks.append(numbers_beside(panel, x, y, [one.id for one in clusters]))
