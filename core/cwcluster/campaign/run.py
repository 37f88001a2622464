"""A campaign from start to finish: the search, the injections, their toplists, the figures."""

import bisect
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from cwcluster.backends.selection import repeated
from cwcluster.campaign.figures import by_frequency, figures_of, frequency_ranges, warnings_on
from cwcluster.campaign.frozen import FrozenSearch, freeze_result, freeze_survey, input_files
from cwcluster.campaign.injections import Injections
from cwcluster.campaign.judging import Judge, ranks_among
from cwcluster.campaign.population import draw, write_population
from cwcluster.campaign.searching import Original, plan_searches, run_searches
from cwcluster.campaign.splicing import are_within
from cwcluster.followup.peaks import peaks_of, times_of
from cwcluster.followup.searched import searched_ranges
from cwcluster.formats.readers.joining import at_most
from cwcluster.formats.readers.loading import expand_paths
from cwcluster.formats.readers.table import as_text
from cwcluster.model.bands import band_width
from cwcluster.model.settled import Settled
from cwcluster.pipeline import Progress
from cwcluster.stage.folder import Folder
from cwcluster.stage.run import Workers, how_to_run
from cwcluster.stage.weave import Sfts
from cwcluster.support.version import __version__
from cwcluster.survey.reading import Survey, open_source
from cwcluster_schemas.efficiency import DisturbedBand, Efficiency, EfficiencyOptions, Verdict
from cwcluster_schemas.errors import InputError
from cwcluster_schemas.files import as_paths
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.results import Result, clusters_of
from cwcluster_schemas.segments import Segments
from cwcluster_schemas.survey import is_of_a_survey

POPULATION = "injections.csv"
# Of an axis's span. The search's ranges are those of its rows, which fall a little short.
_NEAR_THE_SEARCH = 0.05

Toplists = Sequence[list[Path] | str]
"""For each injection: the files of its toplist, or why there are none."""


@dataclass(frozen=True)
class Data:
    """What it takes to run the small searches."""

    sfts: Sfts
    segments: Segments | None
    ephemerides: tuple[Path, Path] | None
    folder: Path
    restart: bool


