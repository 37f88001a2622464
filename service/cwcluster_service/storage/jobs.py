"""The queue of jobs. A job's files reach the disk before the row that speaks of them."""

import json
import logging
import sqlite3
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel

from cwcluster.support.files import move_durably, sync
from cwcluster_schemas.errors import Fault, Problem
from cwcluster_schemas.jobs import Job, JobPage, ServiceError, State
from cwcluster_schemas.limits import Limits
from cwcluster_service.logs import log
from cwcluster_service.problems import problem_of
from cwcluster_service.storage.database import Database
from cwcluster_service.storage.folder import DataFolder, new_id

RESULT = "result.json"

# Only there to stop a job that takes the whole service down from doing so for ever.
_MAX_CRASHES = 50

_NEXT_IN_TURN = """
SELECT id, owner FROM jobs WHERE number = (
    SELECT first FROM (
        SELECT min(number) AS first,
            (SELECT count(*) FROM jobs WHERE state = 'running' AND owner = waiting.owner) AS busy,
            (SELECT max(started) FROM jobs WHERE owner = waiting.owner) AS served
        FROM jobs AS waiting
        WHERE state = 'queued' AND id NOT IN (SELECT value FROM json_each(?))
        GROUP BY owner)
    WHERE NOT (? AND busy) ORDER BY busy, served, first LIMIT 1)
"""
_USE_BY_OWNER = """
SELECT owner, sum(state = 'queued') AS queued, sum(state = 'running') AS running,
    count(finished) AS ended, sum(bytes) AS bytes,
    CAST(total(CASE state WHEN 'running' THEN ? ELSE finished END - started) AS INTEGER) AS seconds
FROM jobs GROUP BY owner ORDER BY bytes DESC
"""


class Checked(BaseModel):
    """What is known of a batch that was found fit to run."""

    fingerprint: str
    name: str
    rows: int
    seeds: int
    result_bytes: int = 0
    """An estimate, which counts against the quota until the job ends."""
    notes: list[str] = []
    warnings: list[str] = []


class Waiting(NamedTuple):
    id: str
    owner: str


