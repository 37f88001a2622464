"""The Python entry point."""

from typing import Any

from cwcluster.formats.readers.loading import load_candidates
from cwcluster.pipeline import Progress, cluster_candidates
from cwcluster_schemas.files import with_files_read
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.results import Result


def cluster(candidates: Any, *, progress: Progress | None = None, **parameters: Any) -> Result:
    """Cluster one batch of candidates.

    `candidates` is a mapping of arrays, a structured array or a data frame with a column for the
    statistic and for each axis that varies, such as freq (Hz), f1dot (Hz/s), alpha and delta
    (radians); or the path of a file or folder; or a list of paths. `parameters` are those of a
    config file: most searches need only `segments`. `progress` is called with the seeds dealt
    with and their total.

    Raises `InputError` for bad candidates and its subclass `ParameterError` for bad parameters.
    """
    parsed = Parameters.parse(with_files_read(parameters))
    return cluster_candidates(load_candidates(candidates, parsed), parsed, progress)
