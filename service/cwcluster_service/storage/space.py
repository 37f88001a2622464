"""Keep each owner within a quota, and everybody off the last of the disk."""

import threading
from collections import Counter
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from pathlib import Path

from cwcluster_schemas.jobs import ServiceError
from cwcluster_service.problems import DISK_FULL, Room
from cwcluster_service.settings import Settings
from cwcluster_service.storage.folder import DataFolder


@dataclass(eq=False)
class Workspace:
    """A scratch folder for one request that needs a worker."""

    owner: str
    path: Path
    received: int = 0


class Space:
    def __init__(self, folder: DataFolder, settings: Settings) -> None:
        self._folder, self._settings = folder, settings
        self.open_requests = Counter[str]()
        self._received, self._counting = Counter[str](), threading.Lock()

    @asynccontextmanager
    async def workspace(self, owner: str) -> AsyncIterator[Workspace]:
        most = self._settings.max_open_requests
        if self.open_requests[owner] >= most:
            message = f"you have {most} requests under way, the limit (max_open_requests)"
            raise ServiceError(message, 429)
        self.open_requests[owner] += 1
        workspace = Workspace(owner, Path())
        try:
            async with self._folder.scratch() as workspace.path:
                yield workspace
        finally:
            self.open_requests[owner] -= 1
            with self._counting:
                self._received[owner] -= workspace.received

    def room(self) -> Room:
        """For what one request brings."""
        free = self._folder.free_bytes() - self._settings.min_free_bytes
        if free < (quota := self._settings.max_stored_bytes):
            return Room(free, DISK_FULL)
        return Room(quota, f"this alone is over your disk quota of {quota:,} (max_stored_bytes)")

    def receive(self, workspace: Workspace, size: int) -> None:
        """An owner's uploads that are not yet checked have a quota of their own."""
        self.check_disk(size)
        with self._counting:
            workspace.received += size
            self._received[workspace.owner] += size
            together = self._received[workspace.owner]
        if together > self._settings.max_stored_bytes:
            self.room().check(workspace.received)
            message = "your uploads under way are over your disk quota (max_stored_bytes)"
            raise ServiceError(message, 429)

    def check_disk(self, needed: int = 0) -> None:
        if self._folder.free_bytes() < self._settings.min_free_bytes + needed:
            raise ServiceError(DISK_FULL, 507)
