"""The region of parameter space in which to look again for each cluster's signal."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from cwcluster.followup.sky_bounds import Range, reaches_rim, sky_bounds
from cwcluster.formats.readers.names import is_template_parameter, role_of
from cwcluster.formats.readers.table import listed
from cwcluster.model.sky import equatorial_to_cartesian, mirror_position, plane_tilt
from cwcluster_schemas.errors import ParameterError
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.results import Cluster, Result

# Weave refuses a range of alpha wider than pi, and rounding must not take a piece past that.
_WIDEST_ALPHA = math.pi - 1e-6
_STAND_IN = Parameters.parse({"preset": "o1-high-significance"})


@dataclass(frozen=True)
class Region:
    """Each range is (least, greatest), in Hz, its derivatives, and radians."""

    cluster: int
    part: int
    """A cluster has several regions if it has a mirror, or is wider than pi in alpha."""
    mirror: bool
    """Whether the region lies across the sky plane from the seed."""
    position: tuple[float, float]
    """Alpha and delta of the seed, or of its mirror image."""
    freq: Range
    f1dot: Range
    f2dot: Range
    f3dot: Range
    alpha: Range
    delta: Range


@dataclass(frozen=True)
class Plan:
    ref_time: float
    regions: list[Region]
    warnings: list[str]


def plan_followup(
    result: Result,
    clusters: Sequence[Cluster],
    *,
    seed_only: bool = False,
    always_mirror: bool = False,
    ref_time: float | None = None,
) -> Plan:
    """Regions that hold each cluster's occupants and the containment box around its peaks.

    They hold at `ref_time`, by default the result's own.
    """
    parameters = result.parameters
    epoch = ref_time if parameters.ref_time is None else parameters.ref_time
    if epoch is None:
        raise ParameterError.at(
            "ref_time", "the result has none; give that of the search with --ref-time"
        )
    target = epoch if ref_time is None else ref_time
    widths, warnings = _half_widths(parameters)
    higher = [_searched_range(result, role) for role in ("f2dot", "f3dot")]
    if unused := [n for n in _extra_names(result) if is_template_parameter(n) and not role_of(n)]:
        warnings.append(f"the regions say nothing of {listed(unused)}: add those ranges yourself")
    tilt, regions = plane_tilt(parameters), []
    for cluster in clusters:
        freq, f1dot, x, y, side = _box(cluster, widths, tilt, seed_only)
        spins = _moved([freq, f1dot, *higher], target - epoch)
        with_mirror = always_mirror or cluster.both_hemispheres
        seed = np.array(cluster.seed.alpha), np.array(cluster.seed.delta)
        for part, (mirror, alpha, delta) in enumerate(_sky(x, y, side, with_mirror, tilt)):
            at = mirror_position(*seed, tilt) if mirror else seed
            position = float(at[0]), float(at[1])
            regions.append(Region(cluster.id, part, mirror, position, *spins, alpha, delta))
    return Plan(target, regions, warnings)


def _half_widths(parameters: Parameters) -> tuple[list[float], list[str]]:
    """In Hz, Hz/s and radians on the plane."""
    stand_ins = {
        f"containment_{name}": _STAND_IN.require(f"containment_{name}")
        * (parameters.require(step) / _STAND_IN.require(step))
        for name, step in (("freq", "df"), ("f1dot", "df1dot"))
    }
    stand_ins["containment_sky"] = (parameters.n99 or _STAND_IN.require("n99")) / 2
    warnings = [
        f"{name} is not set, so {value:.3g} stands in, scaled from the paper's search. "
        f"Measure it with injections and set --{name.replace('_', '-')}"
        for name, value in stand_ins.items()
        if getattr(parameters, name) is None
    ]
    freq, f1dot, sky = (getattr(parameters, name) or value for name, value in stand_ins.items())
    return [freq, f1dot, *[sky * parameters.require("dsky")] * 2], warnings


def _extra_names(result: Result) -> list[str]:
    return list(result.clusters[0].seed.extra) if result.clusters else []


def _searched_range(result: Result, role: str) -> Range:
    """Clustering ignores higher spin-downs, so any value among the candidates may be right."""
    values = [end for file in result.provenance.inputs for end in file.ranges.get(role, ())]
    for label in (name for name in _extra_names(result) if role_of(name) == role):
        values += [float(cluster.seed.extra[label] or 0) for cluster in result.clusters]
    return float(min(values, default=0)), float(max(values, default=0))


def _box(
    cluster: Cluster, widths: list[float], tilt: float, seed_only: bool
) -> tuple[Range, Range, Range, Range, int]:
    """Ranges of freq, f1dot and sky x and y, and the seed's side of the plane."""
    peaks = [cluster.seed, *filter(None, [None if seed_only else cluster.second_peak])]
    freq, f1dot, alpha, delta = np.array([(p.freq, p.f1dot, p.alpha, p.delta) for p in peaks]).T
    x, y, z = equatorial_to_cartesian(alpha, delta, tilt)
    extent, ranges = cluster.extent, []
    spans = extent.freq, extent.f1dot, extent.sky_x, extent.sky_y
    for centres, width, span in zip((freq, f1dot, x, y), widths, spans, strict=True):
        ends = [*(centres - width), *(centres + width), *(() if seed_only else span)]
        ranges.append((float(min(ends)), float(max(ends))))
    return ranges[0], ranges[1], ranges[2], ranges[3], 1 if z[0] >= 0 else -1


def _moved(spins: list[Range], dt: float) -> tuple[Range, Range, Range, Range]:
    """Bounds on the frequency and its derivatives `dt` seconds later."""
    moved = []
    for order in range(len(spins)):
        terms = [
            [end * dt**k / math.factorial(k) for end in ends]
            for k, ends in enumerate(spins[order:])
        ]
        moved.append((sum(map(min, terms)), sum(map(max, terms))))
    return moved[0], moved[1], moved[2], moved[3]


def _sky(
    x: Range, y: Range, side: int, with_mirror: bool, tilt: float
) -> Iterator[tuple[bool, Range, Range]]:
    patches: list[tuple[int, ...]] = [(side,), (-side,)] if with_mirror else [(side,)]
    for sides in [(side, -side)] if reaches_rim(x, y) else patches:
        (least, most), delta = sky_bounds(x, y, sides, tilt)
        cuts = np.linspace(least, most, math.ceil((most - least) / _WIDEST_ALPHA) + 1).tolist()
        for alpha in itertools.pairwise(cuts):
            yield side not in sides, alpha, delta
