"""A survey from start to finish: read the files, cluster the bands, write the catalogue."""

import os
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import numpy as np

from cwcluster.formats.readers.loading import expand_paths
from cwcluster.formats.readers.table import NotCandidatesError, as_text
from cwcluster.formats.writers.files import check_result_path, write_blocks, write_table
from cwcluster.methods.doubts import doubts_on
from cwcluster.methods.settling import remarks_on_lists
from cwcluster.methods.table import method_of
from cwcluster.pipeline import Progress
from cwcluster.support.files import atomic_write
from cwcluster.support.version import __version__
from cwcluster.survey.band import SurveyBand, cluster_and_store, look_at_band, with_shared_noise
from cwcluster.survey.catalogue import Common, band_columns, publish_band, rank_bands
from cwcluster.survey.disturbed import flag_disturbed
from cwcluster.survey.folder import Folder
from cwcluster.survey.layout import lay_out, settle_width
from cwcluster.survey.sorting import SortedRows
from cwcluster.survey.spool import Spooled, join_files, search_ranges, spool_file, spooled_before
from cwcluster.survey.times import fit_search_times
from cwcluster.survey.workers import DaskWorkers, LocalWorkers, Task
from cwcluster_schemas.errors import InputError, ParameterError
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.provenance import Provenance
from cwcluster_schemas.survey import BandSummary, Failure, SurveySettings, SurveySummary

# When this many tasks in a row are the first to end and blame a parameter, the rest would too.
_ENOUGH_TO_GIVE_UP = 20


def run_survey(
    paths: Sequence[Path],
    output: Path,
    settings: SurveySettings,
    workers: LocalWorkers | DaskWorkers,
    *,
    format: str = "csv",
    restart: bool = False,
    progress: Progress | None = None,
) -> SurveySummary:
    """Files and bands that fail are named in the summary. Work found in `output` is taken up."""
    _check_parameters(given := settings.parameters)
    if format not in ("csv", "fits", "parquet"):
        raise ParameterError.at("format", "should be csv, fits or parquet")
    # The lists' files may move between two runs, so a band's stored work does not name them.
    list_notes, list_warnings = remarks_on_lists(given)
    unnamed = given.model_copy(update={"origins": ()})
    folder = Folder(output.absolute(), settings.model_copy(update={"parameters": unnamed}))
    catalogue = folder.path / f"catalogue.{format}"
    check_result_path(catalogue)
    files = _list_inputs(paths, folder)
    with (
        folder.opened(restart) as warnings,
        workers.kept(),
        TemporaryFile(dir=folder.work) as scratch,
    ):
        survey = _Survey(folder, workers, progress or (lambda *_: None), warnings=warnings)
        spooled = survey.read(files)
        # Bands are cut in frequency and ranked together, so all files must agree, as in one batch.
        whole = join_files(folder, spooled, [file.candidates() for file in spooled])
        survey.warnings += [*(w for file in spooled for w in file.warnings), *whole.warnings]
        survey.notes += whole.notes
        folder.remove_outputs()
        settings = settle_width(folder, whole)
        bands, notes = lay_out(settings, spooled)
        survey.notes += notes
        fit = fit_search_times(folder, spooled)
        doubts = [*list_warnings, *fit.warnings]
        survey.notes += [*list_notes, *fit.notes]
        survey.warnings += [*doubts, *doubts_on(given, whole)]
        bands = [replace(band, fit=replace(fit, warnings=())) for band in bands]
        bands = survey.cluster(survey.learn_noise(bands))
        # A band's result is handed on alone, so it must say this itself.
        incomplete = ["the survey is incomplete: see its summary.json"] if survey.failures else []
        common = Common(
            search_ranges(spooled), list(given.origins), list_notes, incomplete + doubts
        )
        clusters = SortedRows(scratch)
        rows = survey.publish(bands, common, clusters)
        ref_time = whole.header.get("ref_time", fit.ref_time)
        shared = {"statistic": whole.statistic_name, "ref_time": ref_time}
        used = given.model_dump() | {"method": given.method_name}
        summary = SurveySummary(
            complete=not survey.failures,
            failures=survey.failures,
            clusters=clusters.count,
            settings=settings.model_copy(update={"parameters": Parameters.parse(shared, used)}),
            warnings=list(dict.fromkeys(survey.warnings)),
            notes=survey.notes,
            bands=rows,
            provenance=Provenance(
                version=__version__,
                inputs=[t for file in spooled for t in file.inputs],
                lists=common.lists,
            ),
        )
        _write(summary, clusters, catalogue)
    return summary


def _check_parameters(parameters: Parameters) -> None:
    """Before hours of reading. The rest can still come from the files."""
    method_of(parameters).check_early(parameters)
    if parameters.move_epochs and parameters.ref_time is None:
        raise ParameterError.at("ref_time", "is required with move_epochs in a survey")


def _list_inputs(paths: Sequence[Path], folder: Folder) -> dict[Path, bool]:
    """Absolute paths, each once, and whether the user named it rather than its folder."""
    if Path("-") in paths:
        raise InputError("a survey reads files, not standard input")
    named = set(paths)
    files: dict[Path, bool] = {}
    for source in expand_paths(paths):
        if not folder.holds(source.path):
            files[source.path.absolute()] = source.path in named or source.path.absolute() in named
        elif source.path in named:
            raise InputError(f"{source.name}: is an input, and would be overwritten")
    if not files:
        raise InputError(f"{', '.join(map(os.fspath, paths[:3]))}: no files")
    return files


