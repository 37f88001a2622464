"""The best clusters' tracks in time and frequency, over the hot cells and the known lines."""

from contextlib import suppress

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from cwcluster.methods.times import derive_times
from cwcluster.model.cells import cells_of_batch
from cwcluster.model.observation import Observation, Times, observation_of
from cwcluster.model.points import loudest_first
from cwcluster.model.tracks import frequency
from cwcluster.report.band import NUMBERED
from cwcluster.report.scene import Scene
from cwcluster.support.arrays import Floats
from cwcluster.support.drawing import MARK, MEMBERS, label_axes
from cwcluster.vetting.lines import line_bands
from cwcluster_schemas.axes import SKY
from cwcluster_schemas.errors import ParameterError

_ROWS, _POINTS = 700, 600
_MAX_LINES = 200


def draw_tracks(scene: Scene) -> Figure | None:
    """None if there is no cluster, or the times are unknown."""
    c, clusters, observation = scene.candidates, scene.result.clusters[:NUMBERED], None
    with suppress(ParameterError):
        observation = observation_of(derive_times(scene.parameters, c)[0], SKY)
    if not (observation and clusters):
        return None
    start, end = observation.segments[0][0], max(end for _, end in observation.segments)
    cells, sampled = cells_of_batch(c, scene.rows[loudest_first(c, scene.rows)], observation)
    dense = Times.at(np.linspace(start, end, _POINTS), observation.ref_time)
    # Over a year the Doppler shift is as wide as the band, and would hide all else.
    is_flattened = "alpha" in c.axes and bool(np.ptp(c.delta) < 0.2) and end - start > 3e6
    reference = {"freq": np.median(c.freq), "alpha": c.alpha[0], "delta": c.delta[0]}

    def shift(times: Times) -> Floats:
        return np.ravel(frequency(reference, times) - reference["freq"]) * is_flattened

    figure = Figure(figsize=(11, 6), layout="constrained")
    axes = figure.subplots()
    y_label = "frequency at the detector" + ", less the patch's Doppler shift" * is_flattened
    label_axes(axes, "Tracks of the best clusters", f"days from GPS {start:.0f}", f"{y_label} [Hz]")
    low, high = (bins / observation.t_coh - shift(sampled) for bins in cells.bounds)
    edges = np.linspace(low.min(), max(high.max(), low.min() + 10 / observation.t_coh), _ROWS + 1)
    fine = np.linspace(edges[0], edges[-1], 4 * _ROWS)[:, None] + shift(sampled)
    counts = cells.counts(fine * observation.t_coh).reshape(_ROWS, 4, -1).max(axis=1)
    ratios = cells.over_usual(counts)
    days = (np.r_[start, (sampled.gps[1:] + sampled.gps[:-1]) / 2, end] - start) / 86400
    scale = LogNorm(1, max(ratios.max(), 10))
    image = axes.pcolormesh(days, edges, ratios, cmap="Greys", norm=scale, rasterized=True)
    figure.colorbar(image, aspect=40, label="candidates in a cell, over the usual number")

    days = (dense.gps - start) / 86400
    _draw_lines(axes, scene, observation, days, edges, shift(dense))
    tracks = frequency(c.at(np.array([one.seed.index for one in clusters])), dense) - shift(dense)
    for one, track in zip(clusters, tracks, strict=True):
        label = "tagged cluster" if one.tags else "cluster"
        axes.plot(days, track, "--" if one.tags else "-", color=MEMBERS, lw=0.9, label=label)
        at = (2 * one.id + 1) * _POINTS // (2 * NUMBERED)
        halo = [withStroke(linewidth=2.5, foreground="white")]
        axes.text(
            days[at],
            track[at],
            str(one.id),
            ha="center",
            va="center",
            weight="bold",
            path_effects=halo,
        )
    axes.set_ylim(edges[0], edges[-1])
    keys = dict(zip(*axes.get_legend_handles_labels()[::-1], strict=True))
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=3, frameon=False)
    return figure


def _draw_lines(
    axes: Axes, scene: Scene, observation: Observation, days: Floats, edges: Floats, shift: Floats
) -> None:
    lines = scene.parameters.known_lines or ()
    bands, _ = line_bands(lines, edges[0] + shift.min(), edges[-1] + shift.max(), observation)
    for low, _, high in bands[:_MAX_LINES]:
        axes.fill_between(
            days, low - shift, high - shift, color=MARK, alpha=0.3, label="known line"
        )
