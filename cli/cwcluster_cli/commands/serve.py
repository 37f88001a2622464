import functools
import typing
from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic import ByteSize
from pydantic.fields import FieldInfo

from cwcluster_cli.options import declare_options
from cwcluster_schemas.limits import Limits
from cwcluster_service.settings import Settings

_METAVARS: dict[object, str] = {
    Path: "PATH",
    ByteSize: "SIZE",
    int: "INTEGER",
    float: "NUMBER",
    str: "TEXT",
}


def serve(**flags: Any) -> None:
    """Start the HTTP service. Its front page is for people, and /docs describes the routes.

    \b
    Example:
      cwcluster serve --port 8000 --data-dir /srv/cwcluster --max-body-bytes 200MB
    """
    settings = Settings.parse(flags)

    from cwcluster_service import server

    server.serve(settings)


def _flag(name: str, field: FieldInfo) -> Any:
    """Values stay text, so that the model checks them."""
    flag, variable = "--" + name.replace("_", "-"), f"CWCLUSTER_{name.upper()}"
    text, default = field.description, field.default
    heading = "Limits" if name in Limits.model_fields else None
    option = functools.partial(typer.Option, flag, envvar=variable, rich_help_panel=heading)
    if field.annotation is bool:
        return Annotated[bool | None, option(help=text)]
    if default is not None:
        shown = default.human_readable() if isinstance(default, ByteSize) else default
        text = f"{text} Default: {shown}."
    metavar = _METAVARS[(*typing.get_args(field.annotation), field.annotation)[0]]
    return Annotated[str | None, option(help=text, metavar=metavar)]


def register(app: typer.Typer) -> None:
    flags = {name: _flag(name, field) for name, field in Settings.model_fields.items()}
    declare_options(serve, flags)
    app.command()(serve)
