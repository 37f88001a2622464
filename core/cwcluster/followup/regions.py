"""The region of parameter space in which to look again for each cluster's signal."""

import itertools
import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from cwcluster.followup.searched import searched_ranges
from cwcluster.followup.sky_bounds import reaches_rim, sky_bounds
from cwcluster.methods.table import method_of
from cwcluster.model.candidates import Ranges
from cwcluster.model.containment import (
    CONTAINMENT,
    GRID,
    PLANE,
    box_coordinates,
    given_half_widths,
    spans,
)
from cwcluster.model.epochs import shift_epoch
from cwcluster.model.settled import Settled
from cwcluster.model.sky import equatorial_to_cartesian, mirror_position, plane_tilt
from cwcluster_schemas.axes import OTHER_AXES, SKY, SPINS
from cwcluster_schemas.errors import InputError, ParameterError
from cwcluster_schemas.followup import FollowupOptions
from cwcluster_schemas.results import ASSUMED_EPOCH, Cluster, Range, Result, Row, parameters_at
from cwcluster_schemas.survey import is_of_a_survey

# Weave refuses a range of alpha wider than pi, and rounding must not take a piece past that.
_WIDEST_ALPHA = math.pi - 1e-6
_BEAT_THE_RESULTS = {"containment_freq", "containment_f1dot", "containment_sky", *SKY}
_POLE = math.pi / 2
# Fewer rows could share a value by chance.
_ROWS_THAT_SHOW_A_FIXED_AXIS = 3
# A stage's best point is the top of a finely sampled peak, which a cluster's seed is not.
# benchmarks/stages.py measures how much of this box the signals use.
_AFTER_A_STAGE = 0.5


@dataclass(frozen=True)
class Region:
    cluster: int
    part: int
    """A cluster has several regions for a mirror, a second peak, or over pi in alpha."""
    mirror: bool
    """Whether the region lies across the sky plane from its peak."""
    position: tuple[float, float]
    """Alpha and delta of the peak, or of its mirror image."""
    ranges: dict[str, Range]
    """On every spin-down and the sky, and on the orbit's axes if there is one."""
    peak: int = 0
    """1 if it lies around the second peak alone."""


@dataclass(frozen=True)
class Plan:
    ref_time: float
    regions: list[Region]
    warnings: list[str]
    clusters: list[int]
    is_moved: bool = False
    """Whether `ref_time` differs from the epoch of the result's seeds."""
    is_of_a_band: bool = False
    """Whether the ids are only those within one band of a survey."""


def plan_followup(result: Result, options: FollowupOptions) -> Plan:
    """The containment box around each cluster's peaks, at `ref_time` or the result's own."""
    if unknown := (ids := set(options.cluster)) - {one.id for one in result.clusters}:
        raise InputError(f"the result has no cluster {min(unknown)}")
    clusters = [one for one in result.clusters if not ids or one.id in ids][: options.top]
    ref_time, seed_only, always_mirror = options.ref_time, options.seed_only, options.always_mirror
    given = options.model_dump(include=_BEAT_THE_RESULTS, exclude_none=True)
    p = result.parameters.replace(**given)
    ranges, warnings = searched_ranges(result, p)
    settled = Settled.from_ranges(p, ranges)
    is_assumed = any(note.endswith(ASSUMED_EPOCH) for note in result.notes)
    epoch = _epoch(settled, ref_time, is_assumed)
    if is_assumed and ref_time != p.ref_time:
        warnings.append(_on_assumed_epoch(p.require("ref_time"), epoch))
    target = epoch if ref_time is None else ref_time
    shows_fixed = len(result.clusters) if not result.ranges else result.counts.rows
    fixed = {
        name
        for name, span in spans(ranges).items()
        if not span and name != "freq" and GRID.get(name, ("",))[0] not in given
        if shows_fixed >= _ROWS_THAT_SHOW_A_FIXED_AXIS
    }
    regions = []
    for cluster in clusters:
        own, scale = _as_last_searched(cluster, settled, given)
        # A preset's pixel differs from band to band.
        own = own.with_values(dsky=parameters_at(result, cluster.seed.freq).dsky)
        peaks: list[Row] = [
            cluster.seed,
            *filter(None, [None if seed_only else cluster.second_peak]),
        ]
        is_one_box = method_of(p).regions_hold_occupants and not seed_only
        parts = itertools.count()
        for number, group in enumerate([peaks] if is_one_box else [[peak] for peak in peaks]):
            centres = [_centre(peak, ranges) for peak in group]
            box = _box(centres, dict(cluster.extent) if is_one_box else {}, fixed, own, scale)
            sky = _sky(box, centres[0], always_mirror or cluster.both_hemispheres, plane_tilt(p))
            others = _moved({n: ends for n, ends in box.items() if n not in PLANE}, target - epoch)
            regions += [
                Region(cluster.id, next(parts), mirror, position, others | bounds, number)
                for mirror, position, bounds in sky
            ]
    warnings += dict.fromkeys(_doubts(settled, fixed))
    chosen = [one.id for one in clusters]
    return Plan(target, regions, warnings, chosen, target != epoch, is_of_a_survey(result))


