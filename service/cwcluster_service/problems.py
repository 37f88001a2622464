"""Restate every error as an RFC 9457 problem document."""

import errno
import logging
import sqlite3
from dataclasses import dataclass
from http import HTTPStatus

from cwcluster_schemas.dialects import as_fields
from cwcluster_schemas.errors import (
    MAX_FAULTS_SHOWN,
    BackendError,
    Fault,
    InputError,
    MissingExtraError,
    ParameterError,
    Problem,
    describe,
    shorten,
)
from cwcluster_schemas.jobs import ServiceError
from cwcluster_service.logs import log

DISK_FULL = "the service's disk is full. Remove old jobs, or ask its operator for room"
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Room:
    """The bytes that may be written, and why no more."""

    size: int
    reason: str

    def check(self, size: int) -> None:
        if size > self.size:
            raise ServiceError(self.reason, 507)


def over_limit(what: str, limit: str, value: float, field: str, status: int = 413) -> ServiceError:
    message = f"{what}: this service's limit is {value:,.12g} ({limit})"
    return ServiceError(message, status, [Fault(field=field, message=message)])


def bad(field: str, message: str) -> InputError:
    faults = [Fault(field=field, message=message)]
    return InputError(describe(faults), faults)


def problem_of(error: BaseException) -> Problem:
    """An unexpected error goes to the log, and its text stays out of the answer."""
    known = _as_service_error(error)
    if known is None:
        _log.error("unexpected error", exc_info=error)
        known = ServiceError("the service failed; its log has the cause", 500)
    faults = [
        Fault(field=shorten(fault.field, 200), message=shorten(as_fields(fault.message), 1000))
        for fault in known.faults[:MAX_FAULTS_SHOWN]
    ]
    title, detail = HTTPStatus(known.status).phrase, shorten(as_fields(str(known)), 2000)
    return Problem(title=title, status=known.status, detail=detail, errors=faults)


def log_if_disk_full(problem: Problem, **fields: object) -> None:
    """A spent quota has the same status, but is no matter for the operator."""
    if problem.detail.startswith(DISK_FULL):
        log("disk full", logging.ERROR, **fields)


def _as_service_error(error: BaseException) -> ServiceError | None:
    match error:
        case ServiceError():
            return error
        case ParameterError():
            faults = [Fault(field=f"parameters.{f.field}", message=f.message) for f in error.faults]
            return ServiceError(str(error), 422, faults)
        case InputError():
            return ServiceError(str(error), 422, error.faults)
        case BackendError():
            fault = Fault(field="parameters.backend", message=str(error))
            return ServiceError(str(error), 422, [fault])
        case MissingExtraError():
            return ServiceError(f"on the server, {error}", 422)
        case MemoryError():
            return ServiceError("this batch needs more memory than the service has", 413)
        case OSError() if error.errno in NO_ROOM:
            return ServiceError(DISK_FULL, 507)
        # SQLite reports a spent quota as a failed write.
        case sqlite3.Error(sqlite_errorcode=sqlite3.SQLITE_FULL | sqlite3.SQLITE_IOERR_WRITE):
            return ServiceError(DISK_FULL, 507)
    return None
