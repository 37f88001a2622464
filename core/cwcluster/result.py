"""Results and candidates as Python hands them out: the plain data, with what a user does next."""

import html
import logging
import os
from collections.abc import Iterable, Sequence
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

import numpy as np

from cwcluster.formats.writers import frames
from cwcluster.formats.writers.cluster_table import cluster_columns
from cwcluster.formats.writers.files import input_columns, write_result
from cwcluster.model import candidates as model
from cwcluster.support.arrays import Ints
from cwcluster_schemas import results
from cwcluster_schemas.errors import InputError, shorten
from cwcluster_schemas.files import check_output
from cwcluster_schemas.summary import aligned, counted, headline, table_of

if TYPE_CHECKING:
    import pandas
    from astropy.table import Table

PathLike = str | os.PathLike[str]
AnyTable = TypeVar("AnyTable")

WARNINGS_LOG = "cwcluster.warnings"
_ROWS_IN_TEXT, _ROWS_IN_HTML, _WARNINGS_IN_TEXT = 3, 10, 3
_NOT_IN_TEXT = ("alpha", "delta", "outcome", "peak2")


def announce(warnings: Iterable[str]) -> None:
    """Through logging, which a notebook shows, and which `-W error` does not turn into errors."""
    for warning in warnings:
        logging.getLogger(WARNINGS_LOG).warning("warning: %s", shorten(warning, 4000))


def _as_text(clusters: Sequence[results.Cluster]) -> list[str]:
    """A narrow table of the best few."""
    best = table_of(clusters[:_ROWS_IN_TEXT])
    names = [name for name in next(iter(best), ()) if name not in _NOT_IN_TEXT]
    return aligned([names, *([str(row[name]) for name in names] for row in best)]) if best else []


class _Clusters(list[results.Cluster]):
    """A list that prints short."""

    def __repr__(self) -> str:
        return "\n".join(
            [f"<list of {counted(len(self), 'cluster')}, best first>", *_as_text(self)]
        )


