"""Options that several subcommands share: the parameters, the config file and the regions."""

import enum
import functools
import inspect
import typing
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import typer
from pydantic.fields import FieldInfo

from cwcluster_schemas.files import FILE_PARAMETERS
from cwcluster_schemas.followup import FollowupOptions
from cwcluster_schemas.parameters import FIELDS, GROUP_OF

_Config = Annotated[
    Path | None,
    typer.Option(
        "--config", "-c", metavar="FILE", help="Parameters: TOML, or a result. Flags beat it."
    ),
]
Source = Annotated[
    Path, typer.Argument(help="A result, a survey's folder or catalogue, or a stage's folder.")
]
Ephemerides = Annotated[
    tuple[Path, Path] | None,
    typer.Option(metavar="EARTH SUN", help="Unless LALSuite finds its own."),
]
Run = Annotated[bool, typer.Option("--run", help="Run the jobs that are left.")]
Workers = Annotated[
    int | None, typer.Option(min=1, help="Jobs at a time. Default: one for each core.")
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run on dask, whose workers see the same files."),
]
Restart = Annotated[
    bool, typer.Option("--restart", help="Discard the jobs of an earlier run in DIR.")
]
Verbose = Annotated[
    bool, typer.Option("--verbose", "-v", help="Print every note on what was read and derived.")
]


class Target(enum.StrEnum):
    weave = "weave"
    pyfstat = "pyfstat"
    condor = "condor"


_of_regions = functools.partial(typer.Option, rich_help_panel="Regions")
RegionsFormat = Annotated[
    Target,
    _of_regions(help="Arguments for lalpulsar_Weave, PyFstat priors, or a table for HTCondor."),
]
_REGIONS = {
    "top": Annotated[
        int | None, _of_regions(min=1, metavar="N", help="Only this many of the best.")
    ],
    "cluster": Annotated[
        list[int] | None, _of_regions(metavar="ID", help="Only this cluster. May be repeated.")
    ],
    "seed_only": Annotated[
        bool | None,
        _of_regions("--seed-only", help="Only the seed's box: cheaper, but loses more signals."),
    ],
    "always_mirror": Annotated[
        bool | None,
        _of_regions("--always-mirror", help="Also for clusters that lie in one hemisphere."),
    ],
    **{
        name: Annotated[float | None, _of_regions(help=field.description)]
        for name, field in FollowupOptions.model_fields.items()
        if field.annotation == float | None
    },
}


def with_regions(command: Callable[..., None]) -> Callable[..., None]:
    """Replace the command's `regions` argument with flags. It gets `plan_followup`'s keywords.

    A flag that the command declares itself is left to it.
    """
    own = inspect.signature(command).parameters
    added = {name: flag for name, flag in _REGIONS.items() if name not in own}

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        flags = {name: arguments.pop(name) for name in added}
        flags["clusters"] = flags.pop("cluster")
        command(regions={name: v for name, v in flags.items() if v is not None}, **arguments)

    declare_options(wrapper, added, [own[name] for name in own if name != "regions"])
    return wrapper


def with_parameters(command: Callable[..., None]) -> Callable[..., None]:
    """Replace the command's `parameters` argument with --config and a flag for each field.

    The command gets keywords for the library, already checked.
    """

    @functools.wraps(command)
    def wrapper(config: Path | None, **arguments: Any) -> None:
        from cwcluster.formats.keywords import parse_keywords

        flags = {name: arguments.pop(name) for name in FIELDS}
        flags |= {name: flags[name] or None for name in FILE_PARAMETERS}
        command(parameters=parse_keywords(config, flags).as_given(), **arguments)

    added = {"config": _Config} | {name: _flag(name, FIELDS[name]) for name in GROUP_OF}
    own = inspect.signature(command).parameters
    declare_options(wrapper, added, [own[name] for name in own if name != "parameters"])
    return wrapper


def declare_options(
    command: Callable[..., None], added: Mapping[str, Any], own: Iterable[inspect.Parameter] = ()
) -> None:
    """Show typer the arguments `own`, and an optional one for each annotation in `added`."""
    keyword = inspect.Parameter.KEYWORD_ONLY
    arguments = [argument.replace(kind=keyword) for argument in own] + [
        inspect.Parameter(name, keyword, default=None, annotation=annotation)
        for name, annotation in added.items()
    ]
    command.__signature__ = inspect.Signature(arguments)  # type: ignore[attr-defined]
    command.__annotations__ = {argument.name: argument.annotation for argument in arguments}


def _flag(name: str, field: FieldInfo) -> Any:
    """Values stay text, so that the model checks them as it does for every other route."""
    flag, text = "--" + name.replace("_", "-"), field.description
    option = functools.partial(typer.Option, rich_help_panel=GROUP_OF[name])
    if field.annotation is bool:
        return Annotated[bool | None, option(f"{flag}/--no-{flag[2:]}", help=text)]
    kinds = [field.annotation, *typing.get_args(field.annotation)]
    kinds += [typing.get_args(k)[0] for k in kinds if typing.get_origin(k) is Annotated]
    choices = [c for k in kinds if typing.get_origin(k) is Literal for c in typing.get_args(k)]
    if choices:
        text = f"{text} One of: {', '.join(choices)}."
    if field.default is not None:
        text = f"{text} Default: {field.default}."
    metavar = "NUMBER" if float in kinds else "INTEGER" if int in kinds else "TEXT"
    if name in FILE_PARAMETERS:
        text = f"{text} May be repeated."
        return Annotated[list[str] | None, option(flag, help=text, metavar="FILE")]
    return Annotated[str | None, option(flag, help=text, metavar=metavar)]
