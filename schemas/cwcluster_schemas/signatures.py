"""Show the fields of `Parameters` as keywords. Run as a module, this prints `keywords.py`."""

import inspect
import textwrap
import typing
from collections.abc import Callable, Iterator
from typing import Annotated, Any, Literal, TypeVar

from cwcluster_schemas.files import FILE_PARAMETERS
from cwcluster_schemas.parameters import FIELDS

Function = TypeVar("Function", bound=Callable[..., object])

_PLACE = "    **parameters\n        Those of the manual's page Parameters.\n"


def takes_parameters(function: Function) -> Function:
    """Name them in the signature, and in the docstring where it points to them."""
    signature = inspect.signature(function)
    *own, rest = signature.parameters.values()
    keywords = [
        inspect.Parameter(name, rest.KEYWORD_ONLY, default=field.default)
        for name, field in FIELDS.items()
    ]
    plain = [one.replace(annotation=one.empty) for one in (*own, *keywords, rest)]
    function.__signature__ = signature.replace(parameters=plain)  # type: ignore[attr-defined]
    if function.__doc__ and _PLACE in function.__doc__:
        entries = "".join(
            f"    {name} : {kind}\n{_wrapped(text, 8)}" for name, kind, text in _described()
        )
        function.__doc__ = function.__doc__.replace(_PLACE, entries)
    return function


def _described() -> Iterator[tuple[str, str, str]]:
    for name, field in FIELDS.items():
        default = "" if field.default is None else f" Default: {field.default}."
        kind = "Files" if name in FILE_PARAMETERS else _kind(field.annotation)
        yield name, kind, f"{field.description}{default}"


def _kind(annotation: Any) -> str:
    origin, inner = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Annotated:
        return _kind(inner[0])
    if origin is Literal:
        return "Literal[" + ", ".join(f'"{value}"' for value in inner) + "]"
    if origin is tuple or annotation is str:
        return "str | Sequence[str]" if origin else "str"
    if inner:
        return " | ".join(_kind(one) for one in inner if one is not type(None))
    return str(annotation.__name__)


def keywords_source() -> str:
    head = '''"""The parameters, for type checkers and editors. `signatures.py` writes this file."""

import os
from collections.abc import Iterable, Sequence
from typing import Any, Literal, TypedDict

Files = str | os.PathLike[str] | Iterable[Any]
"""A file, several files, or a table in memory."""


class Keywords(TypedDict, total=False):
'''
    return head + "".join(
        f"    {name}: {kind} | None\n" + _wrapped(f'"""{text}"""', 4)
        for name, kind, text in _described()
    )


def _wrapped(text: str, indent: int) -> str:
    return textwrap.indent(textwrap.fill(text, 96 - indent), " " * indent) + "\n"


if __name__ == "__main__":
    print(keywords_source(), end="")
