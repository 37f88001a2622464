"""The queue of jobs. A job's files reach the disk before the row that speaks of them."""

import sqlite3
import time
from pathlib import Path

from cwcluster.support.files import move_durably
from cwcluster_schemas.errors import Fault, Problem
from cwcluster_schemas.jobs import Job, JobPage, ServiceError, State
from cwcluster_schemas.limits import Limits
from cwcluster_service.problems import problem_of
from cwcluster_service.storage.database import Database
from cwcluster_service.storage.folder import DataFolder, new_id
from cwcluster_service.work.batch import RESULT, Checked

# Only there to stop a job that takes the whole service down from doing so for ever.
_MAX_CRASHES = 50

_NEXT_IN_TURN = """
SELECT * FROM jobs WHERE number = (
    SELECT min(number) FROM jobs AS waiting WHERE state = 'queued' GROUP BY owner
    ORDER BY (SELECT count(*) FROM jobs WHERE state = 'running' AND owner = waiting.owner),
             (SELECT max(started) FROM jobs WHERE owner = waiting.owner),
             min(number)
    LIMIT 1)
"""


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

    def check_room(self, owner: str, key: str | None) -> None:
        """A repeated request makes no job, so it needs no room."""
        count = "SELECT count(*) FROM jobs WHERE state = 'queued' AND owner = ?"
        queued = self._database.run(count, owner)[0][0]
        if queued >= self._limits.max_queued and not self._with_key(owner, key):
            raise ServiceError(f"you have {queued} jobs queued, the limit (max_queued)", 429)

    def add(self, owner: str, key: str | None, batch: Path, checked: Checked) -> Job:
        """Take over the folder `batch`, or give the job that `key` already made."""
        job_id = new_id()
        move_durably(batch, self._folder.job(job_id))
        try:
            with self._database.transaction():
                self.check_room(owner, key)
                if not (earlier := self._with_key(owner, key)):
                    self._database.run(
                        "INSERT INTO jobs (id, owner, idempotency_key, fingerprint, name, rows, "
                        "seeds, created) VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                        *(job_id, owner, key, checked.fingerprint, checked.name),
                        *(checked.rows, checked.seeds, time.time()),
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
            "AND number < coalesce(?, 1e18) ORDER BY number DESC LIMIT ?",
            *(owner, state, before, limit + 1),
        )
        following = rows[limit - 1]["number"] if len(rows) > limit else None
        return JobPage(jobs=[self._show(row) for row in rows[:limit]], next=following)

    def counts(self) -> dict[str, int]:
        rows = self._database.run("SELECT state, count(*) FROM jobs GROUP BY state")
        return {row[0]: row[1] for row in rows}

    def claim(self) -> str | None:
        """Start the oldest job of the owner who has fewest running, and has waited longest."""
        with self._database.transaction():
            for row in self._database.run(_NEXT_IN_TURN):
                start = "UPDATE jobs SET state = 'running', started = ? WHERE id = ?"
                self._database.run(start, time.time(), row["id"])
                return str(row["id"])
        return None

    def complete(self, job_id: str, result: Path, clusters: int) -> None:
        move_durably(result, self._folder.job(job_id) / RESULT)
        self._end(job_id, "done", clusters=clusters)

    def fail(self, job_id: str, problem: Problem) -> None:
        self._end(job_id, "failed", error=problem.model_dump_json())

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

    def _with_key(self, owner: str, key: str | None) -> sqlite3.Row | None:
        find = "SELECT * FROM jobs WHERE owner = ? AND idempotency_key = ?"
        return next(iter(self._database.run(find, owner, key)), None)

    def _end(
        self, job_id: str, state: State, clusters: int | None = None, error: str | None = None
    ) -> bool:
        return self._database.change(
            "UPDATE jobs SET state = ?, clusters = ?, error = ?, finished = ? "
            "WHERE id = ? AND finished IS NULL",
            *(state, clusters, error, time.time(), job_id),
        )

    def _show(self, row: sqlite3.Row) -> Job:
        done = row["seeds"] if row["state"] == "done" else self.progress.get(row["id"], 0)
        derived = {
            "progress": {"done": done, "total": row["seeds"]},
            "error": row["error"] and Problem.model_validate_json(row["error"]),
            "expires": row["finished"] and row["finished"] + 3600 * self._limits.retention_hours,
        }
        return Job.model_validate(dict(row) | derived)
