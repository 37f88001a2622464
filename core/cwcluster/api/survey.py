"""A whole search, and the machine that it runs on."""

import math
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Unpack

from cwcluster.formats.keywords import parse_keywords
from cwcluster.pipeline import Progress
from cwcluster.result import PathLike, announce
from cwcluster_schemas import survey as plain
from cwcluster_schemas.errors import InputError, validated
from cwcluster_schemas.files import as_paths
from cwcluster_schemas.keywords import Keywords
from cwcluster_schemas.signatures import takes_parameters

if TYPE_CHECKING:
    from cwcluster.doctor import Diagnosis

_MAX_ANNOUNCED = 10


class SurveySummary(plain.SurveySummary):
    """What `run_survey` did, as in its summary.json.

    Attributes
    ----------
    complete : bool
        False if a failure may have kept signals out.
    failures : list
        The files and bands that failed, each with its `message`.
    clusters : int
        In the catalogue.
    bands : list
        Each band's counts, and whether it is `disturbed`.
    warnings, notes : list of str
        Of all bands.
    """

    def __repr__(self) -> str:
        state = "" if self.complete else f", INCOMPLETE: {len(self.failures):,} failures"
        return f"<SurveySummary: {self.clusters:,} clusters from {len(self.bands):,} bands{state}>"

    __str__ = __repr__


@takes_parameters
def run_survey(
    files: PathLike | Sequence[PathLike],
    output: PathLike,
    *,
    overlap: float | None = None,
    disturbed_excess: float = 5.0,
    format: Literal["csv", "fits", "parquet"] = "csv",
    workers: int | None = None,
    scheduler: str | None = None,
    restart: bool = False,
    config: PathLike | None = None,
    progress: Progress | None = None,
    **parameters: Unpack[Keywords],
) -> SurveySummary:
    """Cluster a whole search, band by band, into one catalogue. Call it again to resume.

    It starts processes, so a script must call it under `if __name__ == "__main__":`.

    Parameters
    ----------
    files : path or list of paths
        Candidate files, or folders of them.
    output : path
        The folder to write, or to resume.
    overlap : float, optional
        How far a band looks past its edges, Hz. By default a tenth of its width.
    disturbed_excess : float
        Flag a band with this many times the seeds of those nearby.
    format : str
        Of the catalogue.
    workers : int, optional
        Local processes. By default one for each core.
    scheduler : str, optional
        Run on this dask scheduler, whose workers see the same files.
    restart : bool
        Discard the work of an earlier run.
    config : path, optional
        As for `cluster`.
    progress : callable, optional
        Called with the files read and their total, then likewise with the bands looked at, with
        those clustered, and with those written.
    **parameters
        As for `cluster`.

    Returns
    -------
    SurveySummary
        A file or band that fails raises nothing, so check `complete`.

    Examples
    --------
    >>> summary = cwcluster.run_survey(
    ...     "examples/toplist.txt.gz", "survey", config="examples/search.toml", workers=1
    ... )
    >>> summary.complete
    True
    """
    from cwcluster.model.bands import PAPERS_WIDTH, grid_of
    from cwcluster.support.cores import usable_cores
    from cwcluster.survey import run
    from cwcluster.survey.workers import DaskWorkers, LocalWorkers, dask_workers

    parsed = parse_keywords(config, parameters)
    if not math.isfinite((grid := grid_of(parsed)).width):
        grid = grid_of(parsed.replace(band_width=PAPERS_WIDTH))
    given = {
        # An earlier result's checksum is of one batch, which no single file would match.
        "parameters": parsed.model_copy(update={"inputs_sha256": None}),
        "band_width": grid.width,
        "overlap": grid.overlap if overlap is None else overlap,
        "follow_files": parsed.band_width is None and overlap is None,
        "disturbed_excess": disturbed_excess,
    }
    settings = validated(plain.SurveySettings, given)
    if workers is not None and workers < 1:
        raise InputError("`workers` should be 1 or more")
    with ExitStack() as stack:
        pool: LocalWorkers | DaskWorkers = LocalWorkers(workers or usable_cores())
        if scheduler is not None:
            pool = stack.enter_context(dask_workers(scheduler, workers))
        summary = run.run_survey(
            as_paths(files),
            Path(output),
            settings,
            pool,
            format=format,
            restart=restart,
            progress=progress,
        )
    announce(summary.warnings[:_MAX_ANNOUNCED])
    announce(f"incomplete: {one.message}" for one in summary.failures[:_MAX_ANNOUNCED])
    return SurveySummary(**dict(summary))


def check_backends() -> list["Diagnosis"]:
    """Try each backend against NumPy's answer, as `cwcluster doctor` does.

    Returns
    -------
    list
        For each: its name as `backend`, why it is `unusable_because` or its `failure` if any,
        whether it `agrees`, and its `seconds`.

    Examples
    --------
    >>> [one.backend for one in cwcluster.check_backends() if one.agrees][:2]
    ['numpy', 'numba']
    """
    from cwcluster.doctor import diagnose

    return list(diagnose())
