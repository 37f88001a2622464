"""Run a release's own code, taken from git history."""

import io
import json
import os
import subprocess
import sys
import tarfile

import pytest

from support.bands import ROOT

RELEASES = ["03df1ef", "22af851"]
PACKAGES = ("schemas", "gpu", "core", "service", "cli")
# Advice on a cluster, which a later version may improve. It is read back, but not found again.
ADVICE = ("false_alarm", "expected_noise", "tags", "tag_details")


class Release:
    def __init__(self, commit, folder):
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
        if archive.returncode:
            refuse = pytest.fail if os.environ.get("CI") else pytest.skip
            refuse(f"the history does not hold the release {commit}")
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        # Without Numba it gives the same bits, and has nothing to compile.
        (folder / "core" / "numba.py").write_text("raise ImportError('hidden')")
        self.commit, self.folder = commit, folder
        self.environment = {"PYTHONPATH": os.pathsep.join(str(folder / p) for p in PACKAGES)}
        assert self.evaluate("import cwcluster", "cwcluster.__file__").startswith(str(folder))

    def since(self, commit):
        """Whether this is that release or a later one."""
        return RELEASES.index(self.commit) >= RELEASES.index(commit)

    def python(self, *arguments):
        done = subprocess.run(
            [sys.executable, *map(str, arguments)],
            env=os.environ | self.environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    def command(self, *arguments):
        return self.python("-m", "cwcluster_cli", *arguments)

    def evaluate(self, script, expression):
        return json.loads(
            self.python("-c", f"{script}\nimport json\nprint(json.dumps({expression}))")
        )


def without_advice(clusters):
    return [{key: value for key, value in one.items() if key not in ADVICE} for one in clusters]


def lost(old, new, place=""):
    """Where the JSON `new` lacks or changes something of `old`. Additions are allowed."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [
            where
            for key in old
            for where in (lost(old[key], new[key], f"{place}.{key}") if key in new else [key])
        ]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        pairs = enumerate(zip(old, new, strict=True))
        return [where for i, pair in pairs for where in lost(*pair, f"{place}[{i}]")]
    # The release's fits depend on the threads of BLAS, from the sixth digit.
    if place.endswith(("dominance", "goodness")) and old and new:
        old = pytest.approx(float(old), abs=1e-4)
        new = float(new)
    return [] if old == new else [f"{place}: {old!r:.80} became {new!r:.80}"]
