"""Show the fields of `Parameters` as keywords. Run as a module, this prints `keywords.py`."""

import inspect
import textwrap
import typing
from collections.abc import Callable, Iterator
from typing import Annotated, Any, Literal, TypeVar

from cwcluster_schemas.files import FILE_PARAMETERS
from cwcluster_schemas.parameters import EVERYDAY, FIELDS, GROUP_OF

Function = TypeVar("Function", bound=Callable[..., object])

_PLACE = "    **parameters\n        Those of the manual's page Parameters.\n"


def takes_parameters(function: Function) -> Function:
    """Name them in the signature, and in the docstring where it points to them."""
    signature = inspect.signature(function)
    *own, rest = signature.parameters.values()
    keywords = [
        inspect.Parameter(name, rest.KEYWORD_ONLY, default=FIELDS[name].default)
        for name in GROUP_OF
    ]
    plain = [one.replace(annotation=one.empty) for one in (*own, *keywords, rest)]
    function.__signature__ = signature.replace(parameters=plain)  # type: ignore[attr-defined]
    if function.__doc__ and _PLACE in function.__doc__:
        groups = dict.fromkeys(GROUP_OF.values(), "")
        for name, kind, text in _described():
            groups[GROUP_OF[name]] += f"    {name} : {kind}\n{_wrapped(text, 8)}"
        everyday = groups.pop(EVERYDAY) + "    **parameters\n        The others are listed last.\n"
        function.__doc__ = function.__doc__.replace(_PLACE, everyday).rstrip(" ") + "".join(
            f"\n    {heading}\n    {'-' * len(heading)}\n{entries}"
            for heading, entries in groups.items()
        )
    return function


def _described() -> Iterator[tuple[str, str, str]]:
    for name in GROUP_OF:
        field = FIELDS[name]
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

from cwcluster_schemas.parameters import MethodName

Files = str | os.PathLike[str] | Iterable[Any]
"""A file, several files, or a table in memory."""


class Keywords(TypedDict, total=False):
'''
    # By name, so that a new method changes nothing here.
    kinds = {"method": 'Literal["auto"] | MethodName'}
    return head + "".join(
        f"    {name}: {kinds.get(name, kind)} | None\n" + _wrapped(f'"""{text}"""', 4)
        for name, kind, text in _described()
    )


def _wrapped(text: str, indent: int) -> str:
    return textwrap.indent(textwrap.fill(text, 96 - indent), " " * indent) + "\n"


if __name__ == "__main__":
    print(keywords_source(), end="")
