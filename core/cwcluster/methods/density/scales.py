"""Derive the method's scales: levels from the list's own distribution, and radii from t_coh."""

import itertools
import math

import numpy as np

from cwcluster.model.candidates import Candidates
from cwcluster.model.observation import sideband_reach
from cwcluster.model.points import distinct_rows
from cwcluster.model.tracks import RECOVERY_RADIUS
from cwcluster.support.arrays import Floats
from cwcluster_schemas.parameters import Parameters

# Neighbouring templates share their noise, so weights must rise more slowly than the tail falls.
_E_FOLDINGS_PER_TEMPERATURE = 3.0
# Shares of the list that are louder. The very end is left out: lists cut at several levels blur it.
_BRACKETS = (0.8, 0.4, 0.1, 0.01)
_MIN_ROWS, _MIN_ROWS_IN_A_TAIL = 40, 200
# It suits the mean 2F of a dozen segments.
_USUAL_TEMPERATURE = 0.6
_MIN_SEEDS, _SEED_SHARE = 5000, 0.005
# In 1/t_coh^2. On a finer coarse grid, a signal between its points loses too little to tell.
_MIN_COARSE_STEP = 5.0

_LEVELS = ("occupant_threshold", "seed_threshold", "temperature")
_Derived = tuple[Parameters, list[str]]


def derive_levels(parameters: Parameters, candidates: Candidates) -> _Derived:
    p = parameters
    if None not in (p.occupant_threshold, p.seed_threshold, p.temperature):
        return p, []
    floor = -math.inf if p.occupant_threshold is None else p.occupant_threshold
    values = np.sort(candidates.statistic[distinct_rows(candidates, floor)[0]])
    if p.occupant_threshold is None:
        known = [*values[:1].tolist(), p.seed_threshold]
        floor = min((value for value in known if value is not None), default=0.0)
    temperature, level = (
        (_USUAL_TEMPERATURE, "the list is too short or flat to show its own"),
        floor,
    )
    if len(values) >= _MIN_ROWS and values[0] < values[-1]:
        scale, level = _tail(values)
        scale = min(max(_E_FOLDINGS_PER_TEMPERATURE * scale, 1e-100), 1e300)
        temperature = scale, "three e-foldings of the list's faint end"
    if None not in (p.min_score, p.seed_threshold, p.occupant_threshold, p.dsky):
        # Version 0.1 had this default, and its `tune` left it out of the config that it wrote.
        temperature = _USUAL_TEMPERATURE, "the usual one, since min_score holds for one only"
    return _filled(
        p,
        occupant_threshold=(floor, "the faintest row"),
        seed_threshold=(max(level, floor), "where the list's faint end leaves few enough seeds"),
        temperature=temperature,
    )


def derive_own_levels(given: Parameters, settled: Parameters, band: Candidates) -> Parameters:
    """A disturbed band must not set the thresholds of a quiet one."""
    levels = {name: getattr(given, name) for name in _LEVELS}
    if len(band) * _BRACKETS[1] < _MIN_ROWS_IN_A_TAIL:
        # Too short to show a scale of its own.
        levels["temperature"] = settled.temperature
    if None not in levels.values():
        return settled
    own = derive_levels(settled.model_copy(update=levels), band)[0]
    return settled.model_copy(update={name: getattr(own, name) for name in _LEVELS})


def _tail(rising: Floats) -> tuple[float, float]:
    """The e-folding scale of the noise, and the level that the wanted number of rows would reach.

    Signals and lines only flatten the distribution, so its steepest stretch is taken.
    """
    rows = len(rising)

    def level(share: float) -> float:
        return float(rising[min(int((1 - share) * rows), rows - 1)])

    slopes = [
        ((level(louder) - level(share)) / math.log(share / louder), share)
        for share, louder in itertools.pairwise(_BRACKETS)
        if level(louder) > level(share) and louder * rows >= _MIN_ROWS_IN_A_TAIL
    ]
    if not slopes:
        # A short list may be all signals, so only its faint half is trusted.
        spread = (level(0.5) - level(1)) / math.log(2) or (level(0) - level(1)) / math.log(rows + 1)
        return spread, level(1)
    scale, share = min(slopes)
    seeds = max(_MIN_SEEDS, _SEED_SHARE * rows)
    if rows <= seeds:
        return scale, level(1)
    return scale, min(level(share) + scale * math.log(share * rows / seeds), level(seeds / rows))


def derive_radii(parameters: Parameters, candidates: Candidates) -> _Derived:
    p, t_coh = parameters, parameters.require("t_coh")
    reach = sideband_reach(t_coh)
    if p.sky_radius and "alpha" in candidates.varying:
        p.check_given("dsky")

    def in_steps(bins: float) -> float:
        return min(max(float(f"{bins / bins_per_step(p):.4g}"), 0.01), 1e6)

    derived = {
        "track_radius": (in_steps(RECOVERY_RADIUS), f"{RECOVERY_RADIUS:g} bins of 1/t_coh"),
        "sidelobe_reach": (in_steps(reach), "the width of a source's daily sidebands"),
    }
    coarse = {name: candidates.header.get(name) for name in ("coarse_df1dot", "coarse_f1dot")}
    step, origin = coarse.values()
    is_coarse = step and origin is not None and step * t_coh * t_coh >= _MIN_COARSE_STEP
    if is_coarse and p.coarse_df1dot is None and abs(origin or 0) <= 1:
        derived |= {name: (value or 0.0, "from the header") for name, value in coarse.items()}
    return _filled(p, **derived)


def bins_per_step(parameters: Parameters) -> float:
    """The unit of `track_radius` and `sidelobe_reach`, in bins of 1/t_coh."""
    return parameters.df * parameters.require("t_coh") if parameters.df else 1.0


def _filled(parameters: Parameters, **derived: tuple[float, str]) -> _Derived:
    """A given value always wins."""
    used = {name: pair for name, pair in derived.items() if getattr(parameters, name) is None}
    notes = [f"{name} = {value:.6g}: {reason}" for name, (value, reason) in used.items()]
    return parameters.replace(**{name: value for name, (value, _) in used.items()}), notes
