"""Behind nginx at /cw/, on loopback."""

import shutil
import socket
import subprocess
from contextlib import suppress

import httpx
import pytest

import cwcluster
from cwcluster_schemas.requests import EXAMPLE
from support.dask_cluster import wait_until
from support.service import running_service

NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
CONFIG = """
daemon off; master_process off; pid nginx.pid; error_log error.log; events {{}}
http {{
    access_log off; client_body_temp_path .; proxy_temp_path .;
    fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
    server {{
        listen 127.0.0.1:{port};
        location /cw/ {{ proxy_pass {upstream}; proxy_set_header Host $http_host; }}
    }}
}}
"""


@pytest.mark.skipif(not NGINX, reason="needs nginx")
@pytest.mark.parametrize("slash", ["/", ""], ids=["prefix taken off", "prefix kept"])
def test_every_address_works_through_the_proxy(tmp_path, slash):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    http = httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=120)

    def is_up():
        assert proxy.poll() is None
        with suppress(httpx.TransportError):
            return http.get("/cw/healthz").is_success

    with running_service(tmp_path, root_path="/cw/") as service, http:
        (tmp_path / "nginx.conf").write_text(CONFIG.format(port=port, upstream=service.url + slash))
        with subprocess.Popen([NGINX, "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"]) as proxy:
            try:
                wait_until(is_up)
                answer = http.post("/cw/v1/jobs", json=EXAMPLE)
                assert http.get(answer.headers["location"]).json()["id"] == answer.json()["id"]
                for page in "", "docs", "static/index.js", "report-frame":
                    assert http.get(f"/cw/{page}").status_code == 200
                assert http.get("/cw/openapi.json").json()["servers"] == [{"url": "/cw"}]
                with cwcluster.Client(f"http://127.0.0.1:{port}/cw") as client:
                    result = client.cluster(EXAMPLE["candidates"], **EXAMPLE["parameters"])
                assert result.labels == [0, 0, 0, -1, -1]
            finally:
                proxy.kill()


def test_the_root_path_without_its_slash_redirects(tmp_path):
    with running_service(tmp_path, root_path="/cw") as service:
        answer = service.http.get("/cw", follow_redirects=True)
        assert (answer.history[0].headers["location"], answer.status_code) == ("/cw/", 200)
