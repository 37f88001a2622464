"""Requests that are repeated while the service is busy or away, and its errors as exceptions."""

import logging
import random
import re
import time
from collections.abc import Iterator
from email.utils import parsedate_to_datetime
from typing import IO, Any

import httpx
from pydantic import ValidationError

from cwcluster.client.proxies import transport_to
from cwcluster_schemas.dialects import as_keywords
from cwcluster_schemas.errors import (
    CwclusterError,
    Fault,
    InputError,
    ParameterError,
    Problem,
    shorten,
)
from cwcluster_schemas.jobs import ServiceError

RETRYABLE_STATUSES = (408, 429, 502, 503, 504)
_FIRST_DELAY, _LONGEST_DELAY = 0.25, 15.0
# A service that has never answered is more likely a wrong address than a restart.
_PATIENCE_AT_FIRST = 15.0

_log = logging.getLogger(__name__)


class Connection:
    def __init__(self, url: str, token: str | None, patience: float) -> None:
        try:
            address = httpx.URL(url)
        except httpx.InvalidURL:
            address = httpx.URL()
        if address.scheme not in ("http", "https") or not address.host or address.userinfo:
            raise InputError("server: should be like http://HOST:PORT or https://HOST")
        token = (token or "").strip()
        if not re.fullmatch(r"[!-~]*", token):
            raise InputError("token: holds characters that no token has")
        self._url, self._patience, self._has_answered = shorten(url, 200), patience, False
        self._http = httpx.Client(
            base_url=address,
            headers={"Authorization": f"Bearer {token}"} if token else {},
            timeout=httpx.Timeout(60, connect=10),
            transport=transport_to(address),
        )

    def request(
        self,
        method: str,
        path: str,
        body: IO[bytes] | None = None,
        into: IO[bytes] | None = None,
        **options: Any,
    ) -> httpx.Response:
        """Only for requests that do no harm when repeated. `into` takes a good answer's body."""
        delay, waited = _FIRST_DELAY, 0.0
        while True:
            started, asked = time.monotonic(), 0.0
            try:
                content = _from_start(body) if body else None
                with self._http.stream(method, path, content=content, **options) as answer:
                    _receive(answer, into if answer.is_success else None)
            except httpx.RequestError as cause:
                error: CwclusterError = ServiceError(f"cannot reach {self._url}: {cause}")
                if "[SSL" in str(cause) and "EOF" not in str(cause):
                    raise error from None
            else:
                self._has_answered = True
                if answer.is_success:
                    return answer
                error, asked = error_from(_problem(answer)), _retry_after(answer)
                if answer.status_code not in RETRYABLE_STATUSES:
                    raise error
            # The first failure starts the clock, however long its upload took.
            waited += time.monotonic() - started if waited else 0.0
            pause = asked + delay * random.uniform(0.5, 1)
            most = self._patience if self._has_answered else min(self._patience, _PATIENCE_AT_FIRST)
            if waited + pause > most:
                raise error
            if not waited:
                _log.warning("%s; trying again for up to %g s", error, most)
            time.sleep(pause)
            delay, waited = min(2 * delay, _LONGEST_DELAY), waited + pause

    def close(self) -> None:
        self._http.close()


def error_from(problem: Problem) -> CwclusterError:
    """The exception that the same fault raises in a local run."""
    detail, faults = shorten(as_keywords(problem.detail), 4000), problem.errors
    faults = [Fault(field=one.field, message=as_keywords(one.message)) for one in faults]
    if problem.status not in (413, 422):
        hint = " (the client reads CWCLUSTER_TOKEN)" * (problem.status == 401)
        return ServiceError(detail + hint, problem.status, faults)
    if faults and all(fault.field.startswith("parameters.") for fault in faults):
        own = [Fault(field=f.field.partition(".")[2], message=f.message) for f in faults]
        return ParameterError(detail, own)
    return InputError(detail, faults)


def _problem(answer: httpx.Response) -> Problem:
    try:
        return Problem.model_validate_json(answer.content)
    except ValidationError:
        detail = f"{answer.url} answered {answer.status_code} {answer.reason_phrase}"
        return Problem(title=answer.reason_phrase, status=answer.status_code, detail=detail)


def _retry_after(answer: httpx.Response) -> float:
    """Seconds, from either of the header's two forms."""
    text = answer.headers.get("retry-after", "0")
    try:
        if text.isdigit():
            return float(text)
        return max(float(parsedate_to_datetime(text).timestamp()) - time.time(), 0.0)
    except ValueError:
        return 0.0


def _receive(answer: httpx.Response, into: IO[bytes] | None) -> None:
    if into is None:
        answer.read()
        return
    # An earlier try may have broken off.
    into.seek(0)
    into.truncate()
    into.writelines(answer.iter_bytes())


def _from_start(body: IO[bytes]) -> Iterator[bytes]:
    body.seek(0)
    while block := body.read(1 << 18):
        yield block
