"""The template bank of one band."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cwcluster.model.observation import Times
from cwcluster.model.sky import cartesian_to_equatorial
from cwcluster.support.arrays import Floats, Ints, Mask
from cwcluster_schemas.presets import PRESETS, preset_dsky
from cwcluster_schemas.simulation import GridName

SLOPE_SECONDS = 7200

_TILT = math.radians(23.4)
_O1_START = 1126623617
# A list that ends above occupant_threshold looks cut short, so it goes on a little below.
_MARGIN = 0.01


@dataclass(frozen=True)
class Grid:
    """A template is a row of integers: freq step, f1dot step, sky x, sky y, hemisphere (0, 1)."""

    freq: float
    band: float
    df: float
    f1dot_band: float
    df1dot: float
    dsky: float
    t_coh: float
    t_span: float
    threshold: float
    """The least mean 2F of a candidate."""
    noise: int
    loudness: tuple[float, float]
    line_loudness: float
    config: dict[str, Any]
    """Parameters that cluster the band, besides the times."""
    f1dot: float = -2.6e-9
    t_start: float = _O1_START
    segments: int = 12

    @property
    def ref_time(self) -> float:
        return self.t_start + self.t_span / 2

    @property
    def midpoints(self) -> Floats:
        """Of the segments, in seconds after the reference time."""
        return np.linspace(-1, 1, self.segments) * (self.t_span - self.t_coh) / 2

    @cached_property
    def times(self) -> Times:
        """Just before each segment's middle, and then just after each."""
        gps = self.ref_time + self.midpoints
        return Times.at(np.r_[gps - SLOPE_SECONDS / 2, gps + SLOPE_SECONDS / 2], self.ref_time)

    @property
    def shape(self) -> tuple[int, int, int, int, int]:
        side = 2 * math.ceil(1 / self.dsky)
        steps = math.ceil(self.band / self.df), math.ceil(self.f1dot_band / self.df1dot)
        return (*steps, side, side, 2)

    def holds(self, templates: Ints) -> Mask:
        x, y = self._on_plane(templates)
        inside = np.all((templates >= 0) & (templates < self.shape), axis=1)
        return np.asarray(inside & (x * x + y * y < 1))

    def number(self, templates: Ints) -> Ints:
        """One integer for each template, rising with frequency."""
        return np.asarray(np.ravel_multi_index(tuple(templates.T), self.shape))

    def templates(self, numbers: Ints) -> Ints:
        return np.column_stack(np.unravel_index(numbers, self.shape))

    def pixel(self, direction: Floats) -> Ints:
        """The sky x and y that an equatorial vector projects to."""
        on_plane: Floats = np.array([[1, 0, 0], [0, math.cos(_TILT), math.sin(_TILT)]]) @ direction
        return np.floor(on_plane / self.dsky).astype(np.int64) + self.shape[2] // 2

    def coordinates(self, templates: Ints) -> tuple[Floats, Floats, Floats, Floats]:
        """Freq, f1dot, alpha and delta."""
        x, y = self._on_plane(templates)
        z = np.sqrt(1 - x * x - y * y) * (1 - 2 * templates[:, 4])
        return (
            self.freq + self.df * templates[:, 0],
            self.f1dot + self.df1dot * templates[:, 1],
            *cartesian_to_equatorial(x, y, z, _TILT),
        )

    def _on_plane(self, templates: Ints) -> Floats:
        return (templates[:, 2:4].T + (1 - self.shape[2]) / 2) * self.dsky


def make_grid(name: GridName, freq: float | None = None) -> Grid:
    return _o1(freq or 80.0) if name == "o1" else _example(freq or 20.0)


def _o1(freq: float) -> Grid:
    """The search of Singh et al. (2017), table 1."""
    preset: dict[str, Any] = PRESETS["o1-high-significance"]
    return Grid(
        freq=freq,
        band=0.05,
        df=preset["df"],
        f1dot_band=2.9e-9,
        df1dot=preset["df1dot"],
        dsky=preset_dsky(freq + 0.025),
        t_coh=210 * 3600,
        t_span=120 * 86400,
        threshold=preset["occupant_threshold"] - _MARGIN,
        noise=1_000_000,
        loudness=(12.0, 20.0),
        line_loudness=80.0,
        config={"preset": "o1-high-significance"},
    )


def _example(freq: float) -> Grid:
    """The HierarchSearchGCT search that wrote examples/toplist.txt.gz."""
    steps = {"df": 2.9e-6, "df1dot": 1.6e-10 / 101, "dsky": 0.0625}
    clustering = {
        "seed_threshold": 10.25,
        "occupant_threshold": 9.0,
        "n99": 10,
        "containment_freq": 4.35e-4,
        "containment_f1dot": 1.2673e-10,
        "containment_sky": 5,
    }
    return Grid(
        freq=freq,
        band=0.015,
        df=steps["df"],
        f1dot_band=2.8e-9,
        df1dot=steps["df1dot"],
        dsky=steps["dsky"],
        t_coh=60 * 3600,
        t_span=12 * 60 * 3600,
        threshold=clustering["occupant_threshold"] - _MARGIN,
        noise=35_000,
        loudness=(9.0, 14.0),
        line_loudness=16.0,
        config=steps | clustering,
    )
