"""The client's public face."""

import json
import os
import re
import secrets
import shutil
import tempfile
import time
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, TypeVar, Unpack

import httpx
from pydantic import BaseModel, ValidationError

from cwcluster.client.connection import Connection, error_from
from cwcluster.client.upload import write_body
from cwcluster.formats.keywords import as_options, parse_keywords
from cwcluster.formats.writers.files import RESULT_FORMATS, result_format
from cwcluster.pipeline import Progress
from cwcluster.result import PathLike, Result, announce
from cwcluster.support.files import atomic_write
from cwcluster_schemas.dialects import as_keywords
from cwcluster_schemas.errors import CwclusterError, InputError, shorten, validated
from cwcluster_schemas.files import check_output
from cwcluster_schemas.jobs import ACTIVE, Job, JobPage, ServiceError, State
from cwcluster_schemas.keywords import Keywords
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.reports import MEDIA_TYPES, PANELS, ReportQuery, report_format
from cwcluster_schemas.signatures import takes_parameters

Model = TypeVar("Model", bound=BaseModel)

# The service reads a batch or makes a file before it answers, and may have others to do first.
_WHILE_READING = httpx.Timeout(900, connect=10)


class Client:
    """A cwcluster service. Use it in a `with` block, or call `close`.

    Bad or oversized input raises `InputError`, and every other failure `ServiceError`.

    Parameters
    ----------
    url : str
        Such as https://cluster.example.org/cw.
    token : str, optional
        By default, the variable CWCLUSTER_TOKEN.
    patience : float
        For how many seconds a request is repeated while the service is busy or away.

    Examples
    --------
    >>> with cwcluster.Client(url) as client:
    ...     len(client.cluster("examples/toplist.txt.gz", config="examples/search.toml").clusters)
    165
    """

    def __init__(self, url: str, token: str | None = None, *, patience: float = 300) -> None:
        self._connection = Connection(url, token or os.getenv("CWCLUSTER_TOKEN"), patience)

    @takes_parameters
    def cluster(
        self,
        candidates: Any,
        *,
        config: PathLike | None = None,
        progress: Progress | None = None,
        **parameters: Unpack[Keywords],
    ) -> Result:
        """Submit a job and wait for it. Ctrl-C cancels the job.

        Parameters
        ----------
        candidates, config, progress
            As for `cwcluster.cluster`.
        **parameters
            Likewise.

        Returns
        -------
        Result
            That of a local run.

        Examples
        --------
        >>> client.cluster({"freq": [20.0], "2F": [9.0]}, t_span=1e6, t_coh=1e5).labels
        [0]
        """
        job = self.submit(candidates, config=config, **parameters)
        try:
            return self.result(job.id, progress=progress)
        except KeyboardInterrupt:
            with suppress(CwclusterError):
                self.cancel(job.id)
            raise
        except ServiceError as error:
            raise ServiceError(f"job {job.id}: {error}", error.status, error.faults) from None

    @takes_parameters
    def submit(
        self,
        candidates: Any,
        *,
        config: PathLike | None = None,
        idempotency_key: str | None = None,
        **parameters: Unpack[Keywords],
    ) -> Job:
        """Queue a job without waiting for it.

        Parameters
        ----------
        candidates, config
            As for `cwcluster.cluster`.
        idempotency_key : str, optional
            The same key and input give the same job.
        **parameters
            As for `cwcluster.cluster`.

        Returns
        -------
        Job
            With its `id`, `state` and `notes`.

        Examples
        --------
        >>> client.submit("examples/toplist.txt.gz").rows
        61398
        """
        key = secrets.token_hex(16) if idempotency_key is None else idempotency_key
        if not re.fullmatch(r"[!-~]{1,255}", key):
            raise InputError("idempotency_key: should be 1 to 255 ASCII characters, without spaces")
        parsed = parse_keywords(config, parameters)
        try:
            return self._post(candidates, parsed, key)
        except InputError as error:
            # A service of version 0.2 takes the lists, but not the names of their files.
            if not any(fault.field.endswith("origins") for fault in error.faults):
                raise
        return self._post(candidates, parsed.model_copy(update={"origins": ()}), key)

    def _post(self, candidates: Any, parameters: Parameters, key: str) -> Job:
        with tempfile.TemporaryFile() as body:
            headers = write_body(candidates, parameters, body) | {"Idempotency-Key": key}
            return self._ask(
                Job, "POST", "/v1/jobs", body=body, headers=headers, timeout=_WHILE_READING
            )

    def job(self, id: str) -> Job:
        """Look at a job.

        Parameters
        ----------
        id : str
            From `submit`.

        Returns
        -------
        Job
            With its `state`, `progress` and any `error`.

        Examples
        --------
        >>> client.job(job.id).name
        'examples/toplist.txt.gz'
        """
        return self._ask(Job, "GET", _path(id))

    def jobs(self, state: State | None = None) -> Iterator[Job]:
        """Go through your jobs.

        Parameters
        ----------
        state : str, optional
            Only those that are queued, running, done, failed or cancelled.

        Returns
        -------
        iterator of Job
            Newest first.

        Examples
        --------
        >>> job.id in [one.id for one in client.jobs()]
        True
        """
        query: dict[str, Any] = {"state": state} if state else {}
        while True:
            page = self._ask(JobPage, "GET", "/v1/jobs", params=query)
            yield from page.jobs
            if page.next is None:
                return
            query["before"] = page.next

    def result(self, id: str, *, progress: Progress | None = None) -> Result:
        """Wait for a job to end.

        Parameters
        ----------
        id : str
            From `submit`.
        progress : callable, optional
            As for `cwcluster.cluster`.

        Returns
        -------
        Result
            Unless the job failed, which raises its error.

        Examples
        --------
        >>> client.result(job.id).counts.rows
        61398
        """
        self._wait(id, progress)
        result = self._ask(Result, "GET", f"{_path(id)}/result")
        announce(result.warnings)
        return result

    def write_labelled(self, id: str, path: PathLike) -> None:
        """Wait for a job, and save its input rows as `cwcluster.write_labelled` does.

        Parameters
        ----------
        id : str
            From `submit`.
        path : path
            Ends in .csv, .fits, .parquet or .json.

        Examples
        --------
        >>> client.write_labelled(job.id, "labelled.csv")
        """
        format = result_format(Path(path))
        self._save(id, "labelled", {"format": format}, RESULT_FORMATS[format], Path(path))

    def write_report(
        self,
        id: str,
        path: PathLike = "report.html",
        *,
        top: int = PANELS,
        clusters: Collection[int] = (),
    ) -> None:
        """Wait for a job, and save the report that the service draws of it.

        Parameters
        ----------
        id : str
            From `submit`.
        path, top, clusters
            As for `cwcluster.write_report`. At most 200 clusters get panels.

        Examples
        --------
        >>> client.write_report(job.id, "report.html", top=2)
        """
        given = {"format": report_format(Path(path)), "top": top, "cluster": list(clusters)}
        query = validated(ReportQuery, given)
        asked = query.model_dump(exclude_defaults=True)
        self._save(id, "report", asked, MEDIA_TYPES[query.format], Path(path))

    def write_followup(
        self, id: str, path: PathLike, format: str = "weave", **options: Any
    ) -> list[str]:
        """Wait for a job, and save its search regions.

        For them as a data frame, use `cwcluster.plan_followup(client.result(id))`.

        Parameters
        ----------
        id : str
            From `submit`.
        path, format
            As for `Followup.write`.
        **options
            Those of `cwcluster.plan_followup`, such as `top`.

        Returns
        -------
        list of str
            The warnings, which also go to the logger.

        Examples
        --------
        >>> client.write_followup(job.id, "regions.txt", top=3)
        []
        """
        query = as_options(options).model_dump(exclude_defaults=True) | {"format": format}
        headers = self._save(id, "followup", query, "text/plain", Path(path))
        warnings = [as_keywords(one) for one in json.loads(headers.get("x-warnings", "[]"))]
        announce(warnings)
        return warnings

    def cancel(self, id: str) -> Job:
        """Stop a job. One that has already ended is left as it is.

        Parameters
        ----------
        id : str
            From `submit`.

        Returns
        -------
        Job
            As it is now.

        Examples
        --------
        >>> client.cancel(job.id).state in ("cancelled", "done")
        True
        """
        return self._ask(Job, "DELETE", _path(id), params={"keep": True})

    def remove(self, id: str) -> None:
        """Stop a job, and remove it with its input and result.

        Parameters
        ----------
        id : str
            From `submit`.

        Examples
        --------
        >>> client.remove(job.id)
        """
        self.cancel(id)
        try:
            self._connection.request("DELETE", _path(id))
        except ServiceError as error:
            # The first of two tries may have worked.
            if error.status != 404:
                raise

    def close(self) -> None:
        """Close the connections.

        Examples
        --------
        >>> cwcluster.Client(url).close()
        """
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def _wait(self, id: str, progress: Progress | None = None) -> None:
        pause = 0.02
        while True:
            job = self.job(id)
            if progress:
                progress(job.progress.done, job.progress.total)
            if job.error:
                raise error_from(job.error)
            if job.state not in ACTIVE:
                return
            time.sleep(pause)
            pause = min(1.3 * pause, 1.0)

    def _save(
        self, id: str, part: str, query: dict[str, Any], media_type: str, path: Path
    ) -> httpx.Headers:
        """`path` is touched only once the whole answer is here."""
        check_output(path)
        self._wait(id)
        with tempfile.TemporaryFile() as body:
            answer = self._connection.request(
                "GET", f"{_path(id)}/{part}", into=body, params=query, timeout=_WHILE_READING
            )
            # A service of version 0.2 ignores a report's format.
            if not answer.headers.get("content-type", "").startswith(media_type):
                raise ServiceError(f"{answer.url} did not send {media_type}; it may be older", 502)
            body.seek(0)
            with atomic_write(path) as stream:
                shutil.copyfileobj(body, stream)
        return answer.headers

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