@dataclass
class _Survey:
    folder: Folder
    workers: LocalWorkers | DaskWorkers
    progress: Progress
    failures: list[Failure] = field(default_factory=list)
    failed_bands: list[BandSummary] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def read(self, files: dict[Path, bool]) -> list[Spooled]:
        outcomes: dict[Path, Any] = {path: spooled_before(self.folder, path) for path in files}
        fresh = [path for path, known in outcomes.items() if known is None]
        outcomes.update(zip(fresh, self._run("files", spool_file, fresh, len(files)), strict=True))
        read = {path: one for path, one in outcomes.items() if isinstance(one, Spooled)}
        if not read:
            raise next(iter(outcomes.values()))
        endings = {path.suffix for path in read}
        for path in (path for path in files if path not in read):
            # In a folder, a README is no failure, but a toplist that holds rubbish is.
            is_a_note = (
                isinstance(outcomes[path], NotCandidatesError) and path.suffix not in endings
            )
            if is_a_note and not files[path]:
                self.warnings.append(f"passed over {outcomes[path]}")
            else:
                self._fail(as_text(path), outcomes[path], as_text(self.folder.name_of(path)))
        return list(read.values())

    def learn_noise(self, bands: list[SurveyBand]) -> list[SurveyBand]:
        """The bands that could be looked at, each with what the others say of its noise."""
        bands = self._on_bands("first looks", look_at_band, bands, SurveyBand.profile_path)
        return with_shared_noise(self.folder, bands)

    def cluster(self, bands: list[SurveyBand]) -> list[SurveyBand]:
        return self._on_bands("bands", cluster_and_store, bands, SurveyBand.path)

    def _on_bands(
        self,
        what: str,
        task: Callable[[Folder, SurveyBand], None],
        bands: list[SurveyBand],
        output: Callable[[SurveyBand, Folder], Path],
    ) -> list[SurveyBand]:
        """Run the task where its output is missing. Gives the bands for which it is done."""
        fresh = [band for band in bands if not output(band, self.folder).exists()]
        failed = set()
        for band, error in zip(fresh, self._run(what, task, fresh, len(bands)), strict=True):
            if error:
                low, high = band.edges.low, band.edges.high
                self._fail(f"the band from {low:.12g} Hz", error)
                self.failed_bands.append(
                    BandSummary(freq_min=low, freq_max=high, state="failed", reason=str(error))
                )
                failed.add(band.edges)
        return [band for band in bands if band.edges not in failed]

    def publish(
        self, bands: list[SurveyBand], common: Common, clusters: SortedRows
    ) -> list[BandSummary]:
        """Have each band's result written, and add its rows to `clusters`."""
        ranked, published = rank_bands(self.folder, bands), {}
        clusters.add(0, np.empty(0, np.int64), {} if bands else band_columns(0.0, [], []))
        task = partial(publish_band, common, self.folder)
        with closing(self.workers.run(task, ranked)) as finishing:
            for number, one in finishing:
                if isinstance(one, Exception):
                    raise one
                clusters.add(number, ranked[number].ranking.order, one.columns)
                published[number] = replace(one, columns={})
                self.progress(len(published), len(bands))
        done, said = [], set(self.warnings)
        for number, band in enumerate(bands):
            one = published[number]
            self.warnings += (f"band {band.edges.low}: {w}" for w in one.warnings if w not in said)
            done.append((band, one.summary, one.levels))
        flag_disturbed(done, self.folder.settings)
        return sorted([*(row for _, row, _ in done), *self.failed_bands], key=lambda r: r.freq_min)

    def _run(self, what: str, task: Callable[..., Any], items: list[Any], total: int) -> list[Any]:
        """The outcome of each of `items`, which are those of `total` not done before."""
        before = total - len(items)
        if before:
            self.notes.append(f"{before:,} of {total:,} {what} were done by an earlier run")
        work: Task = partial(task, self.folder)
        outcomes: dict[int, Any] = {}
        with closing(self.workers.run(work, items)) as finishing:
            self.progress(before, total)
            for place, outcome in finishing:
                outcomes[place] = outcome
                if (
                    not before
                    and len(outcomes) == min(total, _ENOUGH_TO_GIVE_UP)
                    and all(isinstance(one, ParameterError) for one in outcomes.values())
                ):
                    raise outcome
                self.progress(before + len(outcomes), total)
        return [outcomes[place] for place in range(len(items))]

    def _fail(self, what: str, error: Exception, stored_name: str | None = None) -> None:
        """A file is named by its whole path, for whoever must mend it."""
        message = str(error).replace(stored_name or what, what, 1)
        message = message if what in message else f"{what}: {message}"
        self.failures.append(
            Failure(what=what, message=message, bad_input=isinstance(error, InputError))
        )


def _write(summary: SurveySummary, clusters: SortedRows, catalogue: Path) -> None:
    metadata = {
        "schema_version": summary.schema_version,
        "complete": summary.complete,
        **summary.settings.model_dump(mode="json"),
        "provenance": {"version": __version__},
    }
    write_blocks(clusters, metadata, catalogue)
    bands = {
        name: [getattr(row, name) for row in summary.bands] for name in BandSummary.model_fields
    }
    write_table(bands, metadata, catalogue.with_name("bands.csv"))
    with atomic_write(catalogue.with_name("summary.json")) as stream:
        stream.write(summary.model_dump_json(indent=1).encode())
