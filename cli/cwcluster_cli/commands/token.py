import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Annotated

import typer

from cwcluster_cli.terminal import print_table, say
from cwcluster_schemas.errors import CwclusterError, InputError
from cwcluster_service.settings import DEFAULT_DATA_DIR
from cwcluster_service.storage.database import FILE_NAME, Database
from cwcluster_service.storage.tokens import Tokens

DataDir = Annotated[
    Path, typer.Option(envvar="CWCLUSTER_DATA_DIR", help="The service's data folder.")
]


def token() -> None:
    """Make, list and revoke the service's tokens, whether or not it is running.

    \b
    Example:
      cwcluster token create alice --data-dir /srv/cwcluster
    """


def create(
    owner: Annotated[str, typer.Argument(help="Tokens of one owner share their jobs.")],
    data_dir: DataDir = DEFAULT_DATA_DIR,
) -> None:
    """Print a new token. From then on, the service always asks for one.

    \b
    Example:
      export CWCLUSTER_TOKEN=$(cwcluster token create alice --data-dir /srv/cwcluster)
    """
    from cwcluster_service.storage.folder import doubt_about

    with _tokens(data_dir, must_exist=False) as tokens:
        token_id, secret = tokens.create(owner)
    say(f"made token {token_id} for {owner} in {data_dir.resolve()}; it cannot be shown again")
    if doubt := doubt_about(data_dir):
        say(f"warning: {doubt}")
    print(secret)


def list_tokens(data_dir: DataDir = DEFAULT_DATA_DIR) -> None:
    """List the tokens' ids and owners.

    \b
    Example:
      cwcluster token list --data-dir /srv/cwcluster
    """
    with _tokens(data_dir) as tokens:
        _show(tokens.all())


def revoke(
    which: Annotated[
        str, typer.Argument(help="A token's id, the token itself, or an owner for all of theirs.")
    ],
    data_dir: DataDir = DEFAULT_DATA_DIR,
) -> None:
    """Stop a token from working, at once. Its owner's jobs stay.

    \b
    Example:
      cwcluster token revoke alice --data-dir /srv/cwcluster
    """
    with _tokens(data_dir) as tokens:
        revoked = tokens.revoke(which)
    if not revoked:
        raise InputError("no such token or owner; 'cwcluster token list' shows them")
    _show(revoked)


@contextmanager
def _tokens(data_dir: Path, must_exist: bool = True) -> Iterator[Tokens]:
    if must_exist and not (data_dir / FILE_NAME).exists():
        raise InputError(f"{data_dir}: not a service's data folder; give --data-dir")
    try:
        with closing(Database(data_dir)) as database:
            yield Tokens(database)
    except sqlite3.Error as error:
        raise CwclusterError(f"{data_dir / FILE_NAME}: {error}") from error


def _show(rows: list[sqlite3.Row]) -> None:
    def when(seconds: float | None) -> str:
        return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(seconds)) if seconds else "-"

    print_table(
        ("id", "owner", "created", "revoked"),
        [(row["id"], row["owner"], when(row["created"]), when(row["revoked"])) for row in rows],
    )


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, callback=token)
    group.command()(create)
    group.command("list")(list_tokens)
    group.command()(revoke)
    app.add_typer(group, name="token")
