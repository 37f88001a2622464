"""The client's public face."""

import os
import re
import secrets
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, Self, TypeVar

import httpx
from pydantic import BaseModel, ValidationError

from cwcluster.client.connection import Connection, error_from
from cwcluster.client.upload import write_body
from cwcluster.pipeline import Progress
from cwcluster_schemas.errors import CwclusterError, InputError, shorten
from cwcluster_schemas.files import with_files_read
from cwcluster_schemas.jobs import ACTIVE, Job, JobPage, ServiceError, State
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.results import Result

Model = TypeVar("Model", bound=BaseModel)

# The service reads a batch before it answers, and may have others to read first.
_WHILE_READING = httpx.Timeout(900, connect=10)


class Client:
    """A cwcluster service at `url`. `token` defaults to the variable CWCLUSTER_TOKEN.

    A request that finds the service busy or away is repeated for up to `patience` seconds.
    Bad or oversized input raises `InputError`, and every other failure `ServiceError`.
    """

    def __init__(self, url: str, token: str | None = None, *, patience: float = 300) -> None:
        self._connection = Connection(url, token or os.getenv("CWCLUSTER_TOKEN"), patience)

    def cluster(
        self, candidates: Any, *, progress: Progress | None = None, **parameters: Any
    ) -> Result:
        """As `cwcluster.cluster`, through a job. Ctrl-C cancels the job."""
        job = self.submit(candidates, **parameters)
        try:
            return self.result(job.id, progress=progress)
        except KeyboardInterrupt:
            with suppress(CwclusterError):
                self.cancel(job.id)
            raise
        except ServiceError as error:
            raise ServiceError(f"job {job.id}: {error}", error.status, error.faults) from None

    def submit(
        self, candidates: Any, *, idempotency_key: str | None = None, **parameters: Any
    ) -> Job:
        """Queue a job without waiting for it. The same key and input give the same job."""
        key = secrets.token_hex(16) if idempotency_key is None else idempotency_key
        if not re.fullmatch(r"[!-~]{1,255}", key):
            raise InputError("idempotency_key: should be 1 to 255 ASCII characters, without spaces")
        with tempfile.TemporaryFile() as body:
            headers = write_body(candidates, Parameters.parse(with_files_read(parameters)), body)
            headers["Idempotency-Key"] = key
            return self._ask(
                Job, "POST", "/v1/jobs", body=body, headers=headers, timeout=_WHILE_READING
            )

    def job(self, id: str) -> Job:
        return self._ask(Job, "GET", _path(id))

    def jobs(self, state: State | None = None) -> Iterator[Job]:
        """Your jobs, newest first."""
        query: dict[str, Any] = {"state": state} if state else {}
        while True:
            page = self._ask(JobPage, "GET", "/v1/jobs", params=query)
            yield from page.jobs
            if page.next is None:
                return
            query["before"] = page.next

    def result(self, id: str, *, progress: Progress | None = None) -> Result:
        """Wait for a job to end, and give its result or raise its error."""
        pause = 0.02
        while True:
            job = self.job(id)
            if progress:
                progress(job.progress.done, job.progress.total)
            if job.error:
                raise error_from(job.error)
            if job.state not in ACTIVE:
                return self._ask(Result, "GET", f"{_path(id)}/result")
            time.sleep(pause)
            pause = min(1.3 * pause, 1.0)

    def cancel(self, id: str) -> Job:
        """Stop a job. One that has already ended is left as it is."""
        return self._ask(Job, "DELETE", _path(id), params={"keep": True})

    def remove(self, id: str) -> None:
        """Stop a job, and remove it with its input and result."""
        self.cancel(id)
        try:
            self._connection.request("DELETE", _path(id))
        except ServiceError as error:
            # The first of two tries may have worked.
            if error.status != 404:
                raise

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def _ask(self, model: type[Model], method: str, path: str, **options: Any) -> Model:
        answer = self._connection.request(method, path, **options)
        try:
            return model.model_validate_json(answer.content)
        except ValidationError:
            raise ServiceError(
                f"cannot read the answer of {answer.url}: "
                "it is not a cwcluster service, or it is newer than this client",
                502,
            ) from None


def _path(id: str) -> str:
    if not re.fullmatch(r"[0-9a-f]{32}", id):
        raise InputError(f"'{shorten(id)}' is not a job's id, which has 32 hexadecimal digits")
    return f"/v1/jobs/{id}"
