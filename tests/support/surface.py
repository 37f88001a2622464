"""What a program may rely on, as sets of statements. A release's interpreter runs this text too."""

import ast
import dataclasses
import inspect
import sys
import typing
from functools import cache, cached_property

import typer
from pydantic import BaseModel

import cwcluster
import cwcluster.plots
from cwcluster_cli.main import build_app

# Those behind len(), `with` and the like. Every other name with an underscore is private.
PROTOCOLS = {"__len__", "__iter__", "__getitem__", "__enter__", "__exit__", "_repr_html_"}


def surface():
    """Statements that must stay true. See `newly_required` for those that must not be added."""
    found = [*flags(typer.main.get_command(build_app()), "cwcluster")]
    for module in cwcluster, cwcluster.plots:
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            found.append(path)
            if inspect.isclass(thing):
                found += members(path, thing)
            elif callable(thing):
                found += call(path, thing)
    return found


def newly_required(old, new):
    """The arguments that a call which the release allowed would now lack."""
    optional = {line.removesuffix(" is optional") for line in new if line.endswith(" is optional")}
    arguments = {line for line in new if line.endswith(")")}
    return {one for one in arguments - optional - old if one.partition("(")[0] in old}


def is_ours(thing):
    return getattr(thing, "__module__", "").startswith("cwcluster")


def flags(command, path):
    yield path
    for option in command.params:
        yield from (f"{path} {name}" for name in (*option.opts, *option.secondary_opts))
    for name, child in getattr(command, "commands", {}).items():
        yield from flags(child, f"{path} {name}")


def call(path, function):
    for place, p in enumerate(inspect.signature(function).parameters.values()):
        if p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD):
            yield f"{path} takes {p.kind.description} arguments"
            continue
        yield (argument := f"{path}({p.name})")
        if p.kind is not p.KEYWORD_ONLY:
            yield f"{argument} is number {place}"
        if p.kind is not p.POSITIONAL_ONLY:
            yield f"{argument} is a keyword"
        if p.default is not p.empty:
            yield f"{argument} is optional"
            yield f"{argument} defaults to `{p.default!r}`"
    if inspect.isfunction(function):
        returned = inspect.unwrap(function).__annotations__.get("return")
        yield from contents(f"{path} ->", returned, function.__module__)


def members(path, cls):
    yield from (f"{path} is a {base.__name__}" for base in cls.__mro__ if base.__name__[0] != "_")
    yield from fields(path, cls)
    # Results are handed out, not made by users, so a dataclass may gain fields.
    if is_ours(cls.__init__) and not dataclasses.is_dataclass(cls):
        yield f"{path}.__init__"
        yield from call(f"{path}.__init__", cls.__init__)
    # Unlike vars(), dir() has what is inherited.
    for name in dir(cls):
        if name.startswith("_") and name not in PROTOCOLS:
            continue
        yield f"{path}.{name}"
        member = inspect.getattr_static(cls, name)
        if isinstance(member, classmethod | staticmethod):
            yield f"{path}.{name} needs no instance"
        elif not inspect.isfunction(member):
            continue
        # Pydantic's own signatures are not ours to keep.
        if is_ours(method := getattr(cls, name)):
            yield from call(f"{path}.{name}", method)


def fields(path, cls):
    """What can be read without a call. A field may become a property, and the reverse."""
    kinds = {
        name: None
        for name in dir(cls)
        if isinstance(inspect.getattr_static(cls, name), property | cached_property)
    }
    if issubclass(cls, BaseModel):
        kinds |= {name: field.annotation for name, field in cls.model_fields.items()}
    elif dataclasses.is_dataclass(cls):
        kinds |= {field.name: field.type for field in dataclasses.fields(cls)}
    else:
        kinds |= dict.fromkeys(getattr(cls, "_fields", ()))
    for name, kind in kinds.items():
        if not name.startswith("_"):
            yield f"{path}.{name} is a value"
            yield from contents(f"{path}.{name}", kind, cls.__module__)


def contents(path, kind, module):
    """The fields of our classes in an annotation, named by the way to them: the class may move."""
    if isinstance(kind, str):
        kind = eval(kind, names_in(module))
    if inspect.isclass(kind) and is_ours(kind):
        yield from fields(path, kind)
    elif typing.get_origin(kind) is not typing.Literal:
        for inner in typing.get_args(kind):
            yield from contents(path, inner, module)


@cache
def names_in(module):
    """With those that it imports only for type checkers."""
    names = dict(vars(sys.modules[module]))
    for node in ast.parse(inspect.getsource(sys.modules[module])).body:
        if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
            exec(ast.unparse(node.body), names)
    return names