class JobStore:
    def __init__(self, database: Database, folder: DataFolder, limits: Limits) -> None:
        self._database, self._folder, self._limits = database, folder, limits
        self.progress: dict[str, int] = {}
        """Seeds dealt with in each running job. Not stored, as a new attempt starts from 0."""

    def recover(self) -> None:
        """Queue again what was running when the last server ended."""
        self._folder.tidy({row["id"] for row in self._database.run("SELECT id FROM jobs")})
        for row in self._database.run("SELECT * FROM jobs WHERE state = 'running'"):
            self._database.run("UPDATE jobs SET crashes = crashes + 1 WHERE id = ?", row["id"])
            if row["crashes"] + 1 >= _MAX_CRASHES:
                message = f"the service died {_MAX_CRASHES} times while it ran this job"
                self.fail(row["id"], problem_of(ServiceError(message, 500)))
        self.release_all()
        self.measure_old_jobs()

    def measure_old_jobs(self) -> None:
        """Version 1 recorded neither sizes nor positions."""
        with self._database.transaction():
            old = "SELECT id, owner FROM jobs WHERE bytes IS NULL ORDER BY number"
            for job_id, owner in self._database.run(old):
                self._database.run(
                    "UPDATE jobs SET bytes = ?, position = ? WHERE id = ?",
                    *(self._folder.bytes_of(job_id), self._next_position(owner), job_id),
                )

    def stored_bytes(self, owner: str) -> int:
        return int(self._database.run("SELECT total(bytes) FROM jobs WHERE owner = ?", owner)[0][0])

    def check_quota(self, owner: str, needed: int = 1) -> None:
        stored, most = self.stored_bytes(owner), self._limits.max_stored_bytes
        if stored + needed > most:
            more = f"and this needs {needed:,} more" if needed > 1 else "so nothing more fits"
            raise ServiceError(
                f"your disk quota is {most:,} bytes (max_stored_bytes). Your jobs take {stored:,}, "
                f"{more}. To free space, fetch results as JSON and remove their jobs, with "
                "'cwcluster cancel ID --remove', DELETE /v1/jobs/ID or the page's Remove",
                507,
            )

    def check_room(self, owner: str, key: str | None, needed: int = 1) -> None:
        """A repeated request makes no job, so it needs no room."""
        if self._with_key(owner, key):
            return
        self.check_quota(owner, needed)
        count = "SELECT count(*) FROM jobs WHERE state = 'queued' AND owner = ?"
        queued = self._database.run(count, owner)[0][0]
        if queued >= self._limits.max_queued:
            raise ServiceError(f"you have {queued} jobs queued, the limit (max_queued)", 429)

    def add(self, owner: str, key: str | None, batch: Path, checked: Checked) -> Job:
        """Take over the folder `batch`, or give the job that `key` already made."""
        job_id = new_id()
        move_durably(batch, self._folder.job(job_id))
        size = self._folder.bytes_of(job_id) + checked.result_bytes
        try:
            with self._database.transaction():
                self.check_room(owner, key, size)
                if not (earlier := self._with_key(owner, key)):
                    self._database.run(
                        "INSERT INTO jobs (id, owner, idempotency_key, fingerprint, name, rows, "
                        "seeds, created, position, bytes, remarks) VALUES (?,?,?,?,?,?,?,?,?,?,?)",
                        *(job_id, owner, key, checked.fingerprint, checked.name),
                        *(checked.rows, checked.seeds, time.time(), self._next_position(owner)),
                        *(size, checked.model_dump_json(include={"notes", "warnings"})),
                    )
                    job = self.get(owner, job_id)
        except Exception:
            self._folder.remove(job_id)
            raise
        if not earlier:
            return job
        self._folder.remove(job_id)
        if earlier["fingerprint"] != checked.fingerprint:
            fault = Fault(field="Idempotency-Key", message="was used for another request")
            raise ServiceError(f"{fault.field} {fault.message}", 422, [fault])
        return self._show(earlier)

    def get(self, owner: str, job_id: str) -> Job:
        rows = self._database.run("SELECT * FROM jobs WHERE id = ? AND owner = ?", job_id, owner)
        if not rows:
            hours = self._limits.retention_hours
            raise ServiceError(f"you have no such job; jobs are kept for {hours:g} hours", 404)
        return self._show(rows[0])

    def page(self, owner: str, state: State | None, before: int | None, limit: int) -> JobPage:
        rows = self._database.run(
            "SELECT * FROM jobs WHERE owner = ? AND state = coalesce(?, state) "
            "AND position < coalesce(?, 1e18) ORDER BY position DESC LIMIT ?",
            *(owner, state, before, limit + 1),
        )
        following = rows[limit - 1]["position"] if len(rows) > limit else None
        return JobPage(jobs=[self._show(row) for row in rows[:limit]], next=following)

    def counts(self) -> dict[str, int]:
        rows = self._database.run("SELECT state, count(*) FROM jobs GROUP BY state")
        return {row[0]: row[1] for row in rows}

    def find(self, owner: str | None = None, state: str | None = None) -> list[sqlite3.Row]:
        """For the operator: anybody's jobs, newest first."""
        return self._database.run(
            "SELECT * FROM jobs WHERE owner = coalesce(?, owner) AND state = coalesce(?, state) "
            "ORDER BY number DESC",
            *(owner, state),
        )

    def use_by_owner(self) -> list[sqlite3.Row]:
        return self._database.run(_USE_BY_OWNER, time.time())

    def cancelled(self, job_ids: Sequence[str]) -> set[str]:
        """Those that are cancelled, or gone."""
        alive = "SELECT 1 FROM jobs WHERE id = ? AND state != 'cancelled'"
        return {job_id for job_id in job_ids if not self._database.run(alive, job_id)}

    def next_in_turn(self, newcomers: bool, passed_over: Sequence[str]) -> Waiting | None:
        """The oldest job of the owner who has fewest running, and has waited longest.

        With `newcomers`, only of owners who have none running.
        """
        rows = self._database.run(_NEXT_IN_TURN, json.dumps(passed_over), newcomers)
        return Waiting(*rows[0]) if rows else None

    def claim(self, newcomers: bool = False, passed_over: Sequence[str] = ()) -> Waiting | None:
        with self._database.transaction():
            if job := self.next_in_turn(newcomers, passed_over):
                start = "UPDATE jobs SET state = 'running', started = ? WHERE id = ?"
                self._database.run(start, time.time(), job.id)
        return job

    def complete(self, job_id: str, result: Path, clusters: int) -> None:
        """An accepted job's result is kept, even beyond the quota."""
        move_durably(result, self._folder.job(job_id) / RESULT)
        if not self._end(job_id, "done", clusters=clusters):
            self._measure(job_id)

    def keep(self, owner: str, job_id: str, made: Path) -> None:
        """Add a file to a job that is done."""
        # This is the slow part of the move, and everybody waits during a transaction.
        sync(made)
        with self._database.transaction():
            if not (target := self._folder.job(job_id) / made.name).exists():
                self.check_quota(owner, made.stat().st_size)
                move_durably(made, target)
            self._measure(job_id)

    def _measure(self, job_id: str) -> None:
        size = self._folder.bytes_of(job_id)
        self._database.run("UPDATE jobs SET bytes = ? WHERE id = ?", size, job_id)

    def fail(self, job_id: str, problem: Problem) -> None:
        if self._end(job_id, "failed", error=problem.model_dump_json()):
            log("job failed", logging.ERROR, job=job_id, reason=problem.detail)

    def cancel(self, job_id: str) -> bool:
        """False if the job had already ended."""
        return self._end(job_id, "cancelled")

    def retry(self, job_id: str, problem: Problem) -> None:
        """Count a failed attempt, and queue the job again unless that was its last."""
        most = self._limits.max_attempts
        with self._database.transaction():
            count = "UPDATE jobs SET failed_attempts = failed_attempts + 1 WHERE id = ?"
            self._database.run(count, job_id)
            spent = "SELECT 1 FROM jobs WHERE id = ? AND failed_attempts >= ?"
            if self._database.run(spent, job_id, most):
                detail = f"{problem.detail} (attempt {most} of {most})"
                self.fail(job_id, problem.model_copy(update={"detail": detail}))
            else:
                self.release(job_id)

    def release(self, job_id: str) -> None:
        """Queue a job again that was stopped through no fault of its own."""
        again = "UPDATE jobs SET state = 'queued' WHERE id = ? AND state = 'running'"
        self._database.run(again, job_id)

    def release_all(self) -> None:
        self._database.run("UPDATE jobs SET state = 'queued' WHERE state = 'running'")

    def remove(self, job_id: str) -> None:
        # Files first: on a full disk, that makes the room to change the database.
        self._folder.remove(job_id)
        self._database.run("DELETE FROM jobs WHERE id = ?", job_id)

    def remove_expired(self) -> None:
        oldest = time.time() - 3600 * self._limits.retention_hours
        for row in self._database.run("SELECT id FROM jobs WHERE finished < ? LIMIT 100", oldest):
            self.remove(row["id"])

    def _next_position(self, owner: str) -> int:
        """The time keeps a position from being used again once its job is removed."""
        last = self._database.run("SELECT max(position) FROM jobs WHERE owner = ?", owner)[0][0]
        return max(int(last or 0) + 1, int(1000 * time.time()))

    def _with_key(self, owner: str, key: str | None) -> sqlite3.Row | None:
        find = "SELECT * FROM jobs WHERE owner = ? AND idempotency_key = ?"
        return next(iter(self._database.run(find, owner, key)), None)

    def _end(
        self, job_id: str, state: State, clusters: int | None = None, error: str | None = None
    ) -> bool:
        return self._database.change(
            "UPDATE jobs SET state = ?, clusters = ?, error = ?, finished = ?, bytes = ? "
            "WHERE id = ? AND finished IS NULL",
            *(state, clusters, error, time.time(), self._folder.bytes_of(job_id), job_id),
        )

    def _show(self, row: sqlite3.Row) -> Job:
        done = row["seeds"] if row["state"] == "done" else self.progress.get(row["id"], 0)
        derived = {
            "progress": {"done": done, "total": row["seeds"]},
            "error": row["error"] and Problem.model_validate_json(row["error"]),
            "expires": row["finished"] and row["finished"] + 3600 * self._limits.retention_hours,
        }
        return Job.model_validate(dict(row) | json.loads(row["remarks"]) | derived)
