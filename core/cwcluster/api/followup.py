"""What comes after the clusters: regions to search again, and a report to look at."""

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from cwcluster.followup import regions
from cwcluster.followup.rendering import RENDERERS, condor_recipe
from cwcluster.formats.keywords import as_options
from cwcluster.formats.readers.loading import load_candidates
from cwcluster.formats.writers import frames
from cwcluster.formats.writers.files import read_table
from cwcluster.result import PathLike, Result, announce
from cwcluster.support.files import atomic_write
from cwcluster.survey.reading import Survey, open_source, read_cut, read_source
from cwcluster_schemas import results
from cwcluster_schemas.errors import InputError, shorten
from cwcluster_schemas.files import check_output
from cwcluster_schemas.reports import PANELS

if TYPE_CHECKING:
    import pandas

Program = Literal["weave", "pyfstat", "condor"]


@dataclass(frozen=True)
class Followup:
    """Search regions for some clusters. Its length is their number.

    Attributes
    ----------
    ref_time : float
        The GPS time at which they hold.
    clusters : list of int
        The ids of their clusters.
    warnings : list of str
        Where a half-width had to be guessed.
    """

    ref_time: float
    clusters: list[int]
    warnings: list[str]
    _plan: regions.Plan = field(repr=False)

    def __len__(self) -> int:
        return len(self._plan.regions)

    def __repr__(self) -> str:
        return f"<Followup: {len(self):,} regions at GPS {self.ref_time:.15g}>"

    def to_text(self, format: Program = "weave") -> str:
        """The regions as a program takes them.

        Parameters
        ----------
        format : str
            "weave" for lines of arguments, "pyfstat" for priors as JSON, or "condor" for a table.

        Returns
        -------
        str
            What `cwcluster followup` prints.

        Examples
        --------
        >>> cwcluster.plan_followup(result, top=1).to_text().splitlines()[0]
        '# lalpulsar_WeaveSetup --ref-time=1127919617 --spindowns=1'
        """
        if format not in RENDERERS:
            raise InputError(f"format: '{shorten(format)}' should be one of {', '.join(RENDERERS)}")
        return RENDERERS[format](self._plan)

    def write(self, path: PathLike, format: Program = "weave") -> None:
        """Save `to_text`.

        Parameters
        ----------
        path : path
            The file.
        format : str
            As for `to_text`.

        Examples
        --------
        >>> cwcluster.plan_followup(result, top=3).write("regions.txt", "condor")
        """
        check_output(Path(path))
        text = self.to_text(format)
        with atomic_write(Path(path)) as stream:
            stream.write(text.encode())

    def condor_recipe(self, path: PathLike) -> str:
        """What it takes to submit the table of the format "condor".

        Parameters
        ----------
        path : path
            Where the table is written.

        Returns
        -------
        str
            Weave's set-up, and the `arguments` and `queue` lines of a submit file.

        Examples
        --------
        >>> cwcluster.plan_followup(result, top=3).condor_recipe("regions.txt")[-26:]
        'delta_max from regions.txt'
        """
        return "\n".join(condor_recipe(self._plan, str(path)))

    def to_pandas(self) -> "pandas.DataFrame":
        """The regions as a data frame. This needs pandas.

        Returns
        -------
        pandas.DataFrame
            For each region: its cluster, whether it is a mirror image, and both ends on each axis.

        Examples
        --------
        >>> "freq_min" in cwcluster.plan_followup(result, top=3).to_pandas()
        True
        """
        every = self._plan.regions
        columns: dict[str, list[Any]] = {
            name: [getattr(one, name) for one in every] for name in ("cluster", "part", "mirror")
        }
        for axis in dict.fromkeys(axis for one in every for axis in one.ranges):
            for side, end in enumerate(("min", "max")):
                columns[f"{axis}_{end}"] = [one.ranges.get(axis, (0.0, 0.0))[side] for one in every]
        return frames.to_pandas(columns)


