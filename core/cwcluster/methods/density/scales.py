"""Derive the method's scales: levels from the list's own distribution, and radii from t_coh."""

import math
from dataclasses import replace

import numpy as np

from cwcluster.methods.noise.sharing import Noise
from cwcluster.methods.noise.tail import fit_tail
from cwcluster.model.candidates import Candidates
from cwcluster.model.observation import sideband_reach
from cwcluster.model.points import distinct_rows
from cwcluster.model.settled import Settled
from cwcluster.model.tracks import RECOVERY_RADIUS
from cwcluster_schemas.density import radius_unit
from cwcluster_schemas.parameters import Parameters

# It suits the mean 2F of a dozen segments.
_USUAL_TEMPERATURE = 0.6
# In 1/t_coh^2. On a finer coarse grid, a signal between its points loses too little to tell.
# The month-long GCT searches of the benchmarks lie between this and twice this.
_MIN_COARSE_STEP = 5.0

_Derived = tuple[Parameters, list[str]]


def derive_levels(parameters: Parameters, candidates: Candidates) -> _Derived:
    """The temperature is a first guess, until the band has learnt its noise."""
    p = parameters
    if None not in (p.occupant_threshold, p.seed_threshold, p.temperature):
        return p, []
    occupant, seed, temperature = _levels(p, candidates)
    return _filled(
        p,
        occupant_threshold=(occupant, "the faintest row"),
        seed_threshold=(seed, "where the list's faint end leaves few enough seeds"),
        temperature=_temperature(p, temperature),
    )


def derive_own_thresholds(given: Parameters, settled: Parameters, band: Candidates) -> Parameters:
    """A disturbed band must not set the thresholds of a quiet one."""
    if None not in (given.occupant_threshold, given.seed_threshold):
        return settled
    occupant, seed, _ = _levels(given, band)
    return settled.model_copy(update={"occupant_threshold": occupant, "seed_threshold": seed})


def _levels(p: Parameters, candidates: Candidates) -> tuple[float, float, float | None]:
    """The two thresholds, unless they are given, and the temperature that the list shows."""
    floor = -math.inf if p.occupant_threshold is None else p.occupant_threshold
    values = np.sort(candidates.statistic[distinct_rows(candidates, floor)[0]])
    if p.occupant_threshold is None:
        known = [*values[:1].tolist(), p.seed_threshold]
        floor = min((value for value in known if value is not None), default=0.0)
    temperature, level = fit_tail(values) or (None, floor)
    return floor, max(level, floor) if p.seed_threshold is None else p.seed_threshold, temperature


def learn_levels(given: Parameters, settled: Settled, noise: Noise) -> Settled:
    """The temperature of the noise, and its seed threshold where sources have raised the band's."""
    p, learnt = settled.parameters, {"temperature": _temperature(given, noise.temperature)}
    if quiet := noise.quiet:
        floor, threshold = p.require("occupant_threshold"), p.require("seed_threshold")
        # A list that ends above all noise holds no weak signal, and more seeds would only cost.
        if threshold > quiet.level + quiet.temperature and floor < quiet.loud:
            reason = "that of the quiet rows, so that weak signals beside a loud source are seeds"
            learnt["seed_threshold"] = max(quiet.level, floor), reason
    learnt = {name: pair for name, pair in learnt.items() if getattr(given, name) is None}
    new = dict(zip(learnt, _notes(learnt), strict=True))
    notes = tuple(new.get(note.partition(" = ")[0], note) for note in settled.notes)
    values = {name: value for name, (value, _) in learnt.items()}
    return replace(settled.with_values(**values), notes=notes)


def _temperature(p: Parameters, of_noise: float | None) -> tuple[float, str]:
    if None not in (p.min_score, p.seed_threshold, p.occupant_threshold, p.dsky):
        # Version 0.1 had this default, and its `tune` left it out of the config that it wrote.
        return _USUAL_TEMPERATURE, "the usual one, since min_score holds for one only"
    if of_noise is None:
        return _USUAL_TEMPERATURE, "the list is too short or flat to show its own"
    return of_noise, "three e-foldings of the faint end of the quietest rows"


def derive_radii(parameters: Parameters, candidates: Candidates) -> _Derived:
    p, t_coh = parameters, parameters.require("t_coh")
    reach = sideband_reach(t_coh)
    if p.sky_radius and "alpha" in candidates.varying:
        p.check_given("dsky")

    def in_steps(bins: float) -> float:
        return min(max(float(f"{bins / bins_per_step(p):.4g}"), 0.01), 1e6)

    def with_unit(bins: float, reason: str) -> tuple[float, str]:
        also = f", which is {bins:.3g} bins of 1/t_coh" if p.df else ""
        return in_steps(bins), f"in {radius_unit(p.df)}{also}; {reason}"

    derived = {
        "track_radius": with_unit(RECOVERY_RADIUS, "how far a source may be from its seed"),
        "sidelobe_reach": with_unit(reach, "the width of a source's daily sidebands"),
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
    return parameters.replace(**{name: value for name, (value, _) in used.items()}), _notes(used)


def _notes(derived: dict[str, tuple[float, str]]) -> list[str]:
    return [f"{name} = {value:.6g}: {reason}" for name, (value, reason) in derived.items()]
