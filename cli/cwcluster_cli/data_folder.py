"""A service's data folder, as its operator's commands open it."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cwcluster_schemas.errors import CwclusterError, InputError
from cwcluster_schemas.limits import Limits
from cwcluster_service.storage.database import FILE_NAME, Database

if TYPE_CHECKING:
    from cwcluster_service.storage.jobs import JobStore

DataDir = Annotated[
    Path, typer.Option(envvar="CWCLUSTER_DATA_DIR", help="The service's data folder.")
]


@contextmanager
def opened(data_dir: Path, must_exist: bool = True) -> Iterator[Database]:
    if must_exist and not (data_dir / FILE_NAME).exists():
        raise InputError(f"{data_dir}: not a service's data folder; give --data-dir")
    try:
        with closing(Database(data_dir)) as database:
            yield database
    except sqlite3.Error as error:
        raise CwclusterError(f"{data_dir / FILE_NAME}: {error}") from error


@contextmanager
def jobs_in(data_dir: Path) -> Iterator["JobStore"]:
    from cwcluster_service.storage.folder import DataFolder
    from cwcluster_service.storage.jobs import JobStore

    with opened(data_dir) as database:
        store = JobStore(database, DataFolder(data_dir), Limits())
        store.measure_old_jobs()
        yield store


def when(seconds: float | None) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(seconds)) if seconds else "-"
