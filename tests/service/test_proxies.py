"""Nothing here connects anywhere: the client is only built."""

import os
import sys

import httpx
import pytest

import cwcluster
from cwcluster.client import proxies


@pytest.fixture
def environment(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setitem(sys.modules, "socksio", None)
    return monkeypatch.setenv


@pytest.mark.parametrize(
    ("url", "no_proxy", "is_direct"),
    [
        ("http://127.0.0.2:8000", "", True),
        ("http://[::1]:8000", "", True),
        ("http://localhost", "", True),
        ("http://cw.example", "localhost,[::1]", False),
        ("http://cw.example", "localhost, [::1], .example", True),
        ("http://cw.example", "ample", False),
        ("http://cw.example:8000", "cw.example:8000", True),
        ("http://cw.example:8000", "cw.example:9000", False),
        ("http://192.0.2.7", "192.0.2.0/24,::/0", True),
        ("http://cw.example", "*", True),
    ],
)
def test_which_servers_are_reached_directly(environment, monkeypatch, url, no_proxy, is_direct):
    environment("ALL_PROXY", "proxy.example:3128")
    environment("no_proxy", no_proxy)
    monkeypatch.setattr(httpx, "HTTPTransport", lambda proxy: proxy)
    expected = None if is_direct else "http://proxy.example:3128"
    assert proxies.transport_to(httpx.URL(url)) == expected


@pytest.mark.parametrize(
    "proxy", ["socks5://u:secret@p.example:1", "ftp://u:secret@p", "http://:x"]
)
def test_a_proxy_that_cannot_be_used_matters_only_where_it_applies(environment, proxy):
    environment("ALL_PROXY", proxy)
    environment("no_proxy", "localhost,[::1]")
    cwcluster.Client("http://127.0.0.1:8000").close()
    with pytest.raises(
        cwcluster.InputError, match=r"ALL_PROXY: .* cw.example to NO_PROXY"
    ) as raised:
        cwcluster.Client("http://cw.example")
    assert "secret" not in str(raised.value)