def regions_around(number: int, centre: dict[str, float], settled: Settled) -> list[Region]:
    """The containment box of a known source with its daily sidebands, and its mirror image."""
    fixed = {name for name, span in spans(settled.ranges).items() if not span and name != "freq"}
    box = _box([centre], {}, fixed, settled, 1.0)
    reach = settled.observation.reach if settled.observation else 0.0
    box["freq"] = box["freq"][0] - reach, box["freq"][1] + reach
    others = _moved({name: ends for name, ends in box.items() if name not in PLANE}, 0.0)
    sky = _sky(box, centre, True, plane_tilt(settled.parameters))
    return [
        Region(number, part, mirror, position, others | bounds)
        for part, (mirror, position, bounds) in enumerate(sky)
    ]


def _as_last_searched(
    cluster: Cluster, settled: Settled, given: Collection[str]
) -> tuple[Settled, float]:
    """The search that last placed this cluster, and the share of its box to take."""
    if not cluster.history:
        return settled, 1.0
    last = cluster.history[-1]
    changes = {"t_coh": last.t_coh}
    scale = 1.0
    if last.job:
        # The first search's half-widths are too wide now.
        changes |= {name: None for name in CONTAINMENT if name not in given}
        scale = 1.0 if last.edges else _AFTER_A_STAGE
    return Settled.from_ranges(settled.parameters.model_copy(update=changes), settled.ranges), scale


def _epoch(settled: Settled, stated: float | None, is_assumed: bool) -> float:
    """At which the seeds hold."""
    p, ranges, observation = settled.parameters, settled.ranges, settled.dated
    if is_assumed and observation and stated is not None:
        # The candidates tell their epoch only roughly, so a time near it is the exact one.
        start, end = observation.segments[0][0], observation.segments[-1][1]
        if abs(stated - observation.ref_time) < (end - start) / 4:
            return stated
    if (epoch := stated if p.ref_time is None else p.ref_time) is not None:
        return epoch
    # Without a spin-down the frequency holds at any time.
    if observation and not any(any(ranges.get(name, ())) for name in SPINS[1:]):
        return float(round(observation.ref_time))
    raise ParameterError.at(
        "ref_time", "the result has none; give that of the search with `ref_time`"
    )


def _on_assumed_epoch(assumed: float, used: float) -> str:
    start = f"the search's reference time was not given, and clustering assumed {assumed:.12g}"
    if used != assumed:
        return f"{start}. {used:.12g} is taken to be the exact one, so the regions were not moved"
    return f"{start}. If that is not exact, the regions are off: cluster again with `ref_time`"


def _centre(peak: Row, ranges: Ranges) -> dict[str, float]:
    return {name: low / 2 + high / 2 for name, (low, high) in ranges.items()} | peak.axes


