"""Messages name an option as a Python keyword, in backticks. Other callers get their own form."""

import re
from collections.abc import Callable

from cwcluster_schemas.parameters import Parameters

_OPTION = re.compile(r'`(?:parameters\.)?([a-z][a-z0-9_]*)(?:=("[^"`]*"|[\w.+-]+))?`')
_OF_COMMANDS = {"budget", "compare", "coverage", "efficiency", "keep_containment", "restart"}
_OF_COMMANDS |= {
    "candidates",
    "count",
    "ephemerides",
    "folder",
    "format",
    "h0",
    "mismatch",
    "min_growth",
    "radius",
    "run",
    "sfts",
    "trials",
    "workers",
}


def as_flags(message: str) -> str:
    def flag(name: str, value: str | None) -> str:
        shown = "" if value in (None, "True") else " " + str(value).strip('"')
        return "--" + name.replace("_", "-") + shown

    return _respelt(message, flag)


def as_fields(message: str) -> str:
    def field(name: str, value: str | None) -> str:
        place = "parameters." * (name in Parameters.model_fields)
        return f"`{place}{name}{_assigned(value, 'True', 'true')}`"

    return _respelt(message, field)


def as_keywords(message: str) -> str:
    """Undo `as_fields`."""
    return _respelt(message, lambda name, value: f"`{name}{_assigned(value, 'true', 'True')}`")


def _assigned(value: str | None, old: str, new: str) -> str:
    return "" if value is None else f"={new if value == old else value}"


def _respelt(message: str, spell: Callable[[str, str | None], str]) -> str:
    def replace(found: re.Match[str]) -> str:
        is_ours = found[1] in Parameters.model_fields or found[1] in _OF_COMMANDS
        return spell(found[1], found[2]) if is_ours else found[0]

    return _OPTION.sub(replace, message)
