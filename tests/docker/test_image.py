"""The image, really built. That needs the package registries, and Docker or root."""

import json
import os
import socket

import httpx
import psutil
import pytest
from packaging.utils import canonicalize_name

import cwcluster
from support.bands import ROOT, SEARCH, TOPLIST
from support.dask_cluster import wait_until
from support.image import built

pytestmark = pytest.mark.builds

ON_REQUEST = pytest.mark.skipif(
    not os.environ.get("CWCLUSTER_TEST_CUDA_IMAGE"),
    reason="set CWCLUSTER_TEST_CUDA_IMAGE=1 to download the CUDA libraries",
)
PACKAGES = """
import importlib.metadata, json
print(json.dumps({one.name: one.version for one in importlib.metadata.distributions()}))
"""
# The system's own folders change with a container's mounts.
FILES = """
import pathlib
for top in "/opt", "/cache/numba":
    print(sorted((str(p), p.lstat().st_mtime_ns) for p in pathlib.Path(top).rglob("*")))
"""


@pytest.fixture(scope="module", params=["cpu", pytest.param("cuda", marks=ON_REQUEST)])
def image(request, tmp_path_factory):
    with built(request.param, tmp_path_factory.mktemp("image")) as image:
        yield image


def is_for_cuda(image):
    return "NVIDIA_VISIBLE_DEVICES=all" in image.config["Env"]


def test_every_package_is_pinned_and_none_is_idle(image):
    installed = {canonicalize_name(n): v for n, v in json.loads(image.python(PACKAGES)).items()}
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    pins = {canonicalize_name(n): v for n, _, v in (line.partition("==") for line in lines)}
    assert {name for name, version in installed.items() if pins.get(name) != version} == {
        "cwcluster"
    }
    assert "hatchling" in pins
    assert "pandas" not in installed
    assert ("cupy-cuda12x" in installed) == is_for_cuda(image)


def test_it_runs_as_its_own_user(image):
    assert image.python("import os; print(os.getuid(), os.getcwd())") == "10001 /data\n"


def test_pruning_has_left_every_format_and_dask(image):
    script = """
import cwcluster, distributed, h5py
table = {"freq": [20.0, 20.01], "2F": [9.0, 8.0]}
with h5py.File("a.h5", "w") as file:
    file.update(table)
times = {"t_span": 1e6, "t_coh": 1e5}
result = cwcluster.cluster("a.h5", **times)
for name in "a.fits", "a.parquet", "a.csv":
    cwcluster.write_labelled(result, table, name)
    print(cwcluster.cluster(name, statistic="2F", **times).labels)
"""
    assert image.python(script) == "[0, 1]\n" * 3


def test_without_a_gpu_it_says_why_it_takes_the_cpu(image):
    script = """
import cwcluster
table = {"freq": [20.0, 20.01], "2F": [9.0, 8.0]}
adcl = {"df": 1e-5, "n99": 1, "seed_threshold": 9, "occupant_threshold": 8}
print(cwcluster.cluster(table, **adcl).backend_reason)
"""
    code, out, _ = image.run("cwcluster", "doctor")
    assert code == 0
    for said in out, image.python(script):
        print(said)
        assert ("driver" if is_for_cuda(image) else "not installed") in said


def test_the_service_passes_the_health_check_and_gives_the_local_result(image, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    url, config = f"http://127.0.0.1:{port}", image.config
    assert f"CWCLUSTER_PORT={next(iter(config['ExposedPorts'])).partition('/')[0]}" in config["Env"]

    def is_healthy():
        # The check gets the image's own host, from which it must find loopback.
        return image.run(*config["Healthcheck"]["Test"][1:], env={"CWCLUSTER_PORT": port})[0] == 0

    assert not is_healthy()
    files = image.python(FILES)
    assert ".nbc" in files
    token = image.run(*config["Entrypoint"], "token", "create", "owner")[1].strip()
    loopback = {"CWCLUSTER_HOST": "127.0.0.1", "CWCLUSTER_PORT": port}
    with image.popen(config["Entrypoint"] + config["Cmd"], loopback) as launcher:
        try:
            wait_until(lambda: launcher.poll() is not None or is_healthy())
            wait_until(lambda: httpx.get(f"{url}/readyz", trust_env=False).is_success)
            with cwcluster.Client(url, token) as client:
                for parameters in {}, SEARCH:
                    job = client.submit(TOPLIST, **parameters)
                    theirs, ours = client.result(job.id), cwcluster.cluster(TOPLIST, **parameters)
                    assert theirs.labels == ours.labels
                    scores = [one.score for one in ours.clusters]
                    assert [one.score for one in theirs.clusters] == pytest.approx(scores)
                for name, start in {"a.html": b"<!doctype", "a.pdf": b"%PDF"}.items():
                    client.write_report(job.id, tmp_path / name, top=1)
                    assert (tmp_path / name).read_bytes().startswith(start)
        finally:
            server_under(launcher).terminate()
        assert launcher.wait(60) == 0
    assert image.python(FILES) == files, "the image was not warm"


def server_under(launcher):
    """Docker passes a signal on. Buildah's helpers would kill the server, which is their child."""
    own = psutil.Process(launcher.pid)
    return next((one for one in own.children(recursive=True) if one.name() == "cwcluster"), own)
