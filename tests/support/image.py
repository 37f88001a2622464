"""Build the Dockerfile and run its image: with Docker where an engine answers, else with buildah.

Containers share this machine's network, and see the folder `data` as /data.
"""

import json
import os
import shutil
import subprocess
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from support.bands import ROOT

DOCKERFILE = ROOT / "docker" / "Dockerfile"


@dataclass
class Image:
    config: dict
    data: Path
    launcher: list
    """The words before a container's options."""
    name: str

    def popen(self, words, env=None, **options):
        settings = [f"--env={name}={value}" for name, value in (env or {}).items()]
        start = [*self.launcher, "--network=host", f"--volume={self.data}:/data", *settings]
        return subprocess.Popen([*start, self.name, *words], stdin=subprocess.DEVNULL, **options)

    def run(self, *words, env=None):
        """The exit code, the output and the error output."""
        with self.popen(words, env, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as p:
            out, error = p.communicate()
        return p.returncode, out, error

    def python(self, script):
        code, out, error = self.run("python", "-c", script)
        assert code == 0, error
        return out


def _call(*words, **options):
    done = subprocess.run(words, capture_output=True, text=True, cwd=ROOT, **options)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout.strip()


def _has_engine():
    docker = shutil.which("docker")
    return bool(docker) and not subprocess.run([docker, "info"], capture_output=True).returncode


@contextmanager
def built(target, scratch):
    name, data = f"cwcluster-test-{target}", scratch / "data"
    data.mkdir()
    data.chmod(0o1777)
    what = "--file", DOCKERFILE, "--target", target, "--tag", name, "."
    if _has_engine():
        _call("docker", "build", *what)
        config = json.loads(_call("docker", "image", "inspect", name))[0]["Config"]
        yield Image(config, data, ["docker", "run", "--rm", "--entrypoint="], name)
        _call("docker", "image", "rm", "--force", name)
        return

    # A store of its own, where the home-made base cannot be mistaken for the real one.
    store = scratch / "storage.conf"
    store.write_text(
        f'[storage]\ndriver = "overlay"\ngraphroot = "{scratch}/root"\nrunroot = "{scratch}/run"\n'
    )
    buildah = "env", f"CONTAINERS_STORAGE_CONF={store}", "buildah"
    try:
        _call(
            DOCKERFILE.with_name("make-base"), env=os.environ | {"CONTAINERS_STORAGE_CONF": store}
        )
        _call(*buildah, "bud", "--isolation=chroot", "--format=docker", "--pull-never", *what)
        config = json.loads(_call(*buildah, "inspect", "--type=image", name))["Docker"]["config"]
        container = _call(*buildah, "from", "--pull-never", name)
        print(_call(*buildah, "images"))
        yield Image(config, data, [*buildah, "run", "--isolation=chroot"], container)
    finally:
        _call(*buildah, "rm", "--all")
        _call(*buildah, "rmi", "--all", "--force")
