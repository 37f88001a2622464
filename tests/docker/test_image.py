"""The Dockerfile's own steps, from only the files that it copies. Installs from the registry."""

import json
import os
import socket

import httpx
import pytest
from packaging.utils import canonicalize_name

import cwcluster
from support.bands import CONFIG, ROOT, SEARCH, TOPLIST
from support.dask_cluster import wait_until
from support.dockerfile import build

pytestmark = pytest.mark.builds

ON_REQUEST = pytest.mark.skipif(
    not os.environ.get("CWCLUSTER_TEST_CUDA_IMAGE"),
    reason="set CWCLUSTER_TEST_CUDA_IMAGE=1 to download the CUDA libraries",
)


@pytest.fixture(scope="module", params=["cpu", pytest.param("cuda", marks=ON_REQUEST)])
def image(request, tmp_path_factory):
    return build(request.param, tmp_path_factory.mktemp("image"))


def files_outside_volumes(image):
    volumes = image.json("VOLUME")
    paths = (path for path in image.root.rglob("*") if not any(map(path.is_relative_to, volumes)))
    return {path: path.lstat().st_mtime_ns for path in paths}


def test_every_package_is_pinned_and_the_extras_are_there(image):
    _, out, _ = image.run(["pip", "list", "--format", "json", "--disable-pip-version-check"])
    installed = {canonicalize_name(p["name"]): p["version"] for p in json.loads(out)}
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    pins = {canonicalize_name(n): v for n, _, v in (line.partition("==") for line in lines)}
    unpinned = {name for name, version in installed.items() if pins.get(name) != version}
    # The base image's Python brings the last two.
    assert unpinned <= {"cwcluster", "pip", "setuptools"}
    assert "hatchling" in pins
    assert {"astropy", "h5py", "pyarrow", "matplotlib", "distributed"} <= installed.keys()
    assert ("cupy-cuda12x" in installed) == ("NVIDIA_VISIBLE_DEVICES" in image.env)


def test_the_command_serves_jobs_and_passes_the_health_check(image, tmp_path):
    assert int(image.settings["USER"].partition(":")[0]) > 0
    assert image.env["CWCLUSTER_PORT"] == image.settings["EXPOSE"]
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = str(free.getsockname()[1])
    loopback = {"CWCLUSTER_HOST": "127.0.0.1", "CWCLUSTER_PORT": port}
    entrypoint, before = image.json("ENTRYPOINT"), files_outside_volumes(image)

    def healthy():
        # The check gets the image's own host, from which it must find loopback.
        return image.run(image.json("HEALTHCHECK"), {"CWCLUSTER_PORT": port})[0] == 0

    def compiled_code():
        return {path: path.stat().st_mtime_ns for path in image.root.glob("cache/numba/**/*.nbc")}

    compiled = compiled_code()
    assert not healthy()
    token = image.run([*entrypoint, "token", "create", "owner"])[1].strip()
    with image.popen(entrypoint + image.json("CMD"), loopback) as server:
        try:
            wait_until(lambda: server.poll() is not None or healthy())
            ready = f"http://127.0.0.1:{port}/readyz"
            wait_until(lambda: httpx.get(ready, trust_env=False).is_success)
            result = tmp_path / "result.json"
            run = ["run", TOPLIST, "--config", CONFIG, "--server", f"http://127.0.0.1:{port}"]
            code, _, error = image.run(
                [*entrypoint, *run, "-o", result], {"CWCLUSTER_TOKEN": token}
            )
            assert code == 0, error
            server.terminate()
            assert server.wait(60) == 0
        finally:
            server.kill()
    assert json.loads(result.read_text())["labels"] == cwcluster.cluster(TOPLIST, **SEARCH).labels
    assert compiled
    assert compiled_code() == compiled, "the image was not warm"
    assert files_outside_volumes(image) == before
