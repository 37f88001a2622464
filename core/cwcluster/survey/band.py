"""A band's two tasks: a first look at its rows, and clustering them with what the others showed."""

import json
import time
from collections.abc import Sequence
from dataclasses import astuple, dataclass, field, replace
from pathlib import Path

import numpy as np
from pydantic_core import to_json

from cwcluster.backends.selection import repeated
from cwcluster.methods.by_band import Part
from cwcluster.methods.edges import Contested, EdgeView
from cwcluster.methods.noise.profile import Profile, profile_of
from cwcluster.methods.noise.sharing import Noise, share_noise
from cwcluster.methods.settling import settle
from cwcluster.model.bands import Band
from cwcluster.model.points import select_points
from cwcluster.model.settled import TimeFit
from cwcluster.pipeline import cluster_band
from cwcluster.support.arrays import Ints, Mask
from cwcluster.support.cores import within_share
from cwcluster.support.files import atomic_write
from cwcluster.survey.folder import Folder, digest
from cwcluster.survey.spool import Spooled, gather
from cwcluster.vetting.cuts import apply_cuts
from cwcluster.vetting.outcome import as_result
from cwcluster.vetting.ranking import BandScores
from cwcluster.vetting.second_peaks import mark_second_peaks
from cwcluster_schemas.provenance import InputFile
from cwcluster_schemas.results import Result


@dataclass(frozen=True)
class SurveyBand:
    edges: Band
    files: list[Spooled]
    """Those with rows in the band or its overlaps."""
    fit: TimeFit = field(default_factory=TimeFit)
    """That of the whole search, without its warnings."""
    noise: Noise = field(default_factory=Noise)
    """Known once every band has had its first look."""
    among: int = 1
    """How many bands the survey has."""

    @property
    def inputs(self) -> list[InputFile]:
        return [table for file in self.files for table in file.inputs]

    def profile_path(self, folder: Folder) -> Path:
        """Named after the inputs' checksums, so that work on other inputs is never found."""
        checksums = [(table.name, table.sha256) for table in self.inputs]
        inputs = digest([astuple(self.edges), astuple(self.fit), checksums])
        return folder.work / "bands" / f"{self.edges.name}-{inputs}.json"

    def path(self, folder: Folder) -> Path:
        """Also named after the noise, which other bands' files can change."""
        return self.profile_path(folder).with_suffix(f".{digest(to_json(self.noise).decode())}.npz")


@dataclass(frozen=True, eq=False)
class Clustered:
    """Of every cluster in a band's view, before any cut."""

    scores: BandScores
    is_kept: Mask
    """By the cuts. Only those are in the band's result."""
    lower: EdgeView
    upper: EdgeView
    candidates: int
    seeds: int


def look_at_band(folder: Folder, band: SurveyBand) -> None:
    part, _ = load_band(folder, band)
    with within_share():
        profile = profile_of(select_points(part.batch, part.settled.parameters), part.settled)
    with atomic_write(band.profile_path(folder)) as stream:
        stream.write(profile.model_dump_json().encode())


def with_shared_noise(folder: Folder, bands: Sequence[SurveyBand]) -> list[SurveyBand]:
    """Once each has had its first look."""
    profiles = [Profile.model_validate_json(b.profile_path(folder).read_bytes()) for b in bands]
    noises = share_noise([band.edges for band in bands], profiles)
    return [
        replace(band, noise=noise, among=len(bands))
        for band, noise in zip(bands, noises, strict=True)
    ]


def cluster_and_store(folder: Folder, band: SurveyBand) -> None:
    """The steps of `cluster_candidates` that need no other band."""
    given, (part, origins) = folder.settings.parameters, load_band(folder, band)
    started, part = time.perf_counter(), part.knowing(band.noise, given)
    c, p = part.batch, part.settled.parameters
    points = select_points(c, p)
    with within_share(), repeated(band.among):
        done = cluster_band(part, points)
    found = done.found.clusters
    mark_second_peaks(found, c, part.settled)
    kept, warnings = apply_cuts(found, c, p)
    result = as_result(found, kept, [done], points, part.settled, given)
    result.warnings += warnings
    result.labels, result.elapsed_seconds = [], time.perf_counter() - started
    for one in result.clusters:
        for row in filter(None, (one.seed, one.second_peak)):
            row.index = int(origins[row.index])
    own, scores = c.statistic[band.edges.owns(c.freq)], BandScores.of(part, found)
    with atomic_write(band.path(folder)) as stream:
        np.savez_compressed(
            stream,
            result=np.bytes_(result.model_dump_json().encode()),
            contested=np.bytes_(json.dumps([done.lower.clusters, done.upper.clusters])),
            lower=done.lower.labels,
            upper=done.upper.labels,
            scores=scores.scores,
            is_line=scores.is_line,
            is_saturated=scores.is_saturated,
            is_kept=np.isin([one.seed for one in found], [one.seed for one in kept]),
            counts=np.array([len(own), np.sum(own >= points.seed_threshold)]),
        )


def read_clustered(folder: Folder, band: SurveyBand) -> Clustered:
    with np.load(band.path(folder)) as stored:
        lower, upper = (
            EdgeView(stored[side], [Contested(*fields) for fields in clusters])
            for side, clusters in zip(
                ("lower", "upper"), json.loads(stored["contested"].item()), strict=True
            )
        )
        scores = BandScores(
            band.edges,
            band.noise,
            stored["scores"],
            stored["is_line"],
            bool(stored["is_saturated"]),
        )
        return Clustered(scores, stored["is_kept"], lower, upper, *stored["counts"].tolist())


def read_band_result(folder: Folder, band: SurveyBand) -> Result:
    """Without labels, and not yet ranked. A seed's index counts the rows of the inputs."""
    with np.load(band.path(folder)) as stored:
        return Result.model_validate_json(stored["result"].item())


def load_band(folder: Folder, band: SurveyBand) -> tuple[Part, Ints]:
    """With each candidate's row among all the rows of the inputs."""
    folder.check_reachable()
    candidates, origins = gather(folder, band.edges, band.files)
    candidates = replace(candidates, inputs=tuple(band.inputs))
    settled = settle(folder.settings.parameters, candidates, band.fit)
    return Part(band.edges, candidates, None, settled), origins
