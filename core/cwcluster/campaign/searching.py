"""Repeat a search with Weave around each injection, in jobs like those of a stage."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cwcluster.campaign.frozen import FrozenSearch
from cwcluster.campaign.injections import Injections
from cwcluster.campaign.splicing import are_within
from cwcluster.followup.regions import Plan, regions_around
from cwcluster.followup.rendering import setup_arguments, weave_ranges
from cwcluster.formats.readers.names import statistic_key
from cwcluster.model.candidates import Ranges
from cwcluster.model.observation import Observation, common_length, duration
from cwcluster.model.settled import Settled
from cwcluster.pipeline import Progress
from cwcluster.stage.folder import Folder
from cwcluster.stage.run import Workers, run_jobs, say_cost
from cwcluster.stage.weave import Job, Setup, Sfts, arguments_in, grid_arguments, read_header
from cwcluster_schemas.axes import SKY, SPINS
from cwcluster_schemas.errors import InputError, ParameterError, shorten
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.segments import Segments

# The beginnings of Weave's arguments that decide the templates and their statistics.
_REPEATED = (
    "semi-max",
    "coh-max",
    "interpolation",
    "lattice",
    "fstat-",
    "lrs-",
    "nc-",
    "toplists",
    "extra-statistics",
)
# With an injection Weave works each row out again, which at this length is a third of a job's time.
# In the benchmark's search, a signal that fills such a list is far above the noise.
_TOPLIST_ROWS = 5000
_WHOLE_SKY = {"alpha": (0.0, math.tau), "delta": (-math.pi / 2, math.pi / 2)}
_ANOTHER_BANK = (
    "the search's own files do not say how Weave ran, so the small searches have other templates. "
    "Scores depend on how dense those are, and the figures are only as good as `mismatch` is alike"
)


@dataclass(frozen=True)
class Original:
    """The search that is to be repeated."""

    arguments: dict[str, str]
    """Those of Weave that a repeat keeps. Empty if its files do not tell them."""
    boxes: list[Ranges]
    """What it covered."""

    @classmethod
    def of(cls, files: Sequence[Path], frozen: FrozenSearch, search: Settled) -> "Original":
        if any(search.ranges.get("asini", ())):
            raise InputError("Weave cannot search an orbit. Give a toplist for each injection")
        if "alpha" not in search.ranges:
            raise InputError("the search has no sky position: cluster with `alpha` and `delta`")
        # Its rows reach into the padding around the ranges, or fall short of them.
        with suppress(OSError, KeyError, ValueError, IndexError):
            headers = [read_header(file) for file in files]
            given = arguments_in(headers[0])
            kept = {name: value for name, value in given.items() if name.startswith(_REPEATED)}
            if "mean2F_det" in (extra := kept.get("extra-statistics", "")).split(","):
                # The splice needs these, since Weave spoils the means when it adds a signal.
                kept["extra-statistics"] += ",sum2F_det" * ("sum2F_det" not in extra)
            return cls(kept, list(map(_box, headers)))
        return cls({}, [{**search.ranges, "freq": band.searched_range} for band in frozen.bands])


def _box(header: dict[str, Any]) -> Ranges:
    given, box = arguments_in(header), dict(_WHOLE_SKY)
    for name in given.keys() & {*SKY}:
        low, high = map(float, given[name].split(","))
        box[name] = low, high
    for name in (one.upper() for one in SPINS[: 1 + header["NSPINS"]]):
        box[name.lower()] = header[f"SEMIPARAM MIN{name}"], header[f"SEMIPARAM MAX{name}"]
    return box


@dataclass(frozen=True, eq=False)
class Searches:
    setup: Setup
    jobs: list[Job]
    """A region's `cluster` is its injection."""
    warnings: list[str]


