"""A survey's folder: its outputs, and the finished work that a second run takes up."""

import hashlib
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from cwcluster.model.bands import BandGrid
from cwcluster.support.files import atomic_write, exclusive_lock
from cwcluster.support.version import __version__
from cwcluster_schemas.errors import CwclusterError, InputError, shorten
from cwcluster_schemas.survey import SurveySettings

# The summary is removed first and written last, so it marks a finished run.
_OUTPUTS = ("summary.json", "catalogue.csv", "catalogue.fits", "catalogue.parquet", "bands.csv")
_CANNOT_CHANGE_A_RESULT = {"backend", "max_rows", "max_line_length", "max_decompressed_bytes"}
_NO_LOCKS = "the file system has no locks: start no second survey in this folder while one runs"


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:32]


@dataclass(frozen=True)
class Folder:
    path: Path
    settings: SurveySettings

    @property
    def grid(self) -> BandGrid:
        return BandGrid(self.settings.band_width, self.settings.overlap)

    @property
    def results(self) -> Path:
        return self.path / "results"

    @cached_property
    def work(self) -> Path:
        """Named after the settings, so that a straggler from an earlier run cannot write here."""
        return self.path / "work" / digest(self._identity())

    def name_of(self, path: Path) -> str:
        """From the survey's folder, so that the two can move together."""
        return os.path.relpath(path.parent.resolve() / path.name, self.path.resolve())

    def holds(self, path: Path) -> bool:
        """Whether the survey itself writes `path`."""
        real, own = path.resolve(), self.path.resolve()
        return any(real.is_relative_to(own / name) for name in (*_OUTPUTS, "results", "work"))

    @contextmanager
    def opened(self, restart: bool) -> Iterator[list[str]]:
        """Take the folder for this run, and check its work's settings. Yields warnings."""
        work = self.work.parent
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path}: is a file; name a folder")
        if not (work / "survey.lock").exists():
            for path in (self.path / name for name in (*_OUTPUTS, "results", "work")):
                if path.is_file() or any(path.glob("*")):
                    raise InputError(f"{path}: is not a survey's, and would be overwritten")
        work.mkdir(parents=True, exist_ok=True)
        taken = InputError(f"{self.path}: another survey is running there")
        with exclusive_lock(work / "survey.lock", taken) as is_held:
            self._prepare(restart)
            yield [] if is_held else [_NO_LOCKS]

    def check_reachable(self) -> None:
        """On a worker, which may be another machine with another installation."""
        if not self._settings_path.exists():
            raise CwclusterError(
                f"the worker cannot see {self.path}; it needs a shared file system"
            )
        if (version := json.loads(self._settings_path.read_bytes())["version"]) != __version__:
            raise CwclusterError(f"the worker has cwcluster {__version__}, not {version}")

    def remove_outputs(self) -> None:
        for path in (*(self.path / name for name in _OUTPUTS), *self.results.glob("*.json")):
            path.unlink(missing_ok=True)

    @property
    def _settings_path(self) -> Path:
        return self.work.with_name("settings.json")

    def _identity(self) -> dict[str, Any]:
        settings = self.settings
        return {
            "version": __version__,
            **settings.parameters.model_dump(mode="json", exclude=_CANNOT_CHANGE_A_RESULT),
            **settings.model_dump(include={"band_width", "overlap", "follow_files"}),
        }

    def _prepare(self, restart: bool) -> None:
        work, now = self.work.parent, self._identity()
        if not restart and self._settings_path.exists() and any(work.glob("*/bands/*.npz")):
            before = json.loads(self._settings_path.read_bytes())
            changes = [
                f"{name} was {shorten(before.get(name))}, is {shorten(now.get(name))}"
                for name in before | now
                if before.get(name) != now.get(name)
            ]
            if changes:
                raise InputError(
                    f"{self.path}: holds work done with other settings ({'; '.join(changes)}). "
                    "Name another folder, or discard that work with `restart=True`"
                )
        for old in work.glob("*/"):
            if restart or old != self.work:
                shutil.rmtree(old)
        for folder in self.work / "files", self.work / "bands", self.results:
            folder.mkdir(parents=True, exist_ok=True)
            for left_by_a_kill in folder.glob(".*.partial"):
                left_by_a_kill.unlink(missing_ok=True)
        with atomic_write(self._settings_path) as stream:
            stream.write(json.dumps(now).encode())
