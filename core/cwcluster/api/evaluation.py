"""Measure and tune methods on bands whose content is known."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from cwcluster.backends.selection import repeated
from cwcluster.formats.keywords import parse_keywords
from cwcluster.formats.writers import frames
from cwcluster.pipeline import Progress
from cwcluster.result import PathLike, announce
from cwcluster.support.files import atomic_write
from cwcluster_schemas import evaluation as plain
from cwcluster_schemas.config import as_toml, beyond_defaults
from cwcluster_schemas.errors import InputError
from cwcluster_schemas.files import as_paths, check_output
from cwcluster_schemas.keywords import Keywords
from cwcluster_schemas.signatures import takes_parameters

if TYPE_CHECKING:
    import pandas


class Evaluation(plain.Evaluation):
    """What `evaluate` measured. The manual's page Tuning defines the figures.

    Attributes
    ----------
    methods : list
        For each set-up: its `name`, its figures, its `curve`, and the injections `missed`.
    injections, detectable : int
        In all bands.
    warnings : list of str
        What limits the figures.
    """

    def __repr__(self) -> str:
        found = ", ".join(f"{one.name} {one.recovered}" for one in self.methods)
        return f"<Evaluation: of {self.injections} injections, recovered by {found}>"

    __str__ = __repr__

    def to_pandas(self) -> "pandas.DataFrame":
        """The main figures as a data frame. This needs pandas.

        Returns
        -------
        pandas.DataFrame
            A row for each set-up. An estimate has its interval in the columns beside it.

        Examples
        --------
        >>> evaluation.to_pandas()["name"].tolist()
        ['fixed']
        """
        rows = [dict(_figures(one)) for one in self.methods]
        names = dict.fromkeys(name for row in rows for name in row)
        return frames.to_pandas({name: [row.get(name) for row in rows] for name in names})

    def write(self, path: PathLike) -> None:
        """Save every figure as JSON.

        Parameters
        ----------
        path : path
            The file.

        Examples
        --------
        >>> evaluation.write("figures.json")
        """
        check_output(Path(path))
        with atomic_write(Path(path)) as stream:
            stream.write(self.model_dump_json().encode())

    def write_plot(self, path: PathLike) -> None:
        """Draw the injections recovered against the follow-ups. This needs the `plots` extra.

        Parameters
        ----------
        path : path
            Ends in .png, .pdf or .svg.

        Examples
        --------
        >>> evaluation.write_plot("curve.png")
        """
        from cwcluster.evaluation.plot import check_plot, plot_curves

        check_output(Path(path))
        check_plot(Path(path))
        plot_curves(self, Path(path))


def _figures(method: plain.MethodReport) -> Iterator[tuple[str, object]]:
    for name, value in method:
        if isinstance(value, plain.Estimate):
            yield from ((f"{name}_{k}".removesuffix("_value"), v) for k, v in value)
        elif isinstance(value, str | int | float | None):
            yield name, value
    for one in method.budgets:
        yield f"recovered_at_{one.noise_follow_ups:g}", one.recovered


@takes_parameters
def evaluate(
    bands: PathLike | Sequence[PathLike],
    *,
    compare: PathLike | Sequence[PathLike] = (),
    budgets: Sequence[float] = plain.BUDGETS,
    config: PathLike | None = None,
    progress: Progress | None = None,
    **parameters: Unpack[Keywords],
) -> Evaluation:
    """Measure noise rejection and efficiency on bands with known signals.

    Parameters
    ----------
    bands : path or list of paths
        A file for each band, or folders of them. NAME.txt.gz holds the injections in
        NAME.injections.csv, or only noise. NAME.segments.txt gives its segments.
    compare : list, optional
        Further set-ups: methods' names, or config files laid over the parameters. With none and
        no `method`, every method that has its parameters is measured.
    budgets : list of float
        Numbers of follow-ups per band.
    config : path, optional
        As for `cluster`.
    progress : callable, optional
        Called with the bands done and their total.
    **parameters
        As for `cluster`.

    Returns
    -------
    Evaluation
        The figures of each set-up.

    Examples
    --------
    >>> band = cwcluster.simulate(grid="example", noise=2000, signals=4, loudness=(14, 14))
    >>> toplist, config, _ = band.write("band")
    >>> evaluation = cwcluster.evaluate(toplist, config=config, method="fixed")
    >>> evaluation
    <Evaluation: of 4 injections, recovered by fixed 4>
    """
    from cwcluster.evaluation import report
    from cwcluster.evaluation.bands import EvaluationBand, find_bands, load_band
    from cwcluster.evaluation.setups import setups_of

    if not all(0 <= value < math.inf for value in budgets):
        raise InputError("each `budget` should be a finite number, 0 or more")
    parsed, paths = parse_keywords(config, parameters), find_bands(as_paths(bands))
    setups = setups_of(parsed, [str(name) for name in as_paths(compare)])

    def loaded() -> Iterator[EvaluationBand]:
        for done, path in enumerate(paths):
            if progress:
                progress(done, len(paths))
            yield load_band(path, parsed)

    optional = len(setups) > 1 and not compare
    with repeated(len(paths)):
        found = report.evaluate(loaded(), parsed, setups, budgets, optional=optional)
    announce(found.warnings)
    return Evaluation(**dict(found))


@dataclass(frozen=True)
class Tuning:
    """What `tune` chose.

    Attributes
    ----------
    parameters : dict
        Keywords for `cluster`.
    evaluation : Evaluation
        The given and the tuned parameters, on the held-out bands.
    notes, warnings : list of str
        What was measured and chosen, and whether the goal was missed.
    """

    parameters: dict[str, Any]
    evaluation: Evaluation
    notes: list[str]
    warnings: list[str]
    _aim: str = field(repr=False)

    def write(self, path: PathLike) -> None:
        """Save the parameters as a config file.

        Parameters
        ----------
        path : path
            The TOML file.

        Examples
        --------
        >>> tuning.write("tuned.toml")
        """
        check_output(Path(path))
        with atomic_write(Path(path)) as stream:
            stream.write(as_toml(self.parameters, f"Tuned by cwcluster for {self._aim}.").encode())


@takes_parameters
def tune(
    bands: PathLike | Sequence[PathLike],
    *,
    efficiency: float | None = None,
    budget: float | None = None,
    holdout: PathLike | Sequence[PathLike] = (),
    trials: int = 40,
    coverage: float = 0.9,
    keep_containment: bool = False,
    config: PathLike | None = None,
    progress: Progress | None = None,
    **parameters: Unpack[Keywords],
) -> Tuning:
    """Search a method's parameters on bands with known signals, for one of two goals.

    Parameters
    ----------
    bands : path or list of paths
        As for `evaluate`.
    efficiency : float, optional
        Seek the fewest noise clusters at this, such as 0.95.
    budget : float, optional
        Seek the most signals for this many noise clusters, or best clusters, per band.
    holdout : list of paths, optional
        Bands to report on. By default, a third of `bands`.
    trials : int
        Maximum number of settings to try.
    coverage : float
        The share of signals that the measured containment box holds on each axis.
    keep_containment : bool
        Use the given box, and do not measure it.
    config : path, optional
        As for `cluster`.
    progress : callable, optional
        Called with the trials done and their maximum.
    **parameters
        As for `cluster`. The search starts from these.

    Returns
    -------
    Tuning
        The parameters, and their figures on the held-out bands.

    Examples
    --------
    >>> for seed in 1, 2:
    ...     band = cwcluster.simulate(grid="example", noise=2000, signals=4, seed=seed)
    ...     _ = band.write(f"band-{seed}")
    >>> tuning = cwcluster.tune(
    ...     ["band-1.txt.gz", "band-2.txt.gz"],
    ...     config="band-1.toml", method="fixed", budget=10, trials=2, keep_containment=True,
    ... )
    >>> tuning.parameters["max_clusters"]
    10
    """
    from cwcluster.evaluation import report, tuning
    from cwcluster.evaluation.measuring import can_measure, measure_containment

    goal, aim = tuning.goal_of(efficiency, budget)
    if not 0 < coverage <= 1:
        raise InputError("`coverage` should be above 0 and at most 1")
    if not 1 <= trials <= 10_000:
        raise InputError("`trials` should be 1 to 10,000")
    start = parse_keywords(config, parameters)
    used, held = tuning.load_split(as_paths(bands), as_paths(holdout), start)
    start = start.replace(method=start.method_name)
    notes: list[str] = []
    warnings: list[str] = []
    if not keep_containment and can_measure(used[0], start):
        box, notes, warnings = measure_containment(used, start, coverage)
        start = start.replace(**box, n99=2 * box["containment_sky"])

    tuned, is_met = tuning.tune(used, start, goal, trials, progress)
    if not is_met:
        warnings.append(f"no setting tried reached {aim}; this is the nearest, with no min_score")
    chosen = [
        *tuning.search_ranges(used[0], tuned),
        "max_clusters" if tuned.max_clusters else "min_score",
    ]
    notes.append(f"tuned on: {', '.join(band.name for band in used)}")
    notes.append(", ".join(f"{name} = {getattr(tuned, name) or 'not set'}" for name in chosen))
    budgets = plain.budgets_with(budget)
    found = report.evaluate(held, tuned, {"before": start, "tuned": tuned}, budgets)
    announce([*warnings, *found.warnings])
    return Tuning(beyond_defaults(tuned), Evaluation(**dict(found)), notes, warnings, aim)
