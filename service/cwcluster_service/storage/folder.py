"""The files of the data folder: one folder for each job, and scratch space beside them."""

import re
import secrets
import shutil
from collections.abc import AsyncIterator, Container, Iterator
from contextlib import asynccontextmanager, contextmanager
from pathlib import Path

from starlette.concurrency import run_in_threadpool

from cwcluster.support.files import exclusive_lock, network_file_system, sync
from cwcluster_schemas.errors import CwclusterError

ID_PATTERN = "^[0-9a-f]{32}$"
_ADVICE = "Give a --data-dir on a local disk"


def doubt_about(root: Path) -> str | None:
    if not (kind := network_file_system(root)):
        return None
    return (
        f"{root} is on a network file system ({kind}), where the job database can be damaged, "
        f"above all if two machines open it. {_ADVICE}"
    )


def new_id() -> str:
    return secrets.token_hex(16)


class DataFolder:
    """Workers write only to scratch space, so one that outlives its server can harm nothing."""

    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        self._jobs, self.scratch_root = self.root / "jobs", self.root / "scratch"

    @contextmanager
    def locked(self) -> Iterator[None]:
        """The system releases the lock however the process ends."""
        self.root.mkdir(mode=0o700, parents=True, exist_ok=True)
        taken = CwclusterError(
            f"{self.root} is in use by another server. Stop it, or give another --data-dir"
        )
        with exclusive_lock(self.root / "server.lock", taken) as is_held:
            if not is_held:
                raise CwclusterError(
                    f"{self.root}: its file system has no locks (flock), which keep two servers "
                    f"from ruining one data folder. {_ADVICE}"
                )
            for folder in self._jobs, self.scratch_root:
                folder.mkdir(mode=0o700, exist_ok=True)
            sync(self.root)
            yield

    def tidy(self, job_ids: Container[str]) -> None:
        """Remove what a crash left half made, and nothing that the service did not make."""
        for path in *self.scratch_root.iterdir(), *self._jobs.iterdir():
            if re.match(ID_PATTERN, path.name) and path.name not in job_ids:
                shutil.rmtree(path, ignore_errors=True)

    @asynccontextmanager
    async def scratch(self) -> AsyncIterator[Path]:
        path = self.scratch_root / new_id()
        try:
            await run_in_threadpool(path.mkdir)
            yield path
        finally:
            await run_in_threadpool(shutil.rmtree, path, ignore_errors=True)

    def job(self, job_id: str) -> Path:
        return self._jobs / job_id

    def remove(self, job_id: str) -> None:
        shutil.rmtree(self.job(job_id), ignore_errors=True)

    def bytes_of(self, job_id: str) -> int:
        try:
            return sum(path.stat().st_size for path in self.job(job_id).iterdir())
        except FileNotFoundError:
            return 0

    def free_bytes(self) -> int:
        return shutil.disk_usage(self.root).free
