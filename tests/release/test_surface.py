"""The names, flags, routes and fields of a release remain."""

import json

import pytest

from support.bands import ROOT

DESCRIBE = """
import inspect, typer, cwcluster, cwcluster.plots
from cwcluster_cli.main import build_app

def flags(command, path):
    yield path
    for option in command.params:
        yield from (f"{path} {name}" for name in (*option.opts, *option.secondary_opts))
    for name, child in getattr(command, "commands", {}).items():
        yield from flags(child, f"{path} {name}")

def calls(name, thing):
    yield name
    if inspect.isfunction(thing):
        for place, p in enumerate(inspect.signature(thing).parameters.values()):
            yield f"{name}({p.name} {place if p.kind is p.POSITIONAL_OR_KEYWORD else ''})"
    elif inspect.isclass(thing):
        yield from (f"{name} is a {b.__name__}" for b in thing.__mro__ if b.__name__[0] != "_")
        for member, value in vars(thing).items():
            if inspect.isfunction(value) and (member[0] != "_" or member == "__init__"):
                yield from calls(f"{name}.{member}", value)

surface = [*flags(typer.main.get_command(build_app()), "cwcluster")]
for module in cwcluster, cwcluster.plots:
    for name in module.__all__:
        surface += calls(f"{module.__name__}.{name}", getattr(module, name))
"""


def test_commands_flags_and_python_names_remain(release):
    old, now = set(release.evaluate(DESCRIBE, "surface")), {}
    exec(DESCRIBE, now)
    assert {"cwcluster run --n99", "cwcluster.Client.submit(idempotency_key )"} <= old
    assert old - set(now["surface"]) == set()


@pytest.fixture
def documents(release):
    paths = (root / "schemas" / "openapi.json" for root in (release.folder, ROOT))
    return [json.loads(path.read_text()) for path in paths]


def test_routes_with_their_arguments_and_answers_remain(documents):
    old, new = (
        {
            (path, verb, item)
            for path, verbs in document["paths"].items()
            for verb, route in verbs.items()
            for item in (*route["responses"], *(p["name"] for p in route.get("parameters", ())))
        }
        for document in documents
    )
    assert ("/v1/jobs/{id}/result", "get", "format") in old
    assert old - new == set()


def test_fields_remain_and_requests_need_no_new_one(documents):
    old, new = (document["components"]["schemas"] for document in documents)
    for name, model in old.items():
        assert model.get("properties", {}).keys() <= new[name].get("properties", {}).keys(), name
    for name in "Parameters", "CandidateColumns", "ClusterRequest":
        assert set(new[name].get("required", ())) <= set(old[name].get("required", ())), name