def _box(
    centres: list[dict[str, float]],
    extent: Mapping[str, Range | None],
    fixed: set[str],
    settled: Settled,
    scale: float,
) -> dict[str, Range]:
    p, ranges = settled.parameters, settled.ranges
    given = given_half_widths(p)
    ends: dict[str, list[float]] = {}
    for centre in centres:
        widths = settled.half_widths(centre)
        for name, place in box_coordinates(centre, p).items():
            value = float(place)
            width = 0.0 if name in fixed else widths[name] * (1 if name in given else scale)
            ends.setdefault(name, [*(extent.get(name) or ())]).extend(
                (value - width, value + width)
            )
    box = {name: (float(min(values)), float(max(values))) for name, values in ends.items()}
    if settled.observation is None:
        # Without tracks, any value among the candidates may be right.
        box |= {name: ranges[name] for name in OTHER_AXES if name in ranges}
    for name in box.keys() & {"asini", "period", "ecc"}:
        box[name] = max(box[name][0], ranges[name][0] / 2), box[name][1]
    return {name: (ends[0], ends[0]) if name in fixed else ends for name, ends in box.items()}


def _moved(box: dict[str, Range], dt: float) -> dict[str, Range]:
    """With bounds on the frequency and its derivatives `dt` seconds later."""
    spins = np.array([box.get(name, (0.0, 0.0)) for name in SPINS])
    if dt:
        centres = np.array(shift_epoch(list(spins.mean(axis=1)), dt))
        halves = np.array(shift_epoch(list(np.ptp(spins, axis=1) / 2), abs(dt)))
        spins = np.column_stack((centres - halves, centres + halves))
    return box | {
        name: (low, high) for name, (low, high) in zip(SPINS, spins.tolist(), strict=True)
    }


def _sky(
    box: Mapping[str, Range], centre: Mapping[str, float], with_mirror: bool, tilt: float
) -> Iterator[tuple[bool, tuple[float, float], dict[str, Range]]]:
    """The `mirror`, `position` and ranges of each piece."""
    # LALSuite takes an alpha from -2 pi to 2 pi, and a delta that is not rounded past a pole.
    x, y = box["sky_x"], box["sky_y"]
    own = math.fmod(centre["alpha"], math.tau), min(max(centre["delta"], -_POLE), _POLE)
    if x[0] == x[1]:
        yield False, own, {name: (value, value) for name, value in zip(SKY, own, strict=True)}
        return
    angles = np.array(own[0]), np.array(own[1])
    side = 1 if equatorial_to_cartesian(*angles, tilt)[2] >= 0 else -1
    image = mirror_position(*angles, tilt)
    patches: list[tuple[int, ...]] = [(side,), (-side,)] if with_mirror else [(side,)]
    for sides in [(side, -side)] if reaches_rim(x, y) else patches:
        (least, most), delta = sky_bounds(x, y, sides, tilt)
        position = own if side in sides else (float(image[0]), float(image[1]))
        cuts = np.linspace(least, most, math.ceil((most - least) / _WIDEST_ALPHA) + 1).tolist()
        for low, high in itertools.pairwise(cuts):
            alpha = (low - math.tau, high - math.tau) if high > math.tau else (low, high)
            yield side not in sides, position, {"alpha": alpha, "delta": delta}


def _doubts(settled: Settled, fixed: set[str]) -> Iterator[str]:
    p, has_tracks = settled.parameters, settled.observation is not None
    for name, (width, step) in GRID.items():
        option = f"`{width}`"
        if name in fixed and getattr(p, step):
            what = "sky position" if name in PLANE else name
            yield f"all candidates share one {what}, so the regions do too; {option} widens them"
        elif name not in fixed and not has_tracks and getattr(p, width) is None:
            yield (
                f"{width} is not set, so a guess from the grid stands in. Measure it with "
                f"injections and set {option}, or cluster with `segments` and `t_coh`"
            )