@dataclass(eq=False)
class Campaign:
    source: Result | Path
    candidates: Any
    """A result's rows, if they are not where it says."""
    options: EfficiencyOptions
    progress: Progress | None
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    complete: bool = True
    jobs_run: int = 0

    @cached_property
    def opened(self) -> Result | Survey:
        return open_source(self.source) if isinstance(self.source, Path) else self.source

    @cached_property
    def result(self) -> Result:
        opened = self.opened
        return opened.as_result(self.options.top) if isinstance(opened, Survey) else opened

    @cached_property
    def search(self) -> Settled:
        p, clusters = self.result.parameters, clusters_of(self.result)
        settled = Settled.from_ranges(p, self.result.ranges or searched_ranges(self.result, p)[0])
        times = settled.observation or times_of(p, peaks_of(clusters[:100], p).candidates)
        return replace(settled, observation=times)

    @cached_property
    def files(self) -> list[Path]:
        """Of the search's rows."""
        if isinstance(self.opened, Survey):
            inputs = self.opened.summary.provenance.inputs
            return [self.opened.catalogue.parent / one.name for one in inputs if one.part == 0]
        if self.candidates is None:
            beside = self.source.parent if isinstance(self.source, Path) else Path()
            return input_files(self.result, beside)
        is_named = isinstance(self.candidates, str | Path | list | tuple)
        return [one.path for one in expand_paths(as_paths(self.candidates))] if is_named else []

    @cached_property
    def frozen(self) -> FrozenSearch:
        if isinstance(self.opened, Survey):
            return freeze_survey(self.opened)
        if is_of_a_survey(self.result) or self.result.provenance.steps:
            raise InputError("the source should be a result of run, or a whole survey's folder")
        if self.candidates is not None:
            return freeze_result(self.result, self.candidates)
        if not self.files:
            raise InputError("the result came from a table in memory; give that as `candidates`")
        if gone := [one for one in self.files if not one.exists()]:
            raise InputError(f"{gone[0]}: the result's input is gone; name it with `candidates`")
        return freeze_result(self.result, self.files)

    def with_given(self, table: Any, toplists: Sequence[Path]) -> Efficiency:
        injections, reading = Injections.read(table, self.search), self.search.parameters
        if not (files := injections.paired_with(toplists, reading)):
            return self._as_searched(injections)
        own: Toplists = [[file] if file else "the table names no toplist" for file in files]
        return self._with_toplists(injections, own, reading)

    def with_weave(self, table: Any, data: Data, workers: Workers | None) -> Efficiency:
        """Without a `table`, a population is drawn."""
        options, original = self.options, Original.of(self.files, self.frozen, self.search)
        drawn = draw(original.boxes, options.h0, options.count, options.seed) if options.h0 else {}
        injections = Injections.read(drawn or table, self.search)
        searches = plan_searches(
            injections,
            self.search,
            original,
            data.sfts,
            data.segments,
            data.ephemerides,
            options.mismatch,
        )
        self.warnings += searches.warnings
        folder = Folder(data.folder, searches.setup)
        with folder.opened(data.restart):
            if drawn:
                write_population(drawn, folder.path / POPULATION)
            report = partial(self._jobs_ended, len(injections.positions))
            left = run_searches(folder, searches.jobs, workers, report)
        if left:
            self.complete = False
            self.notes.append(how_to_run(folder))
        files: list[list[Path]] = [[] for _ in injections.positions]
        for job in searches.jobs:
            files[job.region.cluster].append(folder.path / job.output)
        toplists = [
            next((left[file.stem] for file in own if file.stem in left), own) for own in files
        ]
        return self._with_toplists(injections, toplists, searches.setup.reading)

    def _jobs_ended(self, verdicts: int, done: int, total: int) -> None:
        self.jobs_run = done
        if self.progress:
            self.progress(done, total + verdicts)

    def _verdicts(self, injections: Injections) -> tuple[list[Verdict], list[int | None]]:
        """Still open. And the rank of each injection's place in the search as it is."""
        positions, h0 = injections.positions, [None] * len(injections.positions)
        if "h0" in injections.columns:
            h0 = injections.numbers("h0", 0).tolist()
        else:
            self.warnings.append(f"{injections.place}: names no column h0, so nothing is fitted")
        verdicts = []
        for row, position in enumerate(positions):
            verdicts.append(Verdict(injection=row, freq=position["freq"], h0=h0[row]))
            if not are_within(position, self.search.ranges, _NEAR_THE_SEARCH):
                verdicts[-1].reason = "outside"
        best = clusters_of(self.result)[: self.options.top]
        return verdicts, ranks_among(best, positions, self.search)

    def _with_toplists(
        self, injections: Injections, toplists: Toplists, reading: Parameters
    ) -> Efficiency:
        verdicts, by_chance = self._verdicts(injections)
        judge, disturbed = Judge(self.frozen, self.search, self.options.top), self._disturbed()
        # By frequency, so that each band is loaded once.
        for done, one in enumerate(sorted(verdicts, key=lambda one: one.freq), 1):
            files, band = toplists[one.injection], self.frozen.band_at(one.freq)
            if one.reason or band is None:
                one.reason = "outside"
            elif isinstance(files, str):
                one.reason, one.detail = "no_toplist", files
            else:
                one.toplist = ", ".join(map(as_text, files))
                position = injections.positions[one.injection]
                with repeated(len(verdicts)):
                    judge.with_toplist(one, position, band, files, reading)
            if self.progress and one.toplist:
                self.progress(self.jobs_run + done, self.jobs_run + len(verdicts))
        self.warnings += at_most(judge.warnings)
        self._set_aside(verdicts, disturbed)
        chance = sum(rank is not None for rank in by_chance) / len(verdicts)
        return self._report(verdicts, chance, disturbed)

    def _as_searched(self, injections: Injections) -> Efficiency:
        """The source's own clusters decide. Its rows only tell why an injection was missed."""
        verdicts, ranks = self._verdicts(injections)
        self.notes.append("no toplists were given, so the injections are taken to be in the search")
        try:
            judge = Judge(self.frozen, self.search, self.options.top)
        except InputError as error:
            judge = None
            self.notes.append(f"the search's rows would tell why each was missed, but: {error}")
        for one in sorted(verdicts, key=lambda one: one.freq):
            band = judge and judge.frozen.band_at(one.freq)
            if rank := ranks[one.injection]:
                one.recovered, one.rank, one.reason = True, rank, None
            elif one.reason or (judge and band is None):
                one.reason = "outside"
            elif judge and isinstance(band, int):
                rows = judge.frozen.part(band).candidates()
                one.rank, reason = judge.fate(band, injections.positions[one.injection], rows)
                one.recovered, one.reason = False, reason or "outranked"
            else:
                one.recovered, one.reason = False, "no_cluster"
        has_bands = judge or isinstance(self.opened, Survey)
        return self._report(verdicts, 0.0, self._disturbed() if has_bands else [])

    def _disturbed(self) -> list[DisturbedBand]:
        if not isinstance(self.opened, Survey):
            return self.frozen.disturbed
        return [
            DisturbedBand(freq=(band.freq_min, band.freq_max), reason=band.reason or "")
            for band in self.opened.summary.bands
            if band.disturbed or band.state == "failed"
        ]

    def _set_aside(self, verdicts: Sequence[Verdict], disturbed: Sequence[DisturbedBand]) -> None:
        """The injections in disturbed bands, unless there are no others."""
        inside = [one for one in verdicts if one.reason != "outside"]
        edges = [edge for band in disturbed for edge in band.freq]
        aside = [one for one in inside if bisect.bisect_right(edges, one.freq) % 2]
        if 0 < len(aside) < len(inside):
            self.notes.append(f"the fit leaves out {len(aside):,} injections in disturbed bands")
            for one in aside:
                one.disturbed = True
        elif aside:
            self.notes.append("all injections lie in disturbed bands, so the fit is only of those")

    def _report(
        self, verdicts: list[Verdict], chance: float, disturbed: list[DisturbedBand]
    ) -> Efficiency:
        options, freq = self.options, self.search.ranges["freq"]
        overall = figures_of(verdicts, freq, chance, options.sqrt_sh)
        width = band_width(self.search.parameters)
        ranges = frequency_ranges(freq, options.freq_step, overall.fitted, width)
        if not self.result.complete:
            self.warnings.append("the source is incomplete, so ranks may be too good")
        return Efficiency(
            **dict(overall),
            version=__version__,
            top=options.top,
            sqrt_sh=options.sqrt_sh,
            chance=chance,
            complete=self.complete,
            by_frequency=by_frequency(verdicts, ranges, chance, options.sqrt_sh),
            disturbed_bands=disturbed,
            verdicts=verdicts,
            warnings=[*self.warnings, *warnings_on(verdicts, overall, disturbed)],
            notes=self.notes,
        )
