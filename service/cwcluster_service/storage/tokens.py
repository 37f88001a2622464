"""Bearer tokens. They are long and random, so a plain hash protects them."""

import hashlib
import re
import secrets
import sqlite3
import time

from cwcluster_schemas.errors import InputError, shorten
from cwcluster_service.storage.database import Database


class Tokens:
    def __init__(self, database: Database) -> None:
        self._database = database

    def create(self, owner: str) -> tuple[str, str]:
        """The token's id, which is no secret, and the token."""
        if not re.fullmatch(r"\w[\w.@+-]{0,63}", owner):
            raise InputError(
                f"owner: '{shorten(owner)}' should be 1 to 64 letters, digits or ._@+-"
            )
        token_id = secrets.token_hex(6)
        token = f"cwc_{token_id}_{secrets.token_hex(24)}"
        self._database.run(
            "INSERT INTO tokens VALUES (?, ?, ?, ?, NULL)",
            *(token_id, owner, _hash(token), time.time()),
        )
        return token_id, token

    def revoke(self, which: str) -> list[sqlite3.Row]:
        """Revoke by id, by owner or by the token itself, and give the tokens that matched."""
        matches, values = "? IN (id, owner) OR sha256 = ?", (shorten(which, 100), _hash(which))
        self._database.run(
            f"UPDATE tokens SET revoked = coalesce(revoked, ?) WHERE {matches}",
            *(time.time(), *values),
        )
        return self._database.run(f"SELECT * FROM tokens WHERE {matches}", *values)

    def stranded_jobs(self) -> dict[str, int]:
        """For each owner without a valid token, the jobs that have not ended."""
        rows = self._database.run(
            "SELECT owner, count(*) FROM jobs WHERE finished IS NULL "
            "AND owner NOT IN (SELECT owner FROM tokens WHERE revoked IS NULL) GROUP BY owner"
        )
        return {row[0]: row[1] for row in rows}

    def all(self) -> list[sqlite3.Row]:
        return self._database.run("SELECT * FROM tokens ORDER BY created")

    def are_required(self) -> bool:
        """Revoked tokens count, so that revoking the last one does not open the service."""
        return bool(self._database.run("SELECT 1 FROM tokens LIMIT 1"))

    def owner_of(self, token: str) -> str | None:
        rows = self._database.run(
            "SELECT owner FROM tokens WHERE sha256 = ? AND revoked IS NULL", _hash(token)
        )
        return str(rows[0]["owner"]) if rows else None


def _hash(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