class Result(results.Result):
    """The clusters of one batch, best first, and how they were found.

    It prints in a few lines, and shows as a table in Jupyter. The manual's page Formats has every
    field.

    Attributes
    ----------
    clusters : list of Cluster
        Each has `id`, `score`, `seed`, `occupants`, `expected_noise`, `tags` and more.
    labels : list of int
        The cluster of each input row, or -1.
    warnings, notes : list of str
        What may be wrong, and what was derived.
    complete : bool
        False if a survey's band or a stage's job is missing, so that signals may be.

    Examples
    --------
    >>> result = cwcluster.cluster("examples/toplist.txt.gz")
    >>> round(result.clusters[0].seed.freq, 3)
    20.139
    """

    @classmethod
    def _of(cls, plain: results.Result) -> Self:
        made = cls.__new__(cls)
        made.__setstate__(plain.__getstate__())
        return made

    def write(self, path: PathLike) -> None:
        """Save it, for `read_result` and the commands.

        Parameters
        ----------
        path : path
            Ends in .json, .csv, .fits or .parquet. Only JSON keeps the labels.

        Examples
        --------
        >>> result.write("result.json")
        """
        check_output(Path(path))
        write_result(self, Path(path))

    def to_pandas(self) -> "pandas.DataFrame":
        """The clusters as a data frame. This needs pandas.

        Returns
        -------
        pandas.DataFrame
            A row for each cluster, with the columns of a CSV result.

        Examples
        --------
        >>> result.to_pandas()["id"].tolist()[:3]
        [0, 1, 2]
        """
        return frames.to_pandas(cluster_columns(results.clusters_of(self)))

    def to_astropy(self) -> "Table":
        """The clusters as a table with units. This needs astropy.

        Returns
        -------
        astropy.table.Table
            As `to_pandas`. Null values are masked.

        Examples
        --------
        >>> result.to_astropy()["freq"].unit
        Unit("Hz")
        """
        return frames.to_astropy(cluster_columns(results.clusters_of(self)))

    def members(self, cluster_id: int) -> Ints:
        """The input rows in one cluster.

        Parameters
        ----------
        cluster_id : int
            Its rank, from 0.

        Returns
        -------
        numpy.ndarray
            Row numbers from 0, rising, with any repeated rows.

        Examples
        --------
        >>> len(result.members(0)) == result.clusters[0].occupants
        True
        """
        if len(self.labels) != self.counts.rows:
            raise InputError("this result has no labels: only the JSON result of one batch has")
        rows = np.flatnonzero(np.array(self.labels) == cluster_id)
        if cluster_id < 0 or not len(rows):
            raise InputError(
                f"cluster {cluster_id} is not among the {self.counts.clusters} clusters"
            )
        return rows

    def select(self, table: AnyTable, cluster_id: int) -> AnyTable:
        """One cluster's rows of a table that has the input's rows, in their order.

        For all clusters at once, add the labels as a column: `table.assign(cluster=result.labels)`.

        Parameters
        ----------
        table : data frame, astropy or Arrow table, or array
            Rows count by position, whatever a data frame's index is.
        cluster_id : int
            Its rank, from 0.

        Returns
        -------
        table
            Of the same kind, with all its columns.

        Examples
        --------
        >>> table = cwcluster.read_candidates("examples/toplist.txt.gz").to_pandas()
        >>> len(result.select(table, 0)) == result.clusters[0].occupants
        True
        """
        rows = self.members(cluster_id)
        given: Any = table
        if not (hasattr(given, "shape") or hasattr(given, "colnames")):
            raise InputError(
                f"table: should be a data frame, a table or an array, not {type(table).__name__}. "
                "`read_candidates(...).to_pandas()` gives one"
            )
        if len(given) != len(self.labels):
            raise InputError(f"table: has {len(given):,} rows, and the input {len(self.labels):,}")
        is_indexed_by_rows = isinstance(given, np.ndarray) or not hasattr(given, "take")
        chosen: AnyTable = given[rows] if is_indexed_by_rows else given.take(rows)
        return chosen

    def __repr__(self) -> str:
        lines = [f"<Result: {headline(self)}>", *_as_text(results.clusters_of(self))]
        lines += [f"warning: {shorten(one, 200)}" for one in self.warnings[:_WARNINGS_IN_TEXT]]
        if (more := len(self.warnings) - _WARNINGS_IN_TEXT) > 0:
            lines.append(f"and {more} more in .warnings")
        return "\n".join(lines)

    __str__ = __repr__

    def _repr_html_(self) -> str:
        def tags(name: str, cells: Iterable[object]) -> str:
            return "".join(f"<{name}>{html.escape(str(cell))}</{name}>" for cell in cells)

        best = table_of(results.clusters_of(self)[:_ROWS_IN_HTML])
        rows = [tags("th", next(iter(best), ())), *(tags("td", cells.values()) for cells in best)]
        more = self.counts.clusters - len(best)
        # Otherwise MathJax would set a file's name that has dollar signs.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore">{tags("p", [headline(self)])}'
            + "".join(f"<p><b>Warning:</b> {html.escape(one)}</p>" for one in self.warnings)
            + f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"
            + tags("p", [f"and {more:,} more"] * (more > 0))
            + f"<details><summary>Notes</summary>{tags('p', self.notes)}</details></div>"
        )


Result.clusters = results.ListedOnFirstUse(_Clusters)  # type: ignore[assignment]


class Candidates(model.Candidates):
    """A batch that has been read and checked. Any function that takes candidates takes it.

    Attributes
    ----------
    axes : dict of numpy.ndarray
        freq, f1dot and the other known axes, in Hz, seconds and radians.
    statistic : numpy.ndarray
        What is clustered by.
    warnings, notes : tuple of str
        From reading.

    Examples
    --------
    >>> len(cwcluster.read_candidates("examples/toplist.txt.gz"))
    61398
    """

    @classmethod
    def _of(cls, plain: model.Candidates) -> Self:
        return cls(**{field.name: getattr(plain, field.name) for field in fields(plain)})

    def to_pandas(self) -> "pandas.DataFrame":
        """All columns as a data frame. This needs pandas.

        Returns
        -------
        pandas.DataFrame
            In input order, so that `Result.labels` can be added as a column.

        Examples
        --------
        >>> list(cwcluster.read_candidates("examples/toplist.txt.gz").to_pandas())[:5]
        ['freq', 'f1dot', 'alpha', 'delta', '<2F>']
        """
        return frames.to_pandas(input_columns(self))

    def to_astropy(self) -> "Table":
        """All columns as a table with units. This needs astropy.

        Returns
        -------
        astropy.table.Table
            In input order.

        Examples
        --------
        >>> cwcluster.read_candidates("examples/toplist.txt.gz").to_astropy()["delta"].unit
        Unit("rad")
        """
        return frames.to_astropy(input_columns(self))

    def __repr__(self) -> str:
        low, high = self.ranges["freq"]
        return (
            f"<Candidates: {len(self):,} rows from {low:.9g} to {high:.9g} Hz, by "
            f"{shorten(self.statistic_name)}; varying: {', '.join(self.varying) or 'nothing'}>"
        )
