import re
import shutil
import subprocess
import sys
import sysconfig

import pytest
import yaml
from packaging.version import Version

from cwcluster_service.settings import Settings
from support.bands import ROOT
from support.image import DOCKERFILE

COMPOSE = ROOT / "docker" / "compose.yaml"
PARENTS = {
    stage: parent for parent, stage in re.findall(r"(?m)^FROM (.+) AS (.+)", DOCKERFILE.read_text())
}


@pytest.fixture
def compose():
    return yaml.safe_load(COMPOSE.read_text())


def test_hadolint_finds_nothing():
    hadolint = shutil.which("hadolint", path=sysconfig.get_path("scripts"))
    done = subprocess.run([hadolint, DOCKERFILE], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "")


def test_the_base_image_is_pinned_to_a_release():
    tag = PARENTS["base"].removeprefix("python:")
    assert len(Version(tag.partition("-")[0]).release) == 3


def test_the_compose_file_follows_the_specification(tmp_path):
    def errors(path):
        words = ["-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", path]
        return subprocess.run([sys.executable, *words], capture_output=True).returncode

    broken = tmp_path / "compose.yaml"
    broken.write_text(COMPOSE.read_text().replace("read_only", "readonly"))
    assert (errors(COMPOSE), errors(broken)) == (0, 1)


def test_what_the_compose_file_names_exists(compose):
    services = compose["services"]
    for service in services.values():
        build = service["build"]
        assert (COMPOSE.parent / build["context"] / build["dockerfile"]).samefile(DOCKERFILE)
        assert build["target"] in PARENTS
        assert {mount.partition(":")[0] for mount in service["volumes"]} <= set(compose["volumes"])
        assert set(service.get("networks", ())) <= {"default", *compose["networks"]}
        assert all(
            services[s]["profiles"] == service["profiles"] for s in service.get("depends_on", ())
        )
        for name in service.get("environment", ()):
            if name.startswith("CWCLUSTER_"):
                assert name.removeprefix("CWCLUSTER_").lower() in Settings.model_fields


def test_each_profile_has_one_server_and_dask_is_out_of_reach(compose):
    servers = [service for service in compose["services"].values() if "ports" in service]
    assert [service["profiles"] for service in servers] == [["cpu"], ["gpu"], ["dask"]]
    dask = [service for service in compose["services"].values() if service not in servers]
    assert [service["networks"] for service in dask] == [["dask"], ["dask"]]
    assert compose["networks"]["dask"]["internal"]
