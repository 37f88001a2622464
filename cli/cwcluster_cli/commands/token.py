import sqlite3
from typing import Annotated

import typer

from cwcluster_cli.data_folder import DataDir, opened, when
from cwcluster_cli.terminal import print_table, say
from cwcluster_schemas.errors import InputError
from cwcluster_service.settings import DEFAULT_DATA_DIR
from cwcluster_service.storage.database import FILE_NAME
from cwcluster_service.storage.tokens import Tokens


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

    is_new = not (data_dir / FILE_NAME).exists()
    with opened(data_dir, must_exist=False) as database:
        if is_new:
            say(
                f"made a new data folder, {data_dir.resolve()}. The token works only for a service "
                "with that --data-dir"
            )
        token_id, secret = Tokens(database).create(owner)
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
    with opened(data_dir) as database:
        _show(Tokens(database).all())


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
    with opened(data_dir) as database:
        revoked, stranded = (tokens := Tokens(database)).revoke(which), tokens.stranded_jobs()
    if not revoked:
        raise InputError("no such token or owner; 'cwcluster token list' shows them")
    _show(revoked)
    for owner in sorted(stranded.keys() & {row["owner"] for row in revoked}):
        say(
            f"{owner} has no token left, but {stranded[owner]} queued or running jobs. "
            f"'cwcluster admin cancel --owner {owner}' stops them"
        )


def _show(rows: list[sqlite3.Row]) -> None:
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