def as_result(source: results.Result | PathLike, top: int | None = None) -> results.Result:
    """Of a survey, only the `top` best clusters are loaded."""
    return source if isinstance(source, results.Result) else read_source(Path(source), top)


def plan_followup(
    result: Result | PathLike,
    *,
    top: int | None = None,
    clusters: Collection[int] = (),
    seed_only: bool = False,
    always_mirror: bool = False,
    ref_time: float | None = None,
    containment_freq: float | None = None,
    containment_f1dot: float | None = None,
    containment_sky: float | None = None,
    alpha: float | None = None,
    delta: float | None = None,
) -> Followup:
    """The region in which to look again for each cluster's signal.

    Parameters
    ----------
    result : Result or path
        A result, a survey's folder or catalogue, or a stage's folder.
    top : int, optional
        Only this many of the best.
    clusters : list of int, optional
        Only these ids.
    seed_only : bool
        Only the seed's box, which is cheaper but loses more signals.
    always_mirror : bool
        Add the mirror image across the sky plane for every cluster.
    ref_time : float, optional
        The GPS time to move the regions to, or that of the search if the result has none.
    containment_freq, containment_f1dot, containment_sky : float, optional
        Half-widths in Hz, Hz/s and sky pixels, in place of the result's or the derived ones.
    alpha, delta : float, optional
        In radians, if the result has no sky position.

    Returns
    -------
    Followup
        A cluster has several regions for a mirror, a second peak, or over pi in alpha.

    Examples
    --------
    >>> cwcluster.plan_followup(result, top=3).ref_time
    1127919617.0
    """
    keywords = {
        "top": top,
        "clusters": clusters,
        "seed_only": seed_only,
        "always_mirror": always_mirror,
        "ref_time": ref_time,
        "containment_freq": containment_freq,
        "containment_f1dot": containment_f1dot,
        "containment_sky": containment_sky,
        "alpha": alpha,
        "delta": delta,
    }
    options = as_options(keywords)
    plan = regions.plan_followup(as_result(result, options.rows_needed), options)
    announce(plan.warnings)
    return Followup(plan.ref_time, plan.clusters, plan.warnings, plan)


def write_report(
    result: Result | PathLike,
    candidates: Any = None,
    path: PathLike = "report.html",
    *,
    top: int = PANELS,
    clusters: Collection[int] = (),
) -> None:
    """Draw a result: the band, a table of clusters, and how the best formed.

    Without candidates it draws the whole search, or what the stages saw of each cluster. This
    needs the `plots` extra. `cwcluster.plots` gives a band's figures themselves.

    Parameters
    ----------
    result : Result or path
        A result, a survey's folder or catalogue, or a stage's folder.
    candidates : path, list of paths, or table, optional
        What `cluster` was given. Only for the result of one batch.
    path : path
        Ends in .html, .pdf or .png. A PNG holds the band, or the one cluster named.
    top : int
        How many of the best clusters get panels, or without candidates a number.
    clusters : list of int, optional
        The ids of those that get them instead.

    Examples
    --------
    >>> cwcluster.write_report(result, "examples/toplist.txt.gz", "report.html", top=2)
    """
    from cwcluster.report import files
    from cwcluster.report.overview import NEEDED, Overview
    from cwcluster.report.page import MAX_TABLE_ROWS

    source = result if isinstance(result, results.Result) else open_source(Path(result))
    if isinstance(source, Survey):
        best = source.as_listed(max(MAX_TABLE_ROWS, top, *(id + 1 for id in clusters)))
        columns, _ = read_table(source.catalogue, NEEDED)
        view = Overview.of_catalogue(best, columns, source.summary.bands)
    elif candidates is None or source.provenance.steps:
        cut = [] if isinstance(result, results.Result) else read_cut(Path(result))
        view = Overview.of(source, cut)
    else:
        check_output(Path(path), *(file.name for file in source.provenance.inputs))
        read = load_candidates(candidates, source.parameters)
        return files.write_report(source, read, Path(path), set(clusters), top)
    check_output(Path(path))
    return files.write_overview(view, Path(path), set(clusters), top)
