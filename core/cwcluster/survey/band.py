"""Cluster one band with its overlaps, and keep what the catalogue will need."""

import json
from dataclasses import astuple, dataclass, replace
from pathlib import Path

import numpy as np

from cwcluster.methods.edges import Contested, EdgeView, view_edges
from cwcluster.methods.interface import RawCluster
from cwcluster.model.bands import Band
from cwcluster.pipeline import cluster_candidates
from cwcluster.support.files import atomic_write
from cwcluster.survey.folder import Folder, digest
from cwcluster.survey.spool import Spooled, gather
from cwcluster_schemas.provenance import InputFile
from cwcluster_schemas.results import Result


@dataclass(frozen=True)
class SurveyBand:
    edges: Band
    files: list[Spooled]
    """Those with rows in the band or its overlaps."""

    @property
    def inputs(self) -> list[InputFile]:
        return [table for file in self.files for table in file.inputs]

    def path(self, folder: Folder) -> Path:
        """Named after the inputs' checksums, so that work on other inputs is never found."""
        inputs = digest([astuple(self.edges), *((t.name, t.sha256) for t in self.inputs)])
        return folder.work / "bands" / f"{self.edges.name}-{inputs}.npz"


@dataclass(frozen=True, eq=False)
class Clustered:
    result: Result
    """With every cluster in view and no labels. A seed's index counts the rows of the inputs."""
    lower: EdgeView
    upper: EdgeView
    candidates: int
    seeds: int


def cluster_band(folder: Folder, band: SurveyBand) -> None:
    folder.check_reachable()
    parameters = folder.settings.parameters
    candidates, origins = gather(folder, band.edges, band.files)
    candidates = replace(candidates, inputs=tuple(band.inputs))
    result = cluster_candidates(candidates, parameters, is_one_band=True)
    threshold, labels = result.parameters.require("seed_threshold"), np.array(result.labels, int)
    found = [
        RawCluster(one.seed.index, np.flatnonzero(labels == one.id), one.score)
        for one in result.clusters
    ]
    lower, upper = view_edges(band.edges, candidates, found, threshold)
    result.labels = []
    for one in result.clusters:
        for row in filter(None, (one.seed, one.second_peak)):
            row.index = int(origins[row.index])
    own = candidates.statistic[band.edges.owns(candidates.freq)]
    with atomic_write(band.path(folder)) as stream:
        np.savez_compressed(
            stream,
            result=np.bytes_(result.model_dump_json().encode()),
            contested=np.bytes_(json.dumps([lower.clusters, upper.clusters])),
            lower=lower.labels,
            upper=upper.labels,
            counts=np.array([len(own), np.sum(own >= threshold)]),
        )


def read_band(folder: Folder, band: SurveyBand) -> Clustered:
    with np.load(band.path(folder)) as stored:
        lower, upper = (
            EdgeView(stored[side], [Contested(*fields) for fields in clusters])
            for side, clusters in zip(
                ("lower", "upper"), json.loads(stored["contested"].item()), strict=True
            )
        )
        result = Result.model_validate_json(stored["result"].item())
        return Clustered(result, lower, upper, *stored["counts"].tolist())
