"""The manual works as written."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
import typer

from cwcluster_cli.main import build_app
from cwcluster_schemas.axes import AXES
from cwcluster_schemas.parameters import FIELDS, Parameters
from support.bands import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *ROOT.glob("examples/*.md")]


def name_of(page):
    return str(page.relative_to(ROOT))


def blocks(page):
    """The fenced blocks tagged `sh` or `python`. Those that cannot run here have other tags."""
    return re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def commands(group=None, path=()):
    group = group or typer.main.get_command(build_app())
    yield path
    for name, child in getattr(group, "commands", {}).items():
        yield from commands(child, (*path, name))


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=name_of)
def test_the_examples_run(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    script, python = ["set -euo pipefail"], []
    for language, code in blocks(page):
        if language == "python":
            # A page's Python blocks build on each other.
            python.append(code)
            script.append(f"python -c {shlex.quote(''.join(python))}")
        else:
            # .ci/run calls the make targets, and this environment is already active.
            script.append(re.sub(r"(?m)^(make |\. \.venv/|pip install ).*", "", code))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with (tmp_path / "output.log").open("w+") as log:
        shell = subprocess.Popen(
            ["bash", "-c", "\n".join(script)],
            cwd=tmp_path,
            env=os.environ | {"PATH": path},
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
        try:
            code = shell.wait(900)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGKILL)
        log.seek(0)
        printed = log.read()
    assert code == 0, printed[-3000:]
    for shown in re.findall(r"(?ms)^```output\n(.*?)^```", page.read_text()):
        for part in comparable(shown).split("..."):
            assert part.strip(",]}") in comparable(printed)


def comparable(output):
    """Without white space, and without the backend and the time, which depend on the machine."""
    return re.sub(r'\s|, \w+, [\d.]+ s\)|"backend": ?"\w+"|cupy is unusable:', "", output)


def test_ci_calls_the_readmes_make_targets():
    targets = re.findall(r"(?m)^make \w+", (ROOT / "README.md").read_text())
    assert targets
    assert set(targets) <= set((ROOT / ".ci" / "run").read_text().splitlines())


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", linked.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_parameter_is_listed_with_its_default():
    rows = re.findall(r"(?m)^\| `(\w+)` \|(.*?)\|", (ROOT / "docs" / "parameters.md").read_text())
    documented = {name: default.strip(" `") for name, default in reversed(rows)}
    assert documented.keys() == FIELDS.keys() - AXES.keys()
    stated = {name: text for name, text in documented.items() if text not in ("", "required")}
    assert Parameters.parse(stated) == Parameters()
    assert stated.keys() == Parameters().model_dump(exclude_none=True).keys()


@pytest.mark.parametrize("path", list(commands()), ids=" ".join)
def test_every_help_has_an_example(command, path):
    code, out, _ = command(*path, "--help")
    assert code == 0
    assert " ".join(("cwcluster", *path)) in out.partition("Example")[2]
