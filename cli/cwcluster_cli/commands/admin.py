from typing import Annotated, get_args

import typer

from cwcluster_cli.data_folder import DataDir, jobs_in, when
from cwcluster_cli.terminal import print_table, say
from cwcluster_schemas.errors import InputError, shorten
from cwcluster_schemas.jobs import State
from cwcluster_service.settings import DEFAULT_DATA_DIR

# No owner's name starts so.
_NOBODY = "-"

Owner = Annotated[
    str | None, typer.Option(help=f"Only this owner's. {_NOBODY} means jobs made without a token.")
]


def admin() -> None:
    """See and stop anybody's jobs in a service's data folder, whether or not it is running.

    \b
    Example:
      cwcluster admin usage --data-dir /srv/cwcluster
    """


def jobs(
    data_dir: DataDir = DEFAULT_DATA_DIR,
    owner: Owner = None,
    state: Annotated[str | None, typer.Option(help=f"{', '.join(get_args(State))}.")] = None,
    limit: Annotated[int, typer.Option(min=1, help="How many jobs to print.")] = 50,
) -> None:
    """List jobs, newest first.

    \b
    Example:
      cwcluster admin jobs --state running --data-dir /srv/cwcluster
    """
    if state not in (None, *get_args(State)):
        raise InputError(f"--state: should be one of {', '.join(get_args(State))}")
    with jobs_in(data_dir) as store:
        rows = store.find(owner=_stored(owner), state=state)
    print_table(
        ("id", "owner", "state", "created", "rows", "bytes", "name"),
        [
            (
                *(row["id"], row["owner"] or _NOBODY, row["state"], when(row["created"])),
                *(row["rows"], row["bytes"], row["name"]),
            )
            for row in rows[:limit]
        ],
    )
    if len(rows) > limit:
        say(f"there are {len(rows) - limit:,} more; raise --limit to see them")


def cancel(
    ids: Annotated[list[str] | None, typer.Argument(help="The jobs.", metavar="[ID]...")] = None,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    owner: Annotated[str | None, typer.Option(help="All of this owner's jobs.")] = None,
    remove: Annotated[
        bool, typer.Option("--remove", help="Remove them too, with their input and any result.")
    ] = False,
) -> None:
    """Stop jobs. A running service ends their workers within a second.

    \b
    Example:
      cwcluster admin cancel --owner alice --data-dir /srv/cwcluster
    """
    if bool(ids) == (owner is not None):
        raise InputError("give either the jobs' ids or --owner")
    with jobs_in(data_dir) as store:
        known = [row["id"] for row in store.find(owner=_stored(owner))]
        if unknown := set(ids or ()) - set(known) or (set() if known else {f"of {owner}"}):
            raise InputError(f"no job {shorten(min(unknown))}; 'cwcluster admin jobs' lists them")
        chosen = dict.fromkeys(ids or known)
        cancelled = sum(map(store.cancel, chosen))
        for job_id in chosen if remove else ():
            store.remove(job_id)
    print(f"cancelled {cancelled}" + f", removed {len(chosen)}" * remove)


def usage(data_dir: DataDir = DEFAULT_DATA_DIR) -> None:
    """Show each owner's jobs, the bytes that count against the quota, and the seconds run.

    \b
    Example:
      cwcluster admin usage --data-dir /srv/cwcluster
    """
    names = ("queued", "running", "ended", "bytes", "seconds")
    with jobs_in(data_dir) as store:
        rows = [(row["owner"] or _NOBODY, *(row[n] for n in names)) for row in store.use_by_owner()]
    print_table(("owner", *names), rows)


def _stored(owner: str | None) -> str | None:
    return "" if owner == _NOBODY else owner


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, callback=admin)
    for command in jobs, cancel, usage:
        group.command()(command)
    app.add_typer(group, name="admin")
