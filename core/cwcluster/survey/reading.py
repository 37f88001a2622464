"""What a later step starts from: a result's file, a stage's folder, or a whole survey."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from cwcluster.formats.readers.joining import at_most
from cwcluster.formats.writers.cluster_table import clusters_from
from cwcluster.formats.writers.files import read_result, read_table
from cwcluster_schemas.errors import InputError
from cwcluster_schemas.results import ASSUMED_EPOCH, BandUsed, Cluster, Result, with_clusters
from cwcluster_schemas.survey import SurveySummary

STAGE_RESULT, STAGE_CUT, STAGE_LOCK = "result.json", "cut.json", "stage.lock"
_CATALOGUES = ("catalogue.csv", "catalogue.parquet", "catalogue.fits")


def read_source(path: Path, top: int | None = None) -> Result:
    """Of a survey, only the `top` best clusters are loaded."""
    found = open_source(path)
    return found.as_result(top) if isinstance(found, Survey) else found


def open_source(path: Path) -> "Result | Survey":
    if (path / STAGE_LOCK).exists():
        return read_result(path / STAGE_RESULT)
    return Survey.at(path) if path.is_dir() or _is_catalogue(path) else read_result(path)


def read_cut(path: Path) -> list[Cluster]:
    """What a stage cut, if `path` is its folder or its result in there."""
    folder = path.parent if path.name == STAGE_RESULT else path
    is_there = (folder / STAGE_LOCK).exists() and (folder / STAGE_CUT).is_file()
    return read_result(folder / STAGE_CUT).clusters if is_there else []


def is_source(path: Path) -> bool:
    """Whether cwcluster wrote this, as opposed to a search."""
    if path.is_dir():
        return any(
            (path / name).exists() for name in (STAGE_LOCK, "work/survey.lock", *_CATALOGUES)
        )
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        if stream.read(64).lstrip(b"\xef\xbb\xbf{ \r\n").startswith(b'"schema_version"'):
            return True
    # A table of labelled rows has a result's metadata, but holds candidates.
    return {"occupants", "both_hemispheres"} <= _head(path, "occupants", "both_hemispheres")[
        0
    ].keys()


def _is_catalogue(path: Path) -> bool:
    if path.suffix.lower() == ".json":
        return False
    columns, metadata = _head(path, "band", "id")
    return len(columns) == 2 and "band_width" in metadata


def _head(path: Path, *names: str) -> tuple[dict[str, Any], dict[str, Any]]:
    try:
        return read_table(path, names, 0) if path.is_file() else ({}, {})
    except InputError:
        return {}, {}


@dataclass(frozen=True)
class Survey:
    """The catalogue gives the order, and the bands' results the clusters themselves."""

    catalogue: Path
    summary: SurveySummary

    @classmethod
    def at(cls, path: Path) -> "Survey":
        folder = path if path.is_dir() else path.parent
        catalogues = [folder / name for name in _CATALOGUES] if path.is_dir() else [path]
        catalogue = next((one for one in catalogues if one.is_file()), None)
        if catalogue and (summary := folder / "summary.json").is_file():
            try:
                return cls(catalogue, SurveySummary.model_validate_json(summary.read_bytes()))
            except ValidationError:
                raise InputError(f"{summary}: is damaged; run the survey again") from None
        if (folder / "work" / "survey.lock").exists():
            raise InputError(f"{folder}: the survey has not finished; run it again to resume")
        if path.is_dir():
            raise InputError(f"{path}: is the folder of neither a survey nor a stage")
        raise InputError(
            f"{path}: a catalogue needs its survey's summary.json and results/ beside it"
        )

    def as_result(self, top: int | None) -> Result:
        """A cluster's id is its row in the catalogue, from 0."""
        clusters, bands = self._best(top)
        summary, first = self.summary, bands[0][1]
        done = [band for band in summary.bands if band.state == "done"]
        counts = {
            "rows": sum(file.rows for file in summary.provenance.inputs),
            "candidates": sum(band.candidates or 0 for band in done),
            "seeds": sum(band.seeds or 0 for band in done),
            "duplicates": 0,
            "clusters": summary.clusters,
            "dropped_clusters": 0,
        }
        ends = defaultdict[str, list[float]](list)
        for _, result in bands:
            for name, span in result.ranges.items():
                ends[name] += span
        if ends:
            ends["freq"] += done[0].freq_min, done[-1].freq_max
        failed = [f"the survey is incomplete: {failure.message}" for failure in summary.failures]
        assumed = [note for note in first.notes if note.endswith(ASSUMED_EPOCH)]
        return with_clusters(
            first.model_copy(update={"counts": first.counts.model_copy(update=counts)}),
            clusters,
            bands=_with_own_parameters(bands),
            complete=summary.complete,
            elapsed_seconds=sum(band.elapsed_seconds or 0 for band in done),
            warnings=at_most([*failed, *summary.warnings]),
            notes=list(dict.fromkeys([*summary.notes, *assumed])),
            provenance=summary.provenance.model_copy(update={"steps": ["survey"]}),
            ranges={name: (min(values), max(values)) for name, values in ends.items()},
        )

    def as_listed(self, top: int) -> Result:
        """Like `as_result`, but from the catalogue alone: quick, and only good for showing."""
        columns, _ = read_table(self.catalogue, None, top)
        peaks = [None if freq is None else 0 for freq in columns.get("second_peak_freq", ())]
        places = {"seed_index": columns.get("row", ()), "second_peak_index": peaks}
        try:
            clusters = [Cluster.model_validate(one) for one in clusters_from(columns | places)]
        except ValueError:
            raise InputError(f"{self.catalogue}: is damaged; run the survey again") from None
        return with_clusters(self.as_result(1), clusters)

    def _best(self, top: int | None) -> tuple[list[Cluster], list[tuple[BandUsed, Result]]]:
        """The clusters in order, and each of their bands, by rising frequency and emptied."""
        columns, _ = read_table(self.catalogue, ("band", "id", "freq"), top)
        if len(columns) < 3:
            raise InputError(f"{self.catalogue}: lacks one of the columns band, id and freq")
        rows_of = defaultdict[float, list[int]](list)
        for row, low in enumerate(columns["band"]):
            rows_of[low].append(row)
        done = {band.freq_min: band for band in self.summary.bands if band.result}
        if not done:
            raise InputError(f"{self.catalogue.parent}: no band of the survey was clustered")
        if unknown := [rows[0] for low, rows in rows_of.items() if low not in done]:
            raise self._foreign(unknown[0])
        clusters, bands = {}, []
        for low in sorted(rows_of) or [min(done)]:
            result = read_result(self.catalogue.parent / str(done[low].result))
            by_id = {one.id: one for one in result.clusters}
            for row in rows_of[low]:
                one = by_id.get(columns["id"][row])
                if one is None or one.seed.freq != columns["freq"][row]:
                    raise self._foreign(row)
                clusters[row] = one
            # A seed may lie a little below its band.
            start = min([low, *(clusters[row].seed.freq for row in rows_of[low])])
            result.clusters, result.provenance.inputs = [], []
            bands.append((BandUsed(freq=(start, done[low].freq_max), parameters={}), result))
        return [clusters[row] for row in sorted(clusters)], bands

    def _foreign(self, row: int) -> InputError:
        return InputError(f"{self.catalogue}: row {row} is no cluster of the results beside it")


def _with_own_parameters(bands: list[tuple[BandUsed, Result]]) -> list[BandUsed]:
    first = bands[0][1].parameters
    own = [{n: v for n, v in result.parameters if isinstance(v, float)} for _, result in bands]
    differing = {n for values in own for n, value in values.items() if value != getattr(first, n)}
    return [
        BandUsed(freq=band.freq, parameters={n: v for n, v in values.items() if n in differing})
        for (band, _), values in zip(bands, own, strict=True)
    ]
