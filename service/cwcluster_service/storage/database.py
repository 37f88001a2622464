"""The SQLite file that holds jobs and tokens."""

import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cwcluster_schemas.errors import CwclusterError

FILE_NAME = "service.sqlite3"
VERSION = 2
"""Of the tables and of the data folder's layout. Stored as SQLite's user_version."""

_PATIENCE_SECONDS = 30

_SCHEMA = """
CREATE TABLE tokens (
    id TEXT PRIMARY KEY,
    owner TEXT NOT NULL,
    sha256 TEXT NOT NULL UNIQUE,
    created REAL NOT NULL,
    revoked REAL
);
CREATE TABLE jobs (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    owner TEXT NOT NULL,
    idempotency_key TEXT,
    fingerprint TEXT NOT NULL,
    name TEXT NOT NULL,
    rows INTEGER NOT NULL,
    seeds INTEGER NOT NULL,
    state TEXT NOT NULL DEFAULT 'queued',
    failed_attempts INTEGER NOT NULL DEFAULT 0,
    crashes INTEGER NOT NULL DEFAULT 0,
    clusters INTEGER,
    error TEXT,
    created REAL NOT NULL,
    started REAL,
    finished REAL,
    UNIQUE (owner, idempotency_key)
);
CREATE INDEX jobs_by_state ON jobs (state, owner, number);
CREATE INDEX jobs_by_owner ON jobs (owner, number);
CREATE INDEX jobs_by_start ON jobs (owner, started);
CREATE INDEX jobs_by_end ON jobs (finished)
"""
# `position` orders an owner's jobs, and unlike `number` tells nothing of other owners' jobs.
_TO_VERSION_2 = """
ALTER TABLE jobs ADD COLUMN position INTEGER;
ALTER TABLE jobs ADD COLUMN bytes INTEGER;
ALTER TABLE jobs ADD COLUMN remarks TEXT NOT NULL DEFAULT '{}';
CREATE INDEX jobs_by_position ON jobs (owner, position, bytes)
"""
_MIGRATIONS = (_SCHEMA, _TO_VERSION_2)


class Database:
    """One connection that threads take turns on. A commit is on the disk when it returns."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._path = folder / FILE_NAME
        self._path.touch(mode=0o600)
        self._turn = threading.RLock()
        self._connection = sqlite3.connect(
            self._path, timeout=_PATIENCE_SECONDS, isolation_level=None, check_same_thread=False
        )
        self._connection.row_factory = sqlite3.Row
        try:
            self._use_wal()
            self._prepare()
        except (sqlite3.Error, CwclusterError) as error:
            self.close()
            # Late, since it loads the core, which `cwcluster --help` does without.
            from cwcluster_service.storage.folder import doubt_about

            causes = filter(None, (str(error), doubt_about(self._path.parent)))
            raise CwclusterError(f"{self._path}: {'. '.join(causes)}") from error

    def _use_wal(self) -> None:
        """If another process is making the file, this statement fails instead of waiting."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while True:
            try:
                self.run("PRAGMA journal_mode = WAL")
                return
            except sqlite3.Error as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise
                time.sleep(0.05)

    def _prepare(self) -> None:
        self.run("PRAGMA synchronous = FULL")
        with self.transaction():
            version = self.run("PRAGMA user_version")[0][0]
            if not 0 <= version <= VERSION:
                raise CwclusterError(
                    f"has format version {version}, and this release reads up to {VERSION}. "
                    "Upgrade cwcluster, or choose another --data-dir"
                )
            for number, migration in enumerate(_MIGRATIONS[version:], version + 1):
                for statement in *migration.split(";"), f"PRAGMA user_version = {number}":
                    self.run(statement)

    def run(self, statement: str, *values: object) -> list[sqlite3.Row]:
        with self._turn:
            return self._connection.execute(statement, values).fetchall()

    def change(self, statement: str, *values: object) -> bool:
        """Whether any row was changed."""
        with self._turn:
            return self._connection.execute(statement, values).rowcount > 0

    @contextmanager
    def transaction(self) -> Iterator[None]:
        with self._turn, self._connection:
            self._connection.execute("BEGIN IMMEDIATE")
            yield

    def close(self) -> None:
        with self._turn:
            self._connection.close()
