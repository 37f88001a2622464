"""What a finished search would have found."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cwcluster.api.stages import as_ephemerides
from cwcluster.formats.keywords import parse_keywords
from cwcluster.formats.writers import frames
from cwcluster.pipeline import Progress
from cwcluster.result import PathLike, Result, announce
from cwcluster.support.files import atomic_write
from cwcluster_schemas import efficiency as plain
from cwcluster_schemas import results
from cwcluster_schemas.errors import InputError, ParameterError, validated
from cwcluster_schemas.files import as_paths, check_output
from cwcluster_schemas.keywords import Files

if TYPE_CHECKING:
    import pandas


class Efficiency(plain.Efficiency):
    """What `efficiency` measured. The manual's page Efficiency defines the figures.

    Attributes
    ----------
    h0_50, h0_90, h0_95 : float or None
        The amplitudes at which that many per cent are recovered. Each has an `_interval`.
    injections, recovered, unjudged : int
        How many there are.
    verdicts : list
        For each injection: whether it was `recovered`, its `rank`, and the `reason` for a miss.
    by_frequency : list
        The same figures for each range of frequency.
    warnings : list of str
        What limits the figures.
    """

    def __repr__(self) -> str:
        limit = "" if self.h0_90 is None else f", h0_90 = {self.h0_90:.3g}"
        return f"<Efficiency: {self.recovered:,} of {self.injections:,} recovered{limit}>"

    __str__ = __repr__

    def to_pandas(self) -> "pandas.DataFrame":
        """The verdicts as a data frame. This needs pandas.

        Returns
        -------
        pandas.DataFrame
            A row for each injection.

        Examples
        --------
        >>> found = cwcluster.efficiency(result, "examples/toplist.injections.csv", top=5)
        >>> len(found.to_pandas())
        4
        """
        names = plain.Verdict.model_fields
        return frames.to_pandas({n: [getattr(one, n) for one in self.verdicts] for n in names})

    def write(self, path: PathLike) -> None:
        """Save every figure and verdict as JSON.

        Parameters
        ----------
        path : path
            The file.

        Examples
        --------
        >>> cwcluster.efficiency(result, "examples/toplist.injections.csv").write("found.json")
        """
        check_output(Path(path))
        with atomic_write(Path(path)) as stream:
            stream.write(self.model_dump_json().encode())

    def write_plot(self, path: PathLike) -> None:
        """Draw the efficiency against h0, and h0_90 against frequency. This needs `plots`.

        Parameters
        ----------
        path : path
            Ends in .png, .pdf or .svg.

        Examples
        --------
        >>> cwcluster.efficiency(result, "examples/toplist.injections.csv").write_plot("h0.png")
        """
        from cwcluster.evaluation.plot import check_plot, plot_efficiency

        check_output(Path(path))
        check_plot(Path(path))
        plot_efficiency(self, Path(path))


def efficiency(
    source: Result | PathLike,
    injections: Any = None,
    toplists: PathLike | Sequence[PathLike] = (),
    *,
    top: int | None = None,
    sqrt_sh: float | None = None,
    freq_step: float | None = None,
    candidates: Any = None,
    sfts: PathLike | Sequence[PathLike] | None = None,
    folder: PathLike | None = None,
    h0: Sequence[float] = (),
    count: int = plain.COUNT,
    seed: int = 0,
    segments: Files | None = None,
    ephemerides: tuple[PathLike, PathLike] | None = None,
    mismatch: float | None = None,
    run: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    restart: bool = False,
    progress: Progress | None = None,
) -> Efficiency:
    """Which injections a finished search would have followed up, and the amplitudes that takes.

    Parameters
    ----------
    source : Result or path
        A result or a survey's folder. Without toplists or SFTs, also a stage's folder.
    injections : path or table, optional
        With the search's axes and `h0`.
    toplists : path or list of paths, optional
        One for each injection, from a search of its neighbourhood. Without them or `sfts`, the
        injections are taken to be in the search already.
    top : int, optional
        How many clusters are followed up. By default all that the source kept.
    sqrt_sh : float, optional
        The noise level per root hertz, for the sensitivity depth.
    freq_step : float, optional
        The width in Hz of the ranges that get figures of their own.
    candidates : path, list of paths, or table, optional
        A result's rows, if they have moved or were in memory.
    sfts, folder : paths, optional
        The search's data, and the folder for Weave's jobs. Call it again to resume, or to collect.
    h0, count, seed : optional
        With `sfts`, in place of `injections`: draw `count` sources at each of these amplitudes.
    segments : path or table, optional
        With `sfts`, if the source lacks them.
    mismatch : float, optional
        With `sfts`, if the search was not Weave's.
    ephemerides, run, workers, scheduler, restart : optional
        With `sfts`, as for `run_stage`.
    progress : callable, optional
        Called with the jobs and verdicts that are done, and their total.

    Returns
    -------
    Efficiency
        A figure that the injections do not bracket is None.

    Examples
    --------
    >>> cwcluster.efficiency(result, "examples/toplist.injections.csv").injections
    4
    """
    from cwcluster.campaign.run import Campaign, Data
    from cwcluster.stage.run import workers_for
    from cwcluster.stage.weave import Sfts

    figures = {"top": top, "sqrt_sh": sqrt_sh, "freq_step": freq_step}
    jobs = {"h0": list(h0), "count": count, "seed": seed, "mismatch": mismatch, "workers": workers}
    options = validated(plain.EfficiencyOptions, figures | jobs)
    if (injections is None) == (not options.h0):
        raise InputError("give either a table of injections, or `sfts` and the amplitudes `h0`")
    opened = source if isinstance(source, results.Result) else Path(source)
    campaign = Campaign(opened, candidates, options, progress)
    if not sfts:
        if options.h0 or run or segments is not None or mismatch is not None:
            raise ParameterError.at("sfts", "is required to search for injections with Weave")
        found = campaign.with_given(injections, as_paths(toplists))
    elif as_paths(toplists):
        raise ParameterError.at("sfts", "is for making the toplists, but they are given")
    elif folder is None:
        raise ParameterError.at("folder", "is required with `sfts`, for Weave's jobs")
    else:
        data = Data(
            Sfts.matching(map(str, as_paths(sfts))),
            parse_keywords(None, {"segments": segments}).segments,
            as_ephemerides(ephemerides),
            Path(folder),
            restart,
        )
        with workers_for(run, options.workers, scheduler) as pool:
            found = campaign.with_weave(injections, data, pool)
    announce(found.warnings)
    return Efficiency.model_construct(**dict(found))
