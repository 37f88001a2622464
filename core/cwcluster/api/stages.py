"""From clusters to survivors: another search's word on them, and the stages with Weave."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Unpack

from cwcluster.api.followup import as_result
from cwcluster.formats.keywords import as_options, parse_keywords
from cwcluster.formats.readers.loading import load_candidates
from cwcluster.model.tracks import RECOVERY_RADIUS
from cwcluster.pipeline import Progress
from cwcluster.result import PathLike, Result, announce
from cwcluster.survey.reading import STAGE_CUT, STAGE_RESULT, is_source
from cwcluster_schemas import results
from cwcluster_schemas.errors import InputError, ParameterError, validated
from cwcluster_schemas.files import as_paths
from cwcluster_schemas.followup import MISMATCH, MatchOptions, StageOptions
from cwcluster_schemas.keywords import Files, Keywords
from cwcluster_schemas.signatures import takes_parameters


@takes_parameters
def match(
    a: Result | PathLike,
    b: Any,
    *,
    top: int | None = None,
    radius: float = RECOVERY_RADIUS,
    config: PathLike | None = None,
    **parameters: Unpack[Keywords],
) -> Result:
    """The clusters of A that another search, B, confirms. They are compared by their tracks.

    Parameters
    ----------
    a : Result or path
        A result, a survey's folder or catalogue, or a stage's folder.
    b : Result, path, list of paths, or table
        The same, or candidates as `cluster` takes them.
    top : int, optional
        Only this many of A's best.
    radius : float
        The most that two tracks may differ, as RMS, in bins of the coarser search.
    config : path, optional
        As for `cluster`.
    **parameters
        How to read B's candidates, and when their data were taken. The times and the sky
        position also serve a result that lacks them.

    Returns
    -------
    Result
        Best pair first. A cluster's `match` has B's `statistic`, the `distance` and the `chance`.

    Examples
    --------
    >>> confirmed = cwcluster.match(result, "examples/toplist.txt.gz", top=3)
    >>> len(confirmed.clusters)
    3
    """
    from cwcluster.followup.confirming import Witness, confirm

    options = validated(MatchOptions, {"top": top, "radius": radius})
    given = parse_keywords(config, parameters)
    first = as_result(a, options.top)
    first = results.with_clusters(first, first.clusters[: options.top])
    if isinstance(b, list | tuple) and len(b) == 1 and isinstance(b[0], str | os.PathLike):
        b = b[0]
    if isinstance(b, results.Result) or (isinstance(b, str | os.PathLike) and is_source(Path(b))):
        witness = Witness.of_result(as_result(b), given)
    else:
        witness = Witness.of_candidates(load_candidates(b, given), given)
    confirmed = Result._of(confirm(first, witness, given, options.radius))
    announce(confirmed.warnings)
    return confirmed


def run_stage(
    source: Result | PathLike,
    output: PathLike,
    *,
    segments: Files,
    sfts: PathLike | Sequence[PathLike],
    ephemerides: tuple[PathLike, PathLike] | None = None,
    run: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    mismatch: float = MISMATCH,
    min_growth: float | None = None,
    known_lines: Files | None = None,
    hardware_injections: Files | None = None,
    drop_tags: str | Sequence[str] | None = None,
    restart: bool = False,
    progress: Progress | None = None,
    **regions: Any,
) -> Result:
    """One follow-up stage with LALSuite's Weave. Call it again to resume, or to collect.

    Parameters
    ----------
    source : Result or path
        A result, a survey's folder or catalogue, or the folder of the stage before.
    output : path
        The stage's folder. It gets Weave's set-up, a submit file, result.json and cut.json.
    segments : path or table
        Those that this stage searches coherently.
    sfts : path or list of paths
        SFT files, patterns of them, or folders.
    ephemerides : pair of paths, optional
        Of the Earth and the Sun, unless LALSuite finds its own.
    run : bool
        Run the jobs that are left. Otherwise only those that have finished are collected.
    workers : int, optional
        Jobs at a time. By default one for each core.
    scheduler : str, optional
        Run on this dask scheduler, whose workers see the same files and programs.
    mismatch : float
        The maximum of both of Weave's grids.
    min_growth : float, optional
        Cut below this ratio of (mean 2F - 4), in place of the derived cut.
    known_lines, hardware_injections, drop_tags : optional
        As for `cluster`, in place of the source's.
    restart : bool
        Discard the jobs of an earlier run.
    progress : callable, optional
        Called with the jobs that have ended and their total.
    **regions
        `top`, and the other keywords of `plan_followup`.

    Returns
    -------
    Result
        The survivors, with their `history`. A job that fails raises nothing, so check `complete`.

    Examples
    --------
    >>> first = cwcluster.run_stage(  # doctest: +SKIP
    ...     result, "stage-1", top=50, segments="longer.txt", sfts="data/*.sft", run=True
    ... )
    """
    from cwcluster.stage import run as running
    from cwcluster.stage.planning import plan_stage

    options = validated(
        StageOptions, {"mismatch": mismatch, "min_growth": min_growth, "workers": workers}
    )
    chosen = as_options(regions)
    lists = {"known_lines": known_lines, "hardware_injections": hardware_injections}
    given = parse_keywords(None, {"segments": segments, "drop_tags": drop_tags, **lists})
    if not isinstance(source, results.Result):
        _check_apart(Path(source), Path(output))
    stage = plan_stage(
        as_result(source, chosen.rows_needed),
        chosen,
        given,
        [str(path) for path in as_paths(sfts)],
        as_ephemerides(ephemerides),
        options,
    )
    with running.workers_for(run, options.workers, scheduler) as pool:
        result = Result._of(running.run_stage(stage, Path(output), pool, restart, progress))
    announce(result.warnings)
    return result


def _check_apart(source: Path, output: Path) -> None:
    if source.resolve() in (output.resolve() / name for name in ("", STAGE_RESULT, STAGE_CUT)):
        raise InputError(f"{output}: holds the source; give each stage a folder of its own")


def as_ephemerides(given: tuple[PathLike, PathLike] | None) -> tuple[Path, Path] | None:
    if not (paths := as_paths(given)):
        return None
    if len(paths) != 2:
        raise ParameterError.at("ephemerides", "should be two files: the Earth's and the Sun's")
    for path in paths:
        if not path.is_file():
            raise ParameterError.at("ephemerides", f"{path}: no such file")
    return paths[0], paths[1]
