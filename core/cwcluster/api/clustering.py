"""Read, cluster, save and repeat."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Unpack

from cwcluster.formats.keywords import parse_keywords
from cwcluster.formats.readers.loading import load_candidates
from cwcluster.formats.writers import files
from cwcluster.pipeline import Progress, cluster_candidates
from cwcluster.result import Candidates, PathLike, Result, announce
from cwcluster.support.cores import usable_cores
from cwcluster.survey.reading import read_source
from cwcluster_schemas.errors import InputError, ParameterError
from cwcluster_schemas.files import as_paths, check_output
from cwcluster_schemas.keywords import Keywords
from cwcluster_schemas.signatures import takes_parameters

# In bytes. As plain text, that is about the fewest rows for which `auto` takes compiled code.
_LONG_TO_READ = 8 << 20


@takes_parameters
def cluster(
    candidates: Any,
    *,
    config: PathLike | None = None,
    progress: Progress | None = None,
    **parameters: Unpack[Keywords],
) -> Result:
    """Cluster one batch of candidates. Most searches need only `segments`.

    Parameters
    ----------
    candidates : path, list of paths, or table
        Files or folders in any readable format. Or a data frame, an astropy table, a structured
        array or a mapping of arrays, with a column for the statistic and for each axis that
        varies, such as freq (Hz), f1dot (Hz/s), alpha and delta (radians).
    config : path, optional
        A TOML file of parameters, or a JSON result. Keywords beat it.
    progress : callable, optional
        Called with the seeds dealt with and their total.
    **parameters
        Those of the manual's page Parameters.

    Returns
    -------
    Result
        Its warnings also go to the logger `cwcluster.warnings`.

    Raises
    ------
    InputError
        For bad candidates. Its subclass `ParameterError` is for bad parameters.

    Examples
    --------
    >>> result = cwcluster.cluster("examples/toplist.txt.gz")
    >>> result.parameters.method, round(result.clusters[0].seed.freq, 3)
    ('density', 20.139)
    """
    parsed = parse_keywords(config, parameters)
    with ThreadPoolExecutor(1) as meanwhile:
        if parsed.backend in ("auto", "numba") and _is_long_to_read(candidates):
            from cwcluster.doctor import load_cached

            # Reading leaves the interpreter free most of the time. A fault shows when it is used.
            meanwhile.submit(load_cached, parsed.method_name)
        read = load_candidates(candidates, parsed)
    result = Result._of(cluster_candidates(read, parsed, progress))
    announce(result.warnings)
    return result


def _is_long_to_read(candidates: Any) -> bool:
    names = candidates if isinstance(candidates, list | tuple) else [candidates]
    if not all(isinstance(name, str | os.PathLike) for name in names):
        return False
    sizes = (os.path.getsize(name) for name in names if os.path.isfile(name))  # noqa: PTH113, PTH202
    return usable_cores() > 1 and sum(sizes) >= _LONG_TO_READ


@takes_parameters
def read_candidates(
    candidates: Any, *, config: PathLike | None = None, **parameters: Unpack[Keywords]
) -> Candidates:
    """Read and check a batch, to look at it or to use it several times.

    Parameters
    ----------
    candidates : path, list of paths, or table
        As for `cluster`.
    config : path, optional
        As for `cluster`.
    **parameters
        As for `cluster`. Those for reading, such as `columns` and `statistic`, take effect here.

    Returns
    -------
    Candidates
        With what the headers say, which `cluster` then uses.

    Examples
    --------
    >>> cwcluster.read_candidates("examples/toplist.txt.gz").statistic_name
    '<2F>'
    """
    read = Candidates._of(load_candidates(candidates, parse_keywords(config, parameters)))
    announce(read.warnings)
    return read


def read_result(path: PathLike, *, top: int | None = None) -> Result:
    """Load a result that any release wrote, or a whole survey as one result.

    Parameters
    ----------
    path : path
        JSON, CSV, FITS or Parquet. Or a survey's folder or catalogue, or a stage's folder.
    top : int, optional
        Of a survey, load only this many of the best clusters.

    Returns
    -------
    Result
        Its labels are empty unless it was JSON.

    Examples
    --------
    >>> result.write("result.csv")
    >>> cwcluster.read_result("result.csv").clusters == result.clusters
    True
    """
    if top is not None and top < 1:
        raise ParameterError.at("top", "should be 1 or more")
    read = Result._of(read_source(Path(path), top))
    announce(read.warnings)
    return read


def write_labelled(result: Result, candidates: Any, path: PathLike) -> None:
    """Save every input row, with its cluster's id or -1 in the column `cluster`.

    Parameters
    ----------
    result : Result
        With its labels.
    candidates : path, list of paths, or table
        What `cluster` was given.
    path : path
        Ends in .csv, .fits, .parquet or .json.

    Examples
    --------
    >>> cwcluster.write_labelled(result, "examples/toplist.txt.gz", "labelled.csv")
    """
    check_output(Path(path), *(file.name for file in result.provenance.inputs))
    read = load_candidates(candidates, result.parameters)
    if len(result.labels) != len(read):
        raise InputError(f"the result has {len(result.labels):,} labels for {len(read):,} rows")
    files.write_labelled(read, result, Path(path))


@dataclass(frozen=True)
class Reproduction:
    """What `reproduce` found.

    Attributes
    ----------
    result : Result
        The new one.
    differences : list of str
        Empty if nothing but timings and the machine differs.
    remarks : list of str
        What another version says or derives differently, which is no difference.
    """

    result: Result
    differences: list[str]
    remarks: list[str]


def reproduce(
    result: Result | PathLike,
    files: PathLike | Sequence[PathLike] | None = None,
    *,
    progress: Progress | None = None,
) -> Reproduction:
    """Run a result again from its own parameters and inputs, as `cwcluster rerun` does.

    Parameters
    ----------
    result : Result or path
        The earlier one.
    files : path or list of paths, optional
        Its inputs, if they have moved. They are refused if their checksums have changed.
    progress : callable, optional
        As for `cluster`.

    Returns
    -------
    Reproduction
        The new result, and what differs.

    Examples
    --------
    >>> cwcluster.reproduce(result).differences
    []
    """
    from cwcluster.rerun import input_paths, run_again

    earlier, place = (
        (result, Path("the result"))
        if isinstance(result, Result)
        else (read_result(result), result)
    )
    again = run_again(earlier, as_paths(files) or input_paths(earlier, Path(place)), progress)
    return Reproduction(Result._of(again.result), again.differences, again.remarks)
