"""Assemble the subcommands, and turn errors into messages and exit codes."""

import atexit
import gc
import importlib
import logging
import pkgutil
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from cwcluster_cli import commands
from cwcluster_cli.help import GroupedCommands, GroupedOptions
from cwcluster_cli.terminal import say
from cwcluster_schemas.errors import BackendError, CwclusterError, InputError

_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def _print_version(asked: bool) -> None:
    if asked:
        print(f"cwcluster {version('cwcluster')}")
        raise typer.Exit


def _cwcluster(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Cluster the candidates of a continuous gravitational-wave search.

    \b
    Example:
      cwcluster run toplist.txt.gz --segments segments.txt -o result.json
    """


def build_app() -> typer.Typer:
    app = typer.Typer(
        cls=GroupedCommands,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_cwcluster)
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    for command in app.registered_commands:
        command.cls = GroupedOptions
    return app


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:
        # The process is ours. Seeking cycles while importing and exiting took a sixth of a run.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
    # The commands print the library's warnings themselves.
    warnings = logging.getLogger("cwcluster.warnings")
    warnings.disabled = True
    try:
        build_app()(arguments, prog_name="cwcluster")
    except (CwclusterError, OSError) as error:
        say(f"error: {error}")
        sys.exit(2 if isinstance(error, InputError | BackendError) else 1)
    finally:
        warnings.disabled = False
