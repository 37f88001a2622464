"""Imports follow the table in docs/architecture.md."""

import ast
import json
import os
import re
import shutil
import subprocess
import sys

import pytest

from support.bands import ROOT

MAY_IMPORT = {
    "schemas/cwcluster_schemas": set(),
    "gpu/cwcluster_gpu": set(),
    "core/cwcluster": {"cwcluster_schemas", "cwcluster_gpu"},
    "service/cwcluster_service": {"cwcluster", "cwcluster_schemas"},
    "cli/cwcluster_cli": {"cwcluster", "cwcluster_schemas", "cwcluster_gpu", "cwcluster_service"},
}


def imported_modules(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path}: a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_package_imports_only_those_below_it(folder):
    allowed = MAY_IMPORT[folder] | {folder.partition("/")[2]}
    paths = list((ROOT / folder).rglob("*.py"))
    assert paths
    for path in paths:
        ours = {
            name.split(".")[0] for name in imported_modules(path) if name.startswith("cwcluster")
        }
        assert ours <= allowed, path


def test_importing_the_library_leaves_the_gpu_and_the_extras_alone():
    script = "import sys, cwcluster; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    heavy = {"cwcluster_gpu", "cupy", "numba", "astropy", "h5py", "pyarrow", "matplotlib", "dask"}
    assert "cwcluster" in loaded
    assert not loaded & heavy


# Each row imports only from the rows below it.
ROWS = [
    "__init__ api plots",
    "campaign",
    "stage",
    "survey evaluation report client doctor rerun",
    "pipeline result",
    "vetting followup",
    "methods formats simulation",
    "model backends",
    "support",
]
ROW_OF = {part: row for row, parts in enumerate(ROWS) for part in parts.split()}
CORE = ROOT / "core" / "cwcluster"


def core_imports(path):
    return {name.split(".")[1] for name in imported_modules(path) if name.startswith("cwcluster.")}


def test_inside_the_core_each_row_imports_only_from_those_below():
    for path in CORE.rglob("*.py"):
        part = path.relative_to(CORE).parts[0].removesuffix(".py")
        # The package hands on the names of its own row.
        allowed = {part, "api", "plots"} if part == "__init__" else {part}
        assert {
            other for other in core_imports(path) if ROW_OF[other] <= ROW_OF[part]
        } <= allowed, path


def test_no_code_outside_the_methods_asks_which_ran():
    asks = re.compile(r"""method(_name)? *(==|!=|in|not in) *[(\[{]?["'](adcl|fixed|density)""")
    for folder in MAY_IMPORT:
        for path in (
            p for kind in ("py", "html", "js") for p in (ROOT / folder).rglob(f"*.{kind}")
        ):
            assert not asks.search(path.read_text()), path


def test_a_further_spin_down_needs_only_its_row_in_the_table(tmp_path):
    schemas = shutil.copytree(ROOT / "schemas", tmp_path / "schemas") / "cwcluster_schemas"
    row = '    Axis("f4dot", "fourth spin-down", "Hz/s^4", "spin", "f4", "F4", ".4e"),\n'
    axes = schemas / "axes.py"
    axes.write_text(axes.read_text().replace('    Axis("alpha"', row + '    Axis("alpha"'))
    # Over 1e7 s, the second row's track lies about 100 bins from the others'.
    (tmp_path / "a.csv").write_text("F0,F4,2F\n50,0,30\n50,1e-28,20\n50,1e-33,10\n")

    def command(*arguments):
        environment = os.environ | {"PYTHONPATH": str(schemas.parent)}
        words = [sys.executable, "-m", "cwcluster_cli", *" ".join(arguments).split()]
        return subprocess.check_output(words, cwd=tmp_path, env=environment, text=True)

    command("run a.csv --t-span 1e7 --t-coh 1e5 --ref-time 1e9 --alpha 1 --delta 0 -o r.json")
    result = json.loads((tmp_path / "r.json").read_text())
    assert (result["labels"], result["clusters"][1]["seed"]["f4dot"]) == ([0, 1, 0], 1e-28)
    assert "--spindowns=4" in command("followup r.json")


def test_a_further_method_needs_only_its_file_and_its_name(tmp_path):
    for folder in "schemas", "core":
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("*.nb?"))
    names = tmp_path / "schemas" / "cwcluster_schemas" / "parameters.py"
    names.write_text(names.read_text().replace('"density"]', '"density", "lone"]'))
    (tmp_path / "core" / "cwcluster" / "methods" / "lone.py").write_text(LONE)
    (tmp_path / "a.csv").write_text("freq,2F\n50,20\n50.000001,30\n50.01,5\n")
    environment = os.environ | {"PYTHONPATH": f"{tmp_path}/schemas:{tmp_path}/core"}
    for line in (
        "run a.csv --method lone --df 1e-6 --seed-threshold 9 --occupant-threshold 1 -o r.json",
        "report r.json a.csv",
    ):
        words = [sys.executable, "-m", "cwcluster_cli", *line.split()]
        subprocess.run(words, cwd=tmp_path, env=environment, check=True)
    assert json.loads((tmp_path / "r.json").read_text())["labels"] == [1, 0, -1]
    assert "Every seed stays alone." in (tmp_path / "report.html").read_text()


LONE = """
import numpy as np
from cwcluster.backends.selection import Demand, Selection
from cwcluster.methods.interface import Findings, Method, RawCluster

class Lone(Method):
    def settle(self, parameters, candidates):
        return parameters, []

    def demand(self, points, parameters):
        return Demand("grid", 0)

    def find(self, points, settled, noise, progress):
        statistic = points.candidates.statistic
        seeds = points.ranked[: len(points.seeds)].tolist()
        found = [RawCluster(row, np.array([row]), float(statistic[row])) for row in seeds]
        return Findings(found, Selection("numpy", "it needs no other"))

    def tuning_ranges(self, start):
        return {}

    def explain(self, snapshot, parameters):
        return "Every seed stays alone."
"""
