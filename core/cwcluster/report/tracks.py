"""The best clusters' tracks in time and frequency, over the hot cells and the known lines."""

from contextlib import suppress

import numpy as np

from cwcluster.methods.times import dated_observation
from cwcluster.model.cells import cells_of_batch
from cwcluster.model.observation import Observation, Times
from cwcluster.model.points import loudest_first
from cwcluster.model.tracks import frequency
from cwcluster.report.band import NUMBERED
from cwcluster.report.scene import Scene
from cwcluster.support.arrays import Floats
from cwcluster.support.drawing import MARK, MEMBERS
from cwcluster.support.pictures import Area, Line, Mesh, Numbers, Panel, Picture, Scale
from cwcluster.vetting.lines import line_bands
from cwcluster_schemas.errors import ParameterError

_ROWS, _POINTS = 700, 601
_MAX_LINES = 200
_FLATTENED = ", less the patch's Doppler shift"


def tracks_caption(scene: Scene, picture: Picture) -> str:
    sentences = [
        "Grey shows where unusually many candidates' tracks pass. A loud signal is dark along most "
        "of its track, and a line or a transient is a dark spot that many tracks cross."
    ]
    if _FLATTENED in picture.panels[0].y_label:
        sentences.append(
            "The Doppler shift of this patch of sky is taken out, to make the tracks nearly "
            "straight. So an instrumental line, whose frequency at the detector is constant, "
            "becomes a sinusoid with a period of a year."
        )
    if scene.parameters.known_lines:
        sentences.append("Any orange bands are the known lines that were given.")
    return " ".join(sentences)


def draw_tracks(scene: Scene) -> Picture | None:
    """None if there is no cluster, or the times are unknown."""
    c, clusters, observation = scene.candidates, scene.result.clusters[:NUMBERED], None
    with suppress(ParameterError):
        observation = dated_observation(scene.parameters, c)
    if not (observation and clusters):
        return None
    start, end = observation.segments[0][0], max(end for _, end in observation.segments)
    cells, sampled = cells_of_batch(c, scene.rows[loudest_first(c, scene.rows)], observation)
    dense = Times.at(np.linspace(start, end, _POINTS), observation.ref_time)
    # Over a year the Doppler shift is as wide as the band, and would hide all else.
    is_flattened = "alpha" in c.axes and bool(np.ptp(c.delta) < 0.2) and end - start > 3e6
    best = clusters[0].seed.index
    reference = {"freq": np.median(c.freq), "alpha": c.alpha[best], "delta": c.delta[best]}

    def shift(times: Times) -> Floats:
        return np.ravel(frequency(reference, times) - reference["freq"]) * is_flattened

    low, high = (bins / observation.t_coh - shift(sampled) for bins in cells.bounds)
    edges = np.linspace(low.min(), max(high.max(), low.min() + 10 / observation.t_coh), _ROWS + 1)
    fine = np.linspace(edges[0], edges[-1], 4 * _ROWS)[:, None] + shift(sampled)
    counts = cells.counts(fine * observation.t_coh).reshape(_ROWS, 4, -1).max(axis=1)
    ratios = cells.over_usual(counts)
    days = (np.r_[start, (sampled.gps[1:] + sampled.gps[:-1]) / 2, end] - start) / 86400
    label = "candidates in a cell, over the usual number"
    scale = Scale(label, 1, max(ratios.max(), 10), ("#ffffff", "#a0a0a0", "#000000"), "log")
    y_label = "frequency at the detector" + _FLATTENED * is_flattened
    panel = Panel("Tracks of the best clusters", f"days from GPS {start:.0f}", f"{y_label} [Hz]")
    panel.x_limits, panel.y_limits = (0, days[-1]), (edges[0], edges[-1])
    panel.marks = [Mesh(days, edges, values=ratios)]

    days = (dense.gps - start) / 86400
    panel.marks += _lines(scene, observation, days[::4], edges, shift(dense)[::4])
    tracks = frequency(c.at(np.array([one.seed.index for one in clusters])), dense) - shift(dense)
    for one, track in zip(clusters, tracks, strict=True):
        label = "tagged cluster" if one.tags else "cluster"
        panel.marks.append(Line(days, track, MEMBERS, label, dash="--" if one.tags else "-"))
    every, ids = np.arange(len(clusters)), [one.id for one in clusters]
    at = (2 * every + 1) * _POINTS // (2 * NUMBERED)
    panel.marks.append(
        Numbers(days[at], tracks[every, at], numbers=ids, offsets=np.zeros((len(ids), 2)))
    )
    return Picture([panel], scale=scale, is_wide=True)


def _lines(
    scene: Scene, observation: Observation, days: Floats, edges: Floats, shift: Floats
) -> list[Area]:
    lines = scene.parameters.known_lines or ()
    bands, _ = line_bands(lines, edges[0] + shift.min(), edges[-1] + shift.max(), observation)
    # A narrow line must still show.
    least, there_and_back = 1.5 * (edges[1] - edges[0]), np.r_[days, days[::-1]]
    outlines = (
        np.r_[min(low, middle - least) - shift, max(high, middle + least) - shift[::-1]]
        for low, middle, high in bands[:_MAX_LINES]
    )
    label = "known line, bent by taking out the Doppler shift" if shift.any() else "known line"
    return [Area(there_and_back, y, MARK, label, opacity=0.3) for y in outlines]