def plan_searches(
    injections: Injections,
    search: Settled,
    original: Original,
    sfts: Sfts,
    segments: Segments | None,
    ephemerides: tuple[Path, Path] | None,
    mismatch: float | None,
) -> Searches:
    p, observation = search.parameters, _observation(search.parameters, segments)
    regions = [
        region
        for number, position in enumerate(injections.positions)
        for region in regions_around(number, position, search)
        if not region.mirror
        or are_within(position | dict(zip(SKY, region.position, strict=True)), search.ranges, 0.0)
    ]
    plan = Plan(observation.ref_time, regions, [], [])
    if original.arguments and mismatch is not None:
        raise ParameterError.at("mismatch", "is the search's own, which its files give")
    if original.arguments:
        repeated = [_flag(name, value) for name, value in original.arguments.items()]
        mismatch = float(original.arguments["semi-max-mismatch"])
        reading = Parameters.parse({"statistic": p.statistic, "table": p.table})
    elif statistic_key(p.statistic or "", loose=True) != "2f":
        raise InputError(
            f"Weave cannot repeat a search by {shorten(p.statistic)}. Give a toplist for each "
            "injection, from the search's own program"
        )
    elif mismatch is None:
        raise ParameterError.at("mismatch", "is required, since the search's files are not Weave's")
    else:
        repeated, reading = grid_arguments(mismatch, observation), Parameters()
    own = (*repeated, f"--toplist-limit={_TOPLIST_ROWS}")
    setup = Setup(observation, sfts, setup_arguments(plan), ephemerides, mismatch, own, reading)
    signals = _signals(injections, observation.ref_time)
    jobs = [Job.of(one, ranges, setup, signals[one.cluster]) for one, ranges in weave_ranges(plan)]
    return Searches(setup, jobs, [] if original.arguments else [_ANOTHER_BANK])


def _flag(name: str, value: str) -> str:
    """A header has the names in capitals. Its text must not add to a submit file."""
    if not all(letter.isalnum() or letter in "+-.,_" for letter in name + value):
        raise InputError(f"the search's header has an odd argument: {shorten(f'{name}={value}')}")
    for spelling in "Fstat", "Fstar0sc", "oLGX", "2Fth", "sqrtSX", "Dterms", "SSB":
        name = name.replace(spelling.lower(), spelling)
    return f"--{name}={value}"


def _observation(p: Parameters, given: Segments | None) -> Observation:
    if not (segments := given or p.segments):
        raise ParameterError.at("segments", "is required: those that the search used")
    if p.segments not in (None, segments):
        raise ParameterError.at("segments", "differ from the search's, which each job repeats")
    t_coh = common_length(segments) or duration(segments) / len(segments)
    return Observation(segments, p.require("ref_time"), t_coh)


def _signals(injections: Injections, ref_time: float) -> list[str]:
    """Weave's argument for each."""
    columns = {
        "h0": injections.numbers("h0", 0),
        "cosi": injections.numbers("cosi", -1, 1),
        **{name: injections.numbers(name) for name in ("psi", "phi0")},
    }
    spelt = {"freq": "Freq", "alpha": "Alpha", "delta": "Delta"}
    signals = []
    for row, position in enumerate(injections.positions):
        values = {spelt.get(n, n): v for n, v in position.items() if n in (*SPINS, *SKY)}
        values |= {"refTime": ref_time} | {name: one[row] for name, one in columns.items()}
        # With fewer digits than a header keeps, and the same on a machine with other rounding.
        signals.append(f"--injections={{{';'.join(f'{n}={v:.15g}' for n, v in values.items())}}}")
    return signals


def run_searches(
    folder: Folder, jobs: Sequence[Job], workers: Workers | None, progress: Progress | None
) -> Mapping[str, str]:
    """Why each job that is left has no output. The outputs are too many to hold."""
    distinct = {job.name: job for job in jobs}
    outcomes = ((name, folder.outcome(job)) for name, job in distinct.items())
    left = {name: outcome for name, outcome in outcomes if isinstance(outcome, str)}
    if to_run := [distinct[name] for name in left]:
        say_cost(to_run, folder.setup)
    if to_run and workers:
        outcomes_now = run_jobs(folder, to_run, workers, progress)
        left = {name: outcome for name, outcome in outcomes_now if isinstance(outcome, str)}
    folder.write_submit_file([distinct[name] for name in left])
    return left
