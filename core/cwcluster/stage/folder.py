"""A stage's folder: Weave's set-up, the submit file, and each job's output and log."""

import hashlib
import json
import re
import shutil
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from cwcluster.model.epochs import fixed_notation
from cwcluster.stage import weave
from cwcluster.stage.weave import JOBS, SEGMENTS, SETUP, SFTS, Job, Output, Setup
from cwcluster.support.files import atomic_write, exclusive_lock, move_durably
from cwcluster.survey.reading import STAGE_CUT, STAGE_LOCK, STAGE_RESULT
from cwcluster_schemas.errors import CwclusterError, InputError, shorten

SUBMIT = "weave.sub"

_SETTINGS, _SETUP_LOG = "stage.json", "setup.log"
_OURS = (_SETTINGS, SETUP, SEGMENTS, SFTS, JOBS, SUBMIT, STAGE_RESULT, STAGE_CUT)
_COMPLAINT = re.compile(r"^(?:XLAL Error - .*?\): |ERROR:? |(?=ended with exit code))(.+)", re.M)


@dataclass(frozen=True)
class Folder:
    path: Path
    setup: Setup

    @contextmanager
    def opened(self, restart: bool) -> Iterator[None]:
        """Take the folder for this run, and make what the jobs share."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path}: is a file; name a folder")
        if not (self.path / STAGE_LOCK).exists():
            for path in (self.path / name for name in _OURS):
                if path.exists():
                    raise InputError(f"{path}: is not a stage's, and would be overwritten")
        self.path.mkdir(parents=True, exist_ok=True)
        taken = InputError(f"{self.path}: another stage is running there")
        with exclusive_lock(self.path / STAGE_LOCK, taken):
            before = self._settings()
            self._keep_or_discard_jobs(before, restart)
            self._link_sfts()
            if restart or before != self._settings_now():
                self._set_up()
            yield

    def _settings(self) -> dict[str, object]:
        with suppress(OSError, ValueError, TypeError):
            return dict(json.loads((self.path / _SETTINGS).read_bytes()))
        return {}

    def _settings_now(self) -> dict[str, object]:
        setup = self.path / SETUP
        checksum = hashlib.sha256(setup.read_bytes()).hexdigest() if setup.is_file() else None
        return {"schema_version": 1, **self.setup.identity, SETUP: checksum}

    def _keep_or_discard_jobs(self, before: dict[str, object], restart: bool) -> None:
        jobs = self.path / JOBS
        changed = [
            name for name, now in self.setup.identity.items() if before.get(name, now) != now
        ]
        if changed and not restart and any(jobs.glob("*.fits")):
            raise InputError(
                f"{self.path}: its jobs were made with another set-up ({', '.join(changed)}). "
                "Name another folder, or discard them with `restart=True`"
            )
        if changed or restart:
            for name in STAGE_RESULT, STAGE_CUT:
                (self.path / name).unlink(missing_ok=True)
            shutil.rmtree(jobs, ignore_errors=True)
        jobs.mkdir(exist_ok=True)

    def _link_sfts(self) -> None:
        """LALSuite would take a name's semicolons and brackets for a pattern."""
        links = self.path / SFTS
        links.mkdir(exist_ok=True)
        wanted = {links / f"{i}.sft": file for i, file in enumerate(self.setup.sfts.files)}
        # Links that are right stay, since jobs may be reading them.
        for link in links.iterdir():
            if link.is_symlink() and wanted.get(link) != link.readlink():
                link.unlink()
        for link, file in wanted.items():
            if not link.is_symlink():
                link.symlink_to(file)

    def _set_up(self) -> None:
        segments = self.setup.observation.segments
        self._write(SEGMENTS, [" ".join(map(fixed_notation, one)) for one in segments])
        partial = f"partial-{SETUP}"
        program = weave.find_program("lalpulsar_WeaveSetup")
        command = [program, *self.setup.setup_arguments, f"--output-file={partial}"]
        if run_logged((self.path, command, _SETUP_LOG)):
            hint = "" if self.setup.ephemerides else ". It may need `ephemerides`"
            failure = self._failure(_SETUP_LOG)
            raise CwclusterError(f"lalpulsar_WeaveSetup {failure} ({self.path / _SETUP_LOG}){hint}")
        move_durably(self.path / partial, self.path / SETUP)
        self._write(_SETTINGS, [json.dumps(self._settings_now(), indent=2)])

    def outcome(self, job: Job) -> Output | str:
        """Its output, or why there is none."""
        if (self.path / job.output).exists():
            try:
                return weave.read_output(self.path, job, self.setup)
            except InputError as error:
                return str(error)
        if not (self.path / job.log).exists():
            return "it has not run"
        if failure := self._failure(job.log):
            return f"it {failure}"
        return "its output is missing: it is still running, or was stopped"

    def _failure(self, log: str) -> str | None:
        found = _COMPLAINT.search((self.path / log).read_text(errors="replace"))
        return found and f"failed: {shorten(found[1], 300)}"

    def write_submit_file(self, jobs: Sequence[Job]) -> None:
        """For the jobs that are left, so that submitting it again repeats nothing."""
        shared = " ".join(self.setup.search_arguments)
        rows = [" ".join([job.name, *job.own_arguments]) for job in jobs]
        # Collecting a finished stage needs no LALSuite.
        program = weave.find_program("lalpulsar_Weave") if jobs else "lalpulsar_Weave"
        lines = [
            "# Written by cwcluster. The machines must share this folder and the SFTs.",
            f"executable = {_for_condor(program)}",
            f"initialdir = {_for_condor(str(self.path.resolve()))}/.",
            f'arguments = "{shared} $(ranges) --output-file={JOBS}/$(name).fits"',
            f"output = {JOBS}/$(name).out",
            f"error = {JOBS}/$(name).log",
            "log = condor.log",
            "transfer_executable = false",
            "should_transfer_files = no",
            "request_cpus = 1",
            "request_memory = 2GB",
            *(["queue name, ranges from (", *rows, ")"] if jobs else ["queue 0"]),
        ]
        self._write(SUBMIT, lines)

    def _write(self, name: str, lines: Sequence[str]) -> None:
        with atomic_write(self.path / name) as stream:
            stream.write("".join(f"{line}\n" for line in lines).encode(errors="surrogateescape"))


def has_started(folder: Path) -> bool:
    """Whether any job has left an output or a log."""
    return any((folder / JOBS).iterdir())


def _for_condor(path: str) -> str:
    if re.search(r"[\r\n]", path):
        raise InputError(
            f"{shorten(path, 500)}: a submit file cannot name a path with a line break"
        )
    return path.replace("$", "$(DOLLAR)")


def run_logged(task: tuple[Path, list[str], str]) -> int:
    """Run a command in a folder, with its messages in a log there. Returns its exit code."""
    folder, command, log = task
    with (folder / log).open("wb", buffering=0) as stream:
        code = subprocess.call(
            command, cwd=folder, stdin=subprocess.DEVNULL, stdout=stream, stderr=stream
        )
        if code:
            stream.write(f"\nended with exit code {code}\n".encode())
    return code
